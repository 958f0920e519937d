"""An outage never looks like success. Expected values are worked by hand: `tiny` has 2 gateways and slots of 10 s."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.support.helpers import system_of, table
from tests.support.scripts import gateways, scenarios, targets, times
from twin.simulation.engine import Engine
from twin.testing import assert_expectations

pytestmark = pytest.mark.filterwarnings("ignore:signalling.latency_ms", "ignore:no gateway saw")


def uptime_shares(overrides):
    """Return the share of each slot for which each gateway is in service, as [slot, gateway]."""
    engine, shares = Engine(system_of("tiny", overrides)), []
    while not engine.done:
        shares.append(engine.step().gateways.uptime_share)
    assert engine.state.totals.figures()["gateway_uptime"] == pytest.approx(np.mean(shares))
    return np.array(shares)


def at(at_s, action, for_s=None, **target):
    return {"at_s": at_s, "action": action, **target, **({"for_s": for_s} if for_s else {})}


WEST = {"gateway": "West"}


@pytest.mark.parametrize(
    ("script", "out_s"),
    [
        ([], [0, 0]),
        ([at(12.5, "gateway_down", 21, **WEST)], [21, 0]),
        ([at(10, "gateway_down", 20, **WEST), at(25, "gateway_down", 10, **WEST)], [25, 0]),
        ([at(10, "antenna_down", antenna=1, **WEST)], [0, 0]),
        ([at(10, "antenna_down", 20, antenna=1, **WEST), at(23, "antenna_down", antenna=2, **WEST)], [7, 0]),
        ([at(10, "subchannel_blocked", subchannel=1)], [0, 0]),
        ([at(10, "subchannel_blocked", subchannel=1), at(14, "subchannel_blocked", 5, subchannel=2, **WEST)], [5, 0]),
        ([at(10, "rain", 20, fade_db=3, **WEST)], [0, 0]),
        ([at(10, "rain", 20, fade_db=70, **WEST)], [20, 0]),
        ([at(10, "rain", 20, fade_db=35, **WEST), at(20, "rain", 20, fade_db=35, **WEST)], [10, 0]),
        ([at(10, "rain", 20, fade_db=70, **WEST), at(0, "satellite_down", shell="ring")], [20, 0]),
        ([at(0, "satellite_down", shell="ring"), at(0, "controller_down")], [0, 0]),
        ([at(0, "gateway_down", **WEST), at(0, "gateway_down", gateway="East")], [60, 60]),
    ],
)
def test_the_time_out_of_service(script, out_s):
    shares = uptime_shares({"time.slots": 6, "script": script})
    assert (10 * (1 - shares).sum(axis=0)).tolist() == pytest.approx(out_s)


def test_a_fade_does_not_count_with_no_satellite_in_sight():
    pole = [{"name": "Pole", "lat_deg": 90, "lon_deg": 0}]
    rain = at(0, "rain", fade_db=70, gateway="Pole")
    assert uptime_shares({"time.slots": 2, "gateways.sites": pole, "script": [rain]}).tolist() == [[1], [1]]


durations = st.sampled_from([0.2, 3, 4.5, 9])
fades = st.fixed_dictionaries(
    {"at_s": times, "action": st.just("rain"), "gateway": gateways, "fade_db": st.sampled_from([70, 30, 5])}
)
timed_fades = st.builds(lambda fade, for_s: fade | {"for_s": for_s}, fades, durations)
faults = st.builds(
    lambda at_s, target, for_s: at(at_s, target[0][0], for_s, **target[1]),
    times,
    targets.filter(lambda target: target[0][0] != "set"),
    st.none() | durations,
)
weather = st.lists(fades | timed_fades | st.builds(at, times, st.just("rain_cleared"), gateway=gateways), max_size=3)


@pytest.mark.slow
@given(scenarios, weather, faults | timed_fades, st.integers(0, 9))
def test_adding_a_fault_or_a_timed_fade_never_raises_uptime(overrides, weather, added, place):
    overrides = overrides | {"allocator.name": "gg", "script": (script := [*overrides["script"], *weather])}
    worse = overrides | {"script": [*script[:place], added, *script[place:]]}
    assert (uptime_shares(worse) <= uptime_shares(overrides)).all()


def test_a_gateway_under_70_db_of_rain_has_no_working_link(tmp_path):
    changes = {
        "radio.capacity": "dvb-s2x",
        "script": [at(0, "rain", fade_db=70, gateway="Goonhilly")],
    }
    metrics = {"links_mean": 8, "good_links_mean": 0, "availability": 0, "delivered_bps_mean": 0, "gateway_uptime": 0}
    expect = [{"metric": metric, "gateway": "Goonhilly", "min": 0} for metric in metrics]
    summary = twin.run("europe", changes | {"expect": expect}, slots=2, out=tmp_path).summary
    assert [each["value"] for each in summary["expectations"]] == [*metrics.values()]
    assert (summary["availability"], summary["gateway_uptime"]) == pytest.approx((16 / 17, 16 / 17))
    assert set(table(tmp_path, "gateways").query("gateway == 'Goonhilly'").outage_cause) == {"rain"}


def test_a_link_that_slews_for_a_whole_slot_is_not_available(tmp_path):
    summary = twin.run("tiny", {"gateways.slew_deg_per_s": 1}, out=tmp_path).summary
    links = table(tmp_path, "links")
    carries = links.airtime_share > 0
    assert 0 < carries.mean() < 0.9
    assert summary["availability"] == pytest.approx(carries.mean())
    assert summary["good_links_mean"] == pytest.approx((carries & ~links.failed).sum() / 30)


def test_taking_seven_of_eight_gateways_down_does_not_pass_unremarked(tmp_path):
    """They stand so close that they disturb each other, so the one that is left has no failure."""
    sites = [{"name": f"G{n}", "lat_deg": 0, "lon_deg": 0.05 * n} for n in range(8)]
    shell = {"altitude_km": 550, "inclination_deg": 0, "planes": 1, "satellites_per_plane": 900}
    expect = [{"metric": "lf_rate", "max": 0.01}, {"metric": "gateway_uptime", "min": 0.99}]
    changes = {"gateways.sites": sites, "gateways.antennas": 1, "constellation.shells": [shell], "expect": expect}
    down = {"script": [at(0, "gateway_down", gateway=site["name"]) for site in sites[1:]]}

    lf, uptime = twin.run("tiny", changes, slots=3, out=tmp_path / "up").summary["expectations"]
    assert (lf["holds"], "note" in lf, uptime["holds"]) == (False, False, True)
    lf, uptime = twin.run("tiny", changes | down, slots=3, out=tmp_path / "down").summary["expectations"]
    assert (lf["holds"], uptime["holds"], uptime["value"]) == (True, False, 1 / 8)
    assert "Gateways were out for 87.5% of gateway-time" in lf["note"]

    run = twin.run("tiny", changes | down | {"expect": expect[:1]}, slots=3, out=tmp_path / "held")
    with warnings.catch_warnings(record=True, action="error") as caught:
        assert_expectations(run)
    assert ["Gateways were out" in str(warning.message) for warning in caught] == [True]


def test_a_gateways_verdict_notes_that_another_was_out_even_after_a_resume(tmp_path):
    expect = [{"metric": "lf_rate", "max": 1, "gateway": name} for name in ("West", "East")]
    expect += [expect[1] | {"from_s": 30}, {"metric": "gateway_uptime", "min": 1, "gateway": "East"}]
    changes = {"script": [at(10, "gateway_down", for_s=10, **WEST)], "expect": expect, "records.part_slots": 2}
    twin.run("tiny", changes, slots=4, out=tmp_path)
    west, east, east_later, uptime = (
        each.get("note", "") for each in twin.resume(tmp_path, slots=5).summary["expectations"]
    )
    assert ("out for 20% of gateway-time" in west, "Other gateways" in west) == (True, False)
    assert east.startswith("Other gateways were out")
    assert (east_later, uptime) == ("", "")


@pytest.mark.slow
def test_yearly_availability_is_judged_with_the_note(tmp_path):
    changes = {
        "weather.climate": True,
        "script": [at(10, "gateway_down", **WEST)],
        "expect": [
            {"metric": "yearly_availability", "min": 0.5, **window} for window in ({"to_s": 10}, {"from_s": 10})
        ],
    }
    before, during = twin.run("tiny", changes, slots=2, out=tmp_path).summary["expectations"]
    assert "note" not in before
    assert "Gateways were out for 50%" in during["note"]


def test_with_every_gateway_down_no_ratio_holds(tmp_path):
    script = [at(0, "gateway_down", gateway=name) for name in ("West", "East")]
    expect = [{"metric": "lf_rate", "max": 0.01}, {"metric": "availability", "min": 0.99}]
    summary = twin.run("tiny", {"script": script, "expect": expect}, slots=2, out=tmp_path).summary
    assert [(each["value"], each["holds"]) for each in summary["expectations"]] == [(None, False)] * 2
    assert (summary["gateway_uptime"], summary["good_links_mean"], summary["delivered_bps_mean"]) == (0, 0, 0)
