"""Scoring many plans at once by their failed links."""
