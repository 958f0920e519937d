"""These allocators minimise failures by each link's aggregate interference, which a conflict graph approximates."""
