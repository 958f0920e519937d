"""Telemetry on disk: the files that users give, the parts that a run folder keeps, and their summary."""
