"""How a run folder is written safely, checked for damage, and kept within its limit."""
