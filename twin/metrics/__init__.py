"""Each measured column and each figure, defined once."""
