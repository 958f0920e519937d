"""The most traffic that any choice of links could carry in a slot, by a dense assignment in clear sky."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from twin.network.visibility import find_candidates


def best_matching_bps(system, slot):
    """For downlinks alone, with one feeder antenna a satellite, no relay and no interference."""
    positions, radio, gateways = system.constellation.positions(system.time_of(slot)), system.radio, system.gateways
    seen = find_candidates(positions, gateways)
    gateway, (satellites, column) = seen.gateway, np.unique(seen.satellite, return_inverse=True)
    range_km = np.linalg.norm(positions.km[seen.satellite] - gateways.position_km[gateway], axis=1)
    carrier_w = radio.carrier_w(
        gateway, radio.strongest_subchannel[gateway], 10 ** (radio.power_dbw[gateway] / 10), range_km
    )
    accepted_bps = system.demand.load(positions, system.time_of(slot)).accepted_bps[seen.satellite]
    worth_bps = np.zeros((len(gateways), len(satellites)))
    worth_bps[gateway, column] = np.minimum(
        radio.capacity_bps(gateway, carrier_w / radio.noise_w(gateway)), accepted_bps
    )
    by_antenna = np.repeat(worth_bps, gateways.antennas, axis=0)
    return by_antenna[linear_sum_assignment(by_antenna, maximize=True)].sum()
