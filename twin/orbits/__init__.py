"""Where satellites are: Walker shells, SGP4, ephemerides and the rotation of the Earth."""
