"""Read lists of ground stations from tables, maps, JSON and XML."""
