"""A run's plan in forms that other systems read. Each is written as the tables are read, a part at a time."""
