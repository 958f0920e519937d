"""The allocators give each link a subchannel. Each is a function from a Problem to a Plan, listed in `registry`."""
