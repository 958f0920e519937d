"""Where satellites are: Walker shells, SGP4 and the rotation of the Earth."""
