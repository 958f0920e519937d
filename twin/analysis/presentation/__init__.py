"""How results are drawn and worded, for every study alike."""
