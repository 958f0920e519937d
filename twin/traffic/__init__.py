"""Traffic: the demand on the ground, what satellites accept of it, and what their links carry to a gateway."""
