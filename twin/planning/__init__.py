"""This package plans a slot: which satellites the gateways take, and each link's subchannel and power."""
