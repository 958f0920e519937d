"""The protocol by which the controller, the gateways and the satellites change subchannels and powers."""
