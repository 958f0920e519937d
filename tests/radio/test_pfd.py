"""The bands' flux masks, and bands that cannot exist."""

import math

import numpy as np
import pytest

import twin
from tests.support.helpers import system_of
from twin.radio.regulation.pfd import pfd_margin_db

X_DB = 5 / 119 * (90 - 50)  # for the 90 satellites of `tiny`


def limits(channels_ghz, width_mhz=20, overrides=None):
    """The mask of a link on these channels at 0°, 5°, 15°, 25° and 90°, worked back from its margin."""
    radio = {"channel_mhz": width_mhz, "channels": [{"centre_ghz": centre_ghz} for centre_ghz in channels_ghz]}
    radio = system_of("tiny", {"radio": radio} | (overrides or {})).radio
    carriers = np.tile(np.arange(1, len(channels_ghz) + 1)[:, None], 5)
    margin_db = pfd_margin_db(radio, np.zeros(5, int), carriers, 0, np.full(5, 1000), np.array([0, 5, 15, 25, 90]))
    return (margin_db + 35 - 10 * math.log10(4 * math.pi * 1e12 * width_mhz)).tolist()


@pytest.mark.parametrize(
    ("centre_ghz", "low", "high"),
    [
        *((6.8, -137, -127), (7, -134, -124), (10.71, -126, -116), (11.69, -126, -116), (18, -115 - X_DB, -105)),
        *((19.35, -115 - X_DB, -105), (19.41, -115, -105), (19.59, -115, -105), (19.65, -115 - X_DB, -105)),
        *((19.4, -115 - X_DB, -105), (38, -132, -117), (40, -132, -117), (40.01, -115, -105), (41.99, -115, -105)),
        *((centre_ghz, math.inf, math.inf) for centre_ghz in (10.69, 11.71, 19.71, 37.49, 42.01)),
    ],
)
def test_each_bands_mask_is_that_of_47_cfr(centre_ghz, low, high):
    assert limits([centre_ghz]) == pytest.approx([low, low, (low + high) / 2, high, high])


def test_where_masks_cross_the_stricter_counts_at_each_elevation():
    low = -115 - (588 + 402) / 69
    found = limits([11, 18], overrides={"constellation": {"source": "oneweb_gen1", "shells": []}})
    assert found == pytest.approx([low, low, -121, -116, -116])


def test_the_cap_holds_in_ku_band(tmp_path):
    run = twin.run("tiny", {"radio.frequency_ghz": 11, "power.pfd_cap": True}, slots=2, out=tmp_path)
    assert 0 < min(run.links()["pfd_margin_db"].to_pylist()) < 0.1


NEIGHBOUR = {"name": "Other", "constellation": {"source": "oneweb_gen1"}}
NEIGHBOUR |= {"gateways": {"sites": [{"name": "Near", "lat_deg": 0, "lon_deg": 0.1}]}}
TOO_WIDE = {"frequency_ghz": 1, "bandwidth_mhz": 2001}


@pytest.mark.parametrize(
    ("overrides", "place"),
    [
        ({"radio": TOO_WIDE}, "radio.bandwidth_mhz"),
        ({"radio": {"channel_mhz": 500, "channels": [{"centre_ghz": 1}, {"centre_ghz": 0.2}]}}, "radio.channels"),
        ({"neighbours": [NEIGHBOUR | {"radio": TOO_WIDE}]}, "neighbours.*radio.bandwidth_mhz"),
    ],
)
def test_a_band_that_reaches_below_zero_is_refused(overrides, place):
    with pytest.raises(twin.InputError, match=f"{place}.*reaches below 0 Hz"):
        system_of("tiny", overrides)
