"""Gateway sites, the satellites that they see, and the geometry of their links."""
