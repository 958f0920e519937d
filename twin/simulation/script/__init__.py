"""Scripted and live actions, and the faults that they put in force."""
