"""Protected sites for tests."""

import pytest

import twin
from tests.support.helpers import QUICK, system_of

# It is 10 km north of Goonhilly, and its band holds two of eight subchannels.
NEAR = {"name": "Near", "lat_deg": 50.14, "lon_deg": -5.18, "centre_ghz": 20, "bandwidth_mhz": 125}
NEAR |= {"noise_temperature_k": 65, "limit_db": -20}
AT_POLE = NEAR | {"lat_deg": 90, "lon_deg": 0, "bandwidth_mhz": 10, "noise_temperature_k": 398}
# 12 dBW + 35 dBi - 173.607 dB of path, half of which is in the band, over a kTB of -132.600 dBW.
POLE_IN_DB = 2.983

# A geostationary earth station in Spain, with a name that is markup and a format string.
DISH = {"name": '<b>"{x}"</b> & co', "lat_deg": 40.2, "lon_deg": -3.3, "centre_ghz": 20, "bandwidth_mhz": 100}
DISH |= {"noise_temperature_k": 150, "limit_db": -12.2, "gain_dbi": 45, "gso_lon_deg": -5}

# On `europe`: NEAR is only watched and DISH is enforced. SILENT is out of the band. In slot 2 no gateway is up.
SILENT = NEAR | {"name": "Silent", "lat_deg": 46, "lon_deg": 10, "centre_ghz": 22}
SITES, ALL_DOWN, SLOTS = [SILENT, DISH, NEAR | {"enforce": False}], 2, 6


def run_with_sites(folder):
    names = system_of("europe").gateways.names
    script = [{"at_s": 15, "action": "gateway_down", "gateway": name, "for_s": 10} for name in names]
    overrides = {"protected": SITES, "script": script, "allocator.spare_subchannels": "safe", "gateways.antennas": 4}
    with pytest.warns(UserWarning, match="'Silent'. It hears nothing"):
        return twin.run("europe", QUICK | overrides, slots=SLOTS, out=folder)
