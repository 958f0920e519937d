"""The ground segment: the gateways' joint choice of satellites, and their handovers."""
