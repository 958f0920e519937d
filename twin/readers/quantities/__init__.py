"""Numbers in tables, with the units and directions that qualify them."""
