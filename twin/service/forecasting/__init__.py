"""Forecasts and what-ifs for a service. They run in another process, so that they never delay a live slot."""
