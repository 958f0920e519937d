"""The HTTP server: its connections, its guards and its routes."""
