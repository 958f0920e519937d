"""A run's past, read from its folder: so it survives a restart, and any run can be browsed."""
