"""Antenna patterns, channels, rain, coupling between links, the link budget and regulatory limits."""
