"""Read numbers in tables with their qualifiers: units, compass sides, and minutes and seconds."""
