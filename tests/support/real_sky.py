"""A small scenario with everything that the paper lacks, for the tests of what shows it."""

import os

import tomli_w

from tests.support.helpers import QUICK

# A made-up climate in the place of itur, which takes seconds to load: 1 dB for 1 % of the year, 100 dB for 0.01 %.
_RAIN_ATTENUATION = """
import types, numpy

def rain_attenuation(lat_deg, lon_deg, frequency_ghz, elevation_deg, hs, p, tau):
    return types.SimpleNamespace(value=numpy.outer(1 / p, numpy.ones(len(lat_deg))))
"""
_TOPOGRAPHIC_ALTITUDE = """
import types, numpy

def topographic_altitude(lat_deg, lon_deg):
    return types.SimpleNamespace(value=numpy.zeros(len(lat_deg)))
"""
OURS, THEIRS = "Ours", '<i>"them"'
HILL_DEG = [[0, 50], [60, 10], [300, 10]]  # to the north of the first site


def real_sky(names):
    """Our sites and then one of a neighbour's, so close that links fail and switch. It rains on the first."""
    sites = [{"name": name, "lat_deg": 50, "lon_deg": place / 10} for place, name in enumerate(names)]
    sites[0]["horizon_deg"] = HILL_DEG
    channels = [{"centre_ghz": 18, "polarisation": hand} for hand in ("rhcp", "lhcp")] + [{"centre_ghz": 18.25}]
    return {
        "constellation": {"source": "starlink_gen1"},
        "gateways": {"sites": sites[:-1], "antennas": 3, "min_elevation_deg": 25},
        "selection": {"gso_exclusion_deg": 60},
        "radio": {"channels": channels, "channel_mhz": 250, "capacity": "dvb-s2x"},
        "allocator": {key.removeprefix("allocator."): value for key, value in QUICK.items()} | {"switch_weight": 2},
        "power": {"policy": "back-off", "max_back_off_db": 4},
        "weather": {"climate": True},
        "coexistence": {"operator": OURS},
        "neighbours": [
            {
                "name": THEIRS,
                "constellation": {"source": "kuiper"},
                "gateways": {"sites": sites[-1:], "antennas": 2, "min_elevation_deg": 25},
                "radio": {"frequency_ghz": 18.1, "bandwidth_mhz": 400},
            }
        ],
        "script": [{"at_s": 20, "action": "rain", "gateway": names[0], "fade_db": 45}],
    }


def prepare(folder, scenario):
    """Writes the scenario and the made-up climate. Returns its path, and the environment to run it in."""
    (folder / "itur/models").mkdir(parents=True)
    (folder / "itur/__init__.py").touch()
    (folder / "itur/models/itu618.py").write_text(_RAIN_ATTENUATION)
    (folder / "itur/models/itu1511.py").write_text(_TOPOGRAPHIC_ALTITUDE)
    (folder / "sky.toml").write_text(tomli_w.dumps(scenario), encoding="utf-8")
    return folder / "sky.toml", {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))}
