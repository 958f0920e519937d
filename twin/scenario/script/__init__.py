"""Checking actions and expectations, and reading the times that users give."""
