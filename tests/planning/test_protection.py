"""Protected sites: what they hear, and that their limits hold whatever plans the links."""

import math

import numpy as np
import pytest

import twin
from tests.support import reference
from tests.support.helpers import QUICK, assert_resumes_and_replays
from tests.support.invariants import check_run
from tests.support.pole import POLE
from tests.support.protected import AT_POLE, NEAR, POLE_IN_DB


def europe(tmp_path, site=NEAR, **overrides):
    return twin.run("europe", QUICK | {"protected": [site]} | overrides, slots=6, out=tmp_path)


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    return europe(tmp_path_factory.mktemp("watched"), NEAR | {"enforce": False})


@pytest.mark.parametrize(
    ("dish", "gain_db"),
    [
        ({}, 0),
        ({"gain_dbi": 45.76, "azimuth_deg": 0, "elevation_deg": 90}, 45.76),
        ({"gain_dbi": 45.76, "azimuth_deg": 0, "elevation_deg": 80}, 4),
    ],
)
def test_a_site_under_one_satellite_hears_what_the_hand_calculation_gives(dish, gain_db, tmp_path):
    run = twin.run("tiny", POLE | {"protected": [AT_POLE | dish | {"enforce": False}]}, out=tmp_path)
    assert run.protected()["in_db"].to_pylist() == pytest.approx([POLE_IN_DB + gain_db], abs=0.01)
    assert (run.summary["protected_over_share"], run.summary["protection_loss"]) == (1, 0)


def test_a_watched_site_hears_the_plain_sum_and_changes_nothing(watched, tmp_path):
    rows, (site_km, _, _, up) = watched.links(3).to_pylist(), reference.site_frame(NEAR["lat_deg"], NEAR["lon_deg"])
    total_w = 0
    for row, (gateway_km, _, satellite_km) in zip(
        rows, reference.place_links(rows, watched.system.gateways.rows()), strict=True
    ):
        path = satellite_km - site_km
        if row["subchannel"] in (4, 5) and path @ up > 0:
            level_db = 12 + reference.satellite_gain_dbi(reference.angle_deg(gateway_km - satellite_km, -path))
            total_w += 10 ** (level_db / 10) * (reference.WAVELENGTH_M / (4e3 * math.pi * np.linalg.norm(path))) ** 2
    expected_db = 10 * math.log10(total_w / (reference.BOLTZMANN * 65 * 125e6))
    assert watched.protected(3)["in_db"].to_pylist() == pytest.approx([expected_db], abs=0.01)
    assert watched.summary["protected_over_share"] == 1
    assert watched.links() == twin.run("europe", QUICK, slots=6, out=tmp_path).links()


def first_permitted(problem):
    return 1 + problem.permitted.argmax(axis=1)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"allocator.name": "aggregate", "power.policy": "back-off", "allocator.spare_subchannels": "safe"},
        {"allocator.name": "random", "signalling.loss": 0.6, "signalling.retries": 0},
        {"script": [{"at_s": 0, "action": "controller_down"}]},
        {"script": [{"at_s": 15, "action": "controller_down"}]},
    ],
)
def test_an_enforced_limit_holds_and_costs_less_than_silencing_the_band(overrides, watched, tmp_path):
    run = europe(tmp_path, **overrides)
    assert run.summary["protected_over_share"] == 0
    assert run.protected()["in_db"].to_numpy().max() > -30  # It is not held by needless silence.
    assert 0 < run.summary["protection_loss"] < 0.25
    if overrides.get("allocator.name") != "random":
        links = watched.links().to_pandas()  # Nearly every satellite over Europe is in the site's sight.
        assert run.summary["capacity_bps_mean"] > links.capacity_bps[~links.subchannel.isin([4, 5])].sum() / 6
    check_run(run)


def test_ordinary_back_off_is_not_charged_to_a_site_with_room_to_spare(tmp_path):
    overrides = {"allocator.name": "random", "power.policy": "back-off"}
    summary = europe(tmp_path, NEAR | {"bandwidth_mhz": 500, "limit_db": 30}, **overrides).summary
    assert summary["backed_off_share"] > 0
    assert (summary["protected_over_share"], summary["protection_loss"]) == (0, 0)


def test_it_goes_by_subchannel_then_by_power_and_last_by_giving_up(tmp_path):
    def run(name, limit_db, **overrides):
        site = AT_POLE | {"limit_db": limit_db, "centre_ghz": 19.995}
        return twin.run(
            "tiny", POLE | {"protected": [site]} | overrides, allocator=first_permitted, out=tmp_path / name
        )

    moved = run("moved", -20, **{"radio.subchannels": 2}).links().to_pylist()
    assert [(link["subchannel"], link["power_dbw"]) for link in moved] == [(2, 12)]
    # The plan aims at 95 % of the limit, which is 0.223 dB under it.
    assert run("lowered", -20).links()["power_dbw"].to_pylist() == pytest.approx([12 - POLE_IN_DB - 20.223], abs=0.02)
    # The link needs a C/N of 1 dB, which is 47.7 dB under what it has.
    summary = run("given up", -50).summary
    assert [summary[name] for name in ("links_mean", "links_given_up_mean", "protection_loss")] == [0, 1, 1]


@pytest.mark.slow
def test_a_protected_run_resumes_and_replays(tmp_path):
    overrides = QUICK | {"protected": [NEAR | {"limit_db": -40}], "signalling.loss": 0.3, "signalling.latency_ms": 900}
    assert assert_resumes_and_replays("europe", overrides, tmp_path).summary["links_given_up_mean"] > 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"gain_dbi": 45}, "needs either gso_lon_deg"),
        ({"gso_lon_deg": 10}, "Give its gain_dbi"),
        ({"gain_dbi": 45, "gso_lon_deg": 170}, "under the site's horizon"),
    ],
)
def test_a_dish_needs_one_pointing_that_it_can_see(keys, message):
    with pytest.raises(twin.InputError, match=message):
        twin.load("tiny", {"protected": [NEAR | keys]})
