"""The three systems of del Portillo, Cameron and Crawley (Acta Astronautica 159, 2019), as overrides of `paper`.

The shells, the users' elevations and the uplinks are from their tables. They give no Walker phasing.
"""

import numpy as np

from tests.support.helpers import system_of

PEOPLE = 7_969_444_595  # in the population grid for 2020
TOTAL_GBPS = 0.1 * PEOPLE * 300e3 / 1e9


def _system(shells, user_deg, satellite_gbps, feeder_antennas):
    keys = ("altitude_km", "inclination_deg", "planes", "satellites_per_plane", "pattern")
    return {
        "constellation": {
            "source": [],
            "shells": [dict(zip(keys, shell, strict=False)) for shell in shells],
            "feeder_antennas": feeder_antennas,
        },
        "traffic": {"total_gbps": TOTAL_GBPS, "min_elevation_deg": user_deg, "satellite_gbps": satellite_gbps},
    }


SYSTEMS = {
    "Telesat": _system([(1000, 99.5, 6, 12, "star"), (1248, 37.4, 5, 9)], 20, 38.68, 2),
    "OneWeb": _system([(1200, 87.9, 18, 40, "star")], 55, 9.97, 1),
    "SpaceX": _system(
        [(1150, 53, 32, 50), (1110, 53.8, 32, 50), (1130, 74, 8, 50), (1275, 81, 5, 75), (1325, 70, 6, 75)],
        40,
        21.36,
        1,
    ),
}


def accepted_tbps(overrides, grid, samples):
    """The mean of so many instants of a day."""
    system = system_of("paper", overrides | {"traffic.source": str(grid)})
    times = [system.time_of(k * 8640 // samples) for k in range(samples)]
    return np.mean([system.demand.load(system.constellation.positions(t), t).accepted_bps.sum() for t in times]) / 1e12
