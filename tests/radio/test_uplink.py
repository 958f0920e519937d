"""The uplink's budget and interference, against a plain double loop and against hand calculations."""

import math

import numpy as np
import pytest

import twin
from tests.support import reference
from tests.support.helpers import QUICK, system_of
from tests.support.pole import POLE, POLE_CN_DB
from twin.radio.channels import Channel, overlaps

# The paper's antennas, which the reference has, at 28 GHz.
UPLINK = {"uplink.gateway_antenna.gain_dbi": 45.76}
# By ITU-R P.618's frequency scaling: φ = 384.615 and 727.003, H = 0.14439, and 10 × 1.89021^0.85561.
TEN_DB_AT_28_GHZ = 17.242


def rain(gateway, fade_db=10, **keys):
    return {"at_s": 0, "action": "rain", "gateway": gateway, "fade_db": fade_db, **keys}


@pytest.mark.parametrize("feeder_antennas", [1, 2])
def test_uplink_interference_equals_a_plain_double_loop(feeder_antennas, tmp_path):
    overrides = {
        "gateways.source": ["starlink_europe"],
        "gateways.sites": [{"name": "Beyond some horizons", "lat_deg": 30, "lon_deg": 25}],
        "constellation.feeder_antennas": feeder_antennas,
        "uplink.subchannels": 3,
        "uplink.target_cn_db": 15,
        "allocator.spare_subchannels": "graph",
        "script": [rain("Goonhilly")],
    }
    run = twin.run("europe", QUICK | UPLINK | overrides, slots=2, out=tmp_path)
    rows = run.uplinks(1).to_pylist()
    assert (len({row["satellite"] for row in rows}) < len(rows)) == (feeder_antennas > 1)
    expected_db = reference.uplink_in_db(rows, run.system.gateways.rows(), 500e6 / 3)
    assert [row["in_db"] for row in rows] == pytest.approx(expected_db, abs=0.01)


def test_rain_at_one_gateway_weakens_only_its_own_signals(tmp_path):
    """Two gateways at the pole share one satellite overhead and one subchannel, so each is the other's interferer.

    In clear sky, C/N = I/N = 5 + 45.76 + 35 - 176.530 (path, 571.385 km) + 127.807 (600 K, 20 MHz) = 37.037 dB.
    """
    sites = [{"name": name, "lat_deg": 90, "lon_deg": 0} for name in ("Wet", "Dry")]
    overrides = {"gateways.sites": sites, "constellation.feeder_antennas": 2, "script": [rain("Wet")]}
    overrides |= {"uplink.bandwidth_mhz": 20, "uplink.subchannels": 1}
    with pytest.warns(UserWarning, match="same position"):
        wet, dry = twin.run("tiny", POLE | UPLINK | overrides, out=tmp_path).uplinks().to_pylist()
    assert (wet["fade_db"], dry["fade_db"]) == pytest.approx((TEN_DB_AT_28_GHZ, 0), abs=0.001)
    assert (wet["cn_db"], wet["in_db"]) == pytest.approx((37.037 - TEN_DB_AT_28_GHZ, 37.037), abs=0.01)
    assert (dry["cn_db"], dry["in_db"]) == pytest.approx((37.037, 37.037 - TEN_DB_AT_28_GHZ), abs=0.01)
    assert (wet["available"], dry["available"]) == (False, True)


def test_power_follows_the_reported_fade_and_so_overshoots_when_the_rain_ends(tmp_path):
    overrides = {"uplink.target_cn_db": 10, "uplink.power_dbw": 20, "script": [rain("West", at_s=10, for_s=20)]}
    links = twin.run("tiny", overrides | {"uplink.subchannels": 1}, slots=5, out=tmp_path).uplinks().to_pandas()
    first = links[links.gateway == "West"].groupby("slot").cn_db.first()
    assert first.tolist() == pytest.approx([10, 10 - TEN_DB_AT_28_GHZ, 10, 10 + TEN_DB_AT_28_GHZ, 10], abs=0.01)


