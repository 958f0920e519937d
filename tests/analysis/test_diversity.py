"""The availability of a group of sites, by the joint statistics of ITU-R P.618."""

import json

import numpy as np
import pytest
from scipy.stats import norm

import twin
from tests.support.helpers import system_of
from twin.analysis.diversity import group_availability
from twin.network.link_table import DOWN, UP
from twin.radio.weather.diversity import upper_orthant

pytestmark = pytest.mark.slow  # itur takes seconds to load its maps
A, B, C, D = (25.768, -80.205), (25.463, -80.486), (25.796, -80.287), (25.889, -80.278)


def outage(places, overrides=None, direction=DOWN, **options):
    sites = [{"name": str(i), "lat_deg": lat, "lon_deg": lon} for i, (lat, lon) in enumerate(places)]
    system = system_of("tiny", {"gateways.sites": sites, "weather.climate": True} | (overrides or {}))
    return 1 - group_availability(system, system.gateways.names, direction, **options)["availability"]


@pytest.mark.parametrize(
    ("places", "ghz", "percent"),
    [((A, B), 14.5, 0.00099008), ((A, B), 18, 0.00590365), ((A, B), 29, 0.09279149), ((C, D), 29, 0.29230835)],
)
def test_a_pair_has_the_outage_that_itur_gives(places, ghz, percent):
    """The values are of itur 0.4.0's `site_diversity_rain_outage_probability`, at elevations within 0.15° of this."""
    radio = {"channel_mhz": 20, "channels": [{"centre_ghz": ghz, "polarisation": "horizontal"}]}
    assert 100 * outage(places, {"radio": radio}, margin_db=9, elevation_deg=52.4) == pytest.approx(percent, rel=0.01)


def test_two_sites_at_one_place_are_as_one_and_distance_and_a_third_site_help():
    pairs = [outage([A, (A[0] + north_deg, A[1])], margin_db=9) for north_deg in (0, 0.02, 0.1, 0.5, 2)]
    assert pairs[0] == pytest.approx(outage([A], margin_db=9), rel=1e-3)
    assert np.all(np.diff(pairs) < 0)
    assert outage([A, B, C], margin_db=9) < outage([A, B], margin_db=9)
    assert outage([A, B, B], margin_db=9) == pytest.approx(outage([A, B], margin_db=9), rel=0.01)


def test_the_chance_that_many_exceed_agrees_with_known_cases():
    assert upper_orthant(np.zeros(6), (np.eye(6) + 1) / 2) == pytest.approx(1 / 7, rel=0.002)  # 1 / (n + 1)
    assert upper_orthant(np.array([3.0, 4, 2]), np.eye(3)) == pytest.approx(norm.sf([3, 4, 2]).prod())


def test_a_site_with_no_margin_is_always_out_and_the_air_takes_its_part():
    assert outage([A, B], {"radio.power_dbw": -60}) == 1
    assert outage([A, B], {"weather.atmosphere": True}, margin_db=0.2) == 1
    assert outage([A, B], {"weather.atmosphere": True}, margin_db=9) > 1.2 * outage([A, B], margin_db=9)


def test_the_default_margin_is_that_of_a_real_link_at_the_same_elevation():
    overrides = {"uplink": {"frequency_ghz": 28}, "radio.subchannels": 1}
    with twin.Simulation("tiny", overrides) as sim:
        link = sim.step().links.to_pylist()[0]
    system = system_of("tiny", overrides | {"weather.climate": True})
    down, up = (
        group_availability(system, [link["gateway"]], direction, elevation_deg=link["elevation_deg"])["gateways"][0]
        for direction in (DOWN, UP)
    )
    # Shannon's threshold is 0 dB, and a deep fade adds 275 K to the 398 K of noise.
    assert down["margin_db"] == pytest.approx(10 * np.log10((10 ** (link["cn_db"] / 10) * 398 + 275) / 673), abs=0.02)
    assert up["frequency_ghz"] == pytest.approx(28)


def test_the_command_prints_each_site_and_the_group(cli):
    words = "diversity", "tiny", "--gateway", "West", "--gateway", "East", "--margin-db", 1
    found = json.loads(cli(*words, "--json").out)
    assert max(site["availability"] for site in found["gateways"]) < found["availability"] < 1
    assert f"Together: available for {found['availability']:.4%}" in cli(*words).out
    assert "over 99.9999% of a year, and out for under 0.1 min" in cli(*words[:-1], 200).out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--gateway", "Wset"], "Did you mean 'West'"),
        (["--gateway", "West"], "given twice"),
        (["--margin-db", "nan"], "--margin-db: must be from 0 to 200"),
        (["--elevation-deg", "2"], "--elevation-deg: must be from 5 to 90"),
        (["--direction", "up"], "--direction: this scenario has no uplink"),
    ],
)
def test_wrong_options_are_refused(cli, words, said):
    done = cli("diversity", "tiny", "--gateway", "West", *words)
    assert (done.status, said in done.err) == (2, True)
