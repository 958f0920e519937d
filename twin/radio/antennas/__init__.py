"""Antenna patterns, as formulas and as look-up tables."""
