"""Telemetry in the engine. The reference is another engine that plays the network, or rows written by hand."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import invariants
from tests.support.helpers import restarted_from_storage, stored_form, system_of
from tests.support.scripts import BASE, scenarios
from tests.support.telemetry import feed, row, rows_of
from twin.analysis.forecast import Forecaster, Present
from twin.simulation.engine import Engine
from twin.simulation.inputs import LiveAction
from twin.simulation.script.actions import Action
from twin.storage.contents.table_maker import TableMaker
from twin.storage.telemetry.summary import summarise_telemetry

pytestmark = pytest.mark.filterwarnings("ignore:signalling.latency_ms")
PLAIN = BASE | {"allocator.name": "tcfa-gg", "time.slots": "endless"}
EQUIPMENT = ("constellation.feeder_antennas", "radio.distortion_db")


def engine_of(overrides=PLAIN):
    return Engine(system_of("tiny", overrides))


def summary_of(engine):
    return summarise_telemetry(engine.state.telemetry, engine.system)


def counts_of(engine):
    return {fate: rows for fate, rows in summary_of(engine)["rows"].items() if rows}


def on_air(slot):
    return {(link["gateway"], link["antenna"]): (link["satellite"], link["subchannel"]) for link in rows_of(slot)}


def check_events(slots):
    tables = TableMaker(slots[0].system).tables(slots)
    links, figures, events = (tables[name].to_pylist() for name in ("links", "slots", "events"))
    down, up = ([event for event in events if event["direction"] != other] for other in ("up", "down"))
    invariants.check_events_are_in_order(events)
    invariants.check_events_rebuild_the_air(links, figures, down)
    invariants.check_switches_end_once(figures, down)
    if "uplinks" in tables:
        invariants.check_the_uplink_has_the_same_links(links, tables["uplinks"].to_pylist(), up)
        invariants.check_switches_end_once(figures, up, "uplink_")


def with_idle_antennas(slot):
    rows, at_s = rows_of(slot), slot.index * slot.system.slot_s
    seats = {(gateway, antenna) for gateway in ("West", "East") for antenna in (1, 2, 3)}
    return rows + [row(at_s, *seat, status="idle") for seat in sorted(seats - on_air(slot).keys())]


@pytest.mark.slow
@settings(max_examples=15)
@given(scenarios, scenarios, st.booleans())
def test_any_twin_predicts_the_sinr_of_any_network_whose_links_it_is_told(real, own, live):
    """They share the sky and the equipment, but not the seed, the allocator, the script or the signalling."""
    own = own | {key: real.get(key) for key in EQUIPMENT}
    own = {key: value for key, value in own.items() if value is not None}
    network, engine = engine_of(real | {"time.slots": "endless"}), engine_of(own | {"script": [], "time.slots": 13})
    slots, links = [], 0
    for _ in range(12):
        truth = network.step()
        if live:
            slots.append(engine.step())
        feed(engine, with_idle_antennas(truth))
        if not live:
            slots.append(engine.step())
            assert on_air(slots[-1]) == on_air(truth)
        links += int(np.isfinite(truth.links.sinr_db).sum())
    slots.append(engine.step())
    summary = summary_of(engine)
    assert (summary["residuals"], summary["rows"]["used"], summary["findings"]) == (links, 12 * 6, [])
    assert (summary["residual_rms_db"] or 0) < 0.01
    check_events(slots)


@pytest.mark.slow
@settings(max_examples=10)
@given(scenarios)
def test_its_own_reports_change_nothing(overrides):
    alone, fed, maker = engine_of(overrides), engine_of(overrides), TableMaker(system_of("tiny", overrides))
    for _ in range(12):
        expected = alone.step()
        feed(fed, rows_of(expected))
        tables = maker.tables([fed.step()])
        assert all(tables[name] == table for name, table in maker.tables([expected]).items())


any_row = st.builds(
    lambda at_s, gateway, antenna, values: row(at_s, gateway, antenna, **{"status": None} | values),
    st.integers(-3, 26),
    st.sampled_from(["West", "East", "west", "North"]),
    st.sampled_from([1, 2, 3, 4, None]),
    st.fixed_dictionaries(
        {},
        optional={
            "status": st.sampled_from(["up", "down", "idle", "melted"]),
            "satellite": st.sampled_from(["a/1/40", "a/1/41", "a/1/42", "b/1/41", "b/1/42", "a/1/100", "c"]),
            "subchannel": st.integers(0, 5),
            "extra_subchannel": st.integers(0, 5),
            "power_dbw": st.sampled_from([-20, 0, 30, -999]),
            "sinr_db": st.sampled_from([-5, 20, -999, "inf"]),
            "fade_db": st.sampled_from([-0.2, 3, 150, 999]),
        },
    ),
)


@pytest.mark.slow
@settings(max_examples=25)
@given(scenarios, st.lists(st.lists(any_row, max_size=12), min_size=6, max_size=6))
def test_any_rows_are_counted_once_keep_the_run_sound_and_survive_a_restart(overrides, batches):
    system = system_of("tiny", overrides)
    whole, restarted, slots = Engine(system), Engine(system), []
    for rows in [*batches, [row(0, status="up")], *[[]] * 5]:
        restarted = restarted_from_storage(system, restarted)
        feed(whole, rows)
        feed(restarted, rows)
        slots.append(whole.step())
        restarted.step()
        assert stored_form(restarted.state) == stored_form(whole.state)
    assert sum(whole.state.telemetry.rows.values()) == sum(map(len, batches)) + 1
    check_events(slots)


def test_late_repeated_missing_and_unknown_rows_are_counted_and_do_no_harm():
    network, engine = engine_of(), engine_of()
    truth = [network.step() for _ in range(4)]
    for slot in truth[:3]:
        feed(engine, rows_of(slot))
        engine.step()
    good = rows_of(truth[3])[:4]  # Two of the six are missing.
    bad = [row(0, status="down"), good[0] | {"sinr_db": -30}, row(9, "North", status="down"), row(9, fade_db=-999)]
    feed(engine, [*good, *bad, row(30, status="down")])
    assert rows_of(engine.step()) == rows_of(truth[3])
    once = dict.fromkeys(("late", "repeated", "unknown", "impossible", "waiting"), 1)
    assert counts_of(engine) == {"used": 22, "missing": 2, **once}
    assert summary_of(engine)["residual_rms_db"] == 0


def test_a_reported_outage_strikes_at_its_time_and_holds_until_a_link_is_reported():
    engine = engine_of()
    feed(engine, [row(4.5, antenna=None, status="down"), row(3, "East", 2, status="failed"), row(12, status="up")])
    slots = [engine.step() for _ in range(6)]
    assert [slot.gateways.uptime_share[0] for slot in slots] == [1, 0.5, 0, 0, 1, 1]
    assert [("East", 2) in on_air(slot) for slot in slots] == [True] + [False] * 5


def test_an_action_outranks_a_report():
    network, engine = engine_of(), engine_of()
    engine.apply(LiveAction(slot=0, action=Action(at_s=0, action="gateway_down", gateway="West")))
    feed(engine, rows_of(network.step()))
    assert Counter(gateway for gateway, _ in on_air(engine.step())) == {"East": 3}
    assert counts_of(engine) == {"used": 3, "impossible": 3}


def test_a_reported_fade_is_measured_as_scripted_rain_is():
    rainy = engine_of(PLAIN | {"script": [{"at_s": 3, "action": "rain", "gateway": "East", "fade_db": 6}]})
    engine = engine_of()
    feed(engine, [row(3, "East", None, fade_db=6)])
    for _ in range(4):
        assert rows_of(engine.step()) == rows_of(rainy.step())
    assert engine.state.ground.fades.site_db.tolist() == [0, 6]


def test_a_forecast_starts_from_what_was_reported_and_reads_no_row_of_the_future():
    engine = engine_of()
    feed(engine, [row(0, "East", None, status="down"), row(0, fade_db=150), row(9, "East", None, status="up")])
    engine.step()
    present = Present(state=engine.state.copy(), next_slot=1, inputs_applied=1)
    assert Forecaster(engine.system).forecast(present, 6)["uptime_by_gateway"] == {"West": 0, "East": 0}
    assert [engine.step().gateways.uptime_share[1] for _ in range(3)] == [0, 0, 1]


def test_a_run_without_telemetry_holds_nothing_of_it(tiny_run):
    assert tiny_run.summary["telemetry"] is None
    assert not (tiny_run.path / "residuals").exists()
    assert len(tiny_run.residuals()) == 0