def test_a_gateway_whose_uplink_alone_is_faded_out_is_out_of_service(tmp_path):
    """30 dB leaves the downlink 16 dB of C/N. At 28 GHz it is 48 dB, and the uplink has 37."""
    overrides = POLE | UPLINK | {"uplink.bandwidth_mhz": 20, "uplink.subchannels": 1, "script": [rain("Pole", 30)]}
    summary = twin.run("tiny", overrides, out=tmp_path).summary
    assert (summary["availability"], summary["uplink"]["availability"], summary["gateway_uptime"]) == (1, 0, 0)


def test_distortion_caps_the_sinr_and_leaves_the_interference_alone(tmp_path):
    (link,) = twin.run("tiny", POLE | {"radio.distortion_db": 25}, out=tmp_path).links().to_pylist()
    assert link["sinr_db"] == pytest.approx(-10 * math.log10(10 ** (-POLE_CN_DB / 10) + 10**-2.5), abs=0.001)
    assert (link["cn_db"], link["in_db"]) == (pytest.approx(POLE_CN_DB, abs=0.001), -math.inf)


def test_only_the_next_channel_leaks():
    """Between the second and the third lies a guard band, too narrow for a channel."""
    channels = [Channel(20, 100e6, 20), Channel(20.1, 100e6, 20), Channel(20.22, 100e6, 20), Channel(20.42, 100e6, 20)]
    expected = [[1, 0.002, 0, 0], [0.002, 1, 0.002, 0], [0, 0.002, 1, 0], [0, 0, 0, 1]]
    assert overlaps(channels, 100, 500) == pytest.approx(np.array(expected))


def test_a_neighbour_in_the_next_channel_is_heard_less_by_the_isolation(tmp_path):
    sites = [{"name": name, "lat_deg": 90, "lon_deg": 0, "subchannels": [n]} for n, name in ((1, "A"), (2, "B"))]
    overrides = {"gateways.sites": sites, "constellation.feeder_antennas": 2, "radio.adjacent_db": 27}
    overrides |= {"radio.bandwidth_mhz": 40, "radio.subchannels": 2, "allocator.name": "aggregate"}
    with pytest.warns(UserWarning, match="same position"):
        links = twin.run("tiny", POLE | overrides, out=tmp_path).links()
    assert links["in_db"].to_pylist() == pytest.approx([POLE_CN_DB - 27] * 2, abs=0.01)


def test_a_downlink_in_an_uplink_band_is_warned_of():
    assert any("uplink band 27.5 to 31 GHz" in each for each in system_of("tiny", {"radio.frequency_ghz": 28}).warnings)
    assert not system_of("tiny", {"uplink.frequency_ghz": 28}).warnings


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"uplink.channel_mhz": 50}, "uplink.channel_mhz.*is the width of uplink.channels"),
        ({"expect": [{"metric": "lf_rate", "max": 0, "direction": "up"}]}, "has no uplink"),
        (
            {
                "uplink.subchannels": 1,
                "script": [{"at_s": 0, "action": "subchannel_blocked", "subchannel": 2, "direction": "up"}],
            },
            "from 1 to 1",
        ),
        ({"gateways.standby_antennas": 2}, "leaves 'West' none of its 2 antennas"),
    ],
)
def test_bad_input_names_its_key(overrides, message):
    with pytest.raises(twin.InputError, match=message):
        twin.load("tiny", overrides)


def test_actions_events_and_expectations_keep_the_directions_apart(tmp_path):
    blocked = {"at_s": 15, "action": "subchannel_blocked", "subchannel": 1, "direction": "up"}
    expect = [
        {"event": "subchannel_blocked", "max": 0},
        {"event": "subchannel_blocked", "direction": "up", "min": 1, "max": 1},
        {"metric": "lf_rate", "max": 0},
        {"metric": "lf_rate", "direction": "up", "min": 0.01, "from_s": 20},
    ]
    overrides = {"uplink.bandwidth_mhz": 40, "uplink.power_dbw": 20, "script": [blocked], "expect": expect}
    run = twin.run("tiny", overrides, out=tmp_path)
    assert [verdict["holds"] for verdict in run.summary["expectations"]] == [True] * 4
    assert set(run.uplinks(range(2, 30))["subchannel"].to_pylist()) == {2}
    assert set(run.links(range(2, 30))["subchannel"].to_pylist()) == {1, 2}
    assert run.summary["uplink"]["lf_rate"] == pytest.approx(run.uplinks().to_pandas().failed.mean())
