"""Giving each link a subchannel: the conflict graph, and one module an allocator."""
