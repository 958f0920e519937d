"""A case of traffic that can be worked by hand, and the most that any choice of links could carry."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from twin.network.visibility import find_candidates

# Two satellites stand over the poles, with a gateway under each. Their links are 20 MHz wide, with a C/N of 48.743 dB.
LINK_BPS = 20e6 * np.log2(1 + 10**4.8743)  # 323.84 Mbit/s


def over_the_poles(folder):
    """600 Mbit/s at the North Pole, 100 at the South Pole, and 300 on the equator, which sees no satellite."""
    (folder / "places.csv").write_text("lat,lon,weight\n90,0,6\n-90,0,1\n0,0,3\n")
    shell = {"altitude_km": 550, "inclination_deg": 90, "planes": 1, "satellites_per_plane": 2, "phase_deg": 90}
    return {
        "constellation.shells": [shell],
        "gateways.sites": [
            {"name": "North", "lat_deg": 90, "lon_deg": 0},
            {"name": "South", "lat_deg": -90, "lon_deg": 0},
        ],
        "radio.bandwidth_mhz": 20,
        "radio.subchannels": 1,
        "traffic": {"source": str(folder / "places.csv"), "total_gbps": 1, "satellite_gbps": 0.55},
        "time.slots": 1,
    }


def best_matching_bps(system, slot):
    """Assign in clear sky, for downlinks alone: one feeder antenna a satellite, no relay and no interference."""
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
