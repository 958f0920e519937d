"""Gateway sites, what they see, and which satellites they take."""
