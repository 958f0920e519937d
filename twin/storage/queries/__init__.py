"""What is worked out from a stored run on request."""
