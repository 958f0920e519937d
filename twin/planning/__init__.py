"""Planning a slot: which satellites the gateways take, and on which subchannels and powers."""
