"""The SimPy processes that own time and state: the clock, the gateways, the satellites, the controller."""
