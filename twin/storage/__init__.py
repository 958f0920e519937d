"""The run folder: its tables, its log and its summary, written and read."""
