"""Each part of a system, built from the scenario's table for it."""
