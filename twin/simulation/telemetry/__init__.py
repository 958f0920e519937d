"""Telemetry: what a real network reported, taken as the state and set against the prediction."""
