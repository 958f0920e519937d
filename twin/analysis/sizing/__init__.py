"""`twin size`: the cheapest sites and antennas that carry a share of the demand, and the proof that they do."""
