"""Measuring what is on the air, whatever the controller intended."""
