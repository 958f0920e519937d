"""Faults, fades and settings that overlap."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twin
from tests.support.helpers import QUICK, system_of
from twin.simulation.engine import Engine
from twin.simulation.script.actions import FAULT_OF, REPAIR_OF, Action
from twin.simulation.script.faults import Fault, Outages


def rain(at_s, fade_db, **more):
    return {"at_s": at_s, "action": "rain", "gateway": "West", "fade_db": fade_db, **more}


def setting(at_s, key, value, **more):
    return {"at_s": at_s, "action": "set", "key": key, "value": value, **more}


def told(run, kinds, column):
    return [(row["time_s"], row[column]) for row in run.events().to_pylist() if row["kind"] in kinds]


def test_a_lasting_fade_replaces_the_last_lasting_one_and_adds_to_a_storm(tmp_path):
    script = [rain(0, 20, for_s=50), rain(20, 3), rain(30, 5), rain(60, 1, for_s=100)]
    script.append({"at_s": 70, "action": "rain_cleared", "gateway": "West"})
    run = twin.run("tiny", {"script": script}, slots=8, out=tmp_path)
    west = run.links().to_pandas().query("gateway == 'West'")
    assert west.groupby("slot").fade_db.max().tolist() == [20, 20, 23, 25, 25, 5, 6, 0]
    assert told(run, ["rain", "rain_cleared"], "fade_db") == [(0, 20), (20, 3), (30, 5), (50, 5), (60, 1), (70, None)]


def test_settings_are_told_as_a_user_writes_them(tmp_path):
    script = [setting(0, "signalling.timeout_ms", 50, for_s=5), setting(1, "power.pfd_cap", True, for_s=1)]
    script += [setting(6, "allocator.name", "gg"), setting(7, "allocator.name", "random", for_s=1)]
    assert told(twin.run("tiny", {"script": script}, slots=1, out=tmp_path), ["set"], "setting") == [
        (0, "signalling.timeout_ms=50.0"),
        (1, "power.pfd_cap=true"),
        (2, "power.pfd_cap=false"),
        (5, "signalling.timeout_ms=default"),
        (6, "allocator.name=gg"),
        (7, "allocator.name=random"),
        (8, "allocator.name=gg"),
    ]


@st.composite
def steps(draw):
    """An action with its targets, or the number of a fault that expires."""
    if draw(st.integers(0, 3)) == 0:
        return draw(st.integers(0, 20))
    kind = draw(st.sampled_from([*REPAIR_OF, "set", "rain", "rain"]))
    gateway = st.just(0) if kind in ("satellite_down", "controller_down", "set") else st.integers(0, 1)
    listed = kind in ("antenna_down", "satellite_down", "subchannel_blocked")
    targets = st.tuples(gateway, st.integers(1, 2) if listed else st.just(0))
    targets = draw(st.lists(targets, min_size=1, max_size=3 if listed else 1, unique=True))
    if kind != "set" and draw(st.integers(0, 4)) == 0:
        return Action(at_s=0, action=REPAIR_OF[kind]), targets
    keys = {"for_s": draw(st.sampled_from([None, 1]))}
    if kind == "rain":
        keys["fade_db"] = draw(st.sampled_from([0.1, 0.7, 20]))
    if kind == "set":
        keys |= {"key": draw(st.sampled_from("ab")), "value": draw(st.integers(0, 9))}
    return Action(at_s=0, action=kind, **keys), targets


def plainly(held, number, step):
    """The rules of the manual, on a plain list with an entry for each fault and target."""
    if isinstance(step, int):
        return [(n, action, target) for n, action, target in held if n != step or action.for_s is None]
    new, targets = step
    kept = []
    for n, action, target in held:
        same = (action.action, action.key) == (FAULT_OF.get(new.action, new.action), new.key) and target in targets
        if not same or new.for_s or (new.action == "rain" and action.for_s):
            kept.append((n, action, target))
    return kept + [(number, new, target) for target in targets if new.action not in FAULT_OF]


@settings(max_examples=100)
@given(st.lists(steps(), min_size=10, max_size=30))
def test_the_index_of_faults_equals_a_plain_list(script):
    equipped = np.array([[True, True], [True, False]])
    outages, held = Outages([], equipped), []
    for number, step in enumerate(script):
        if not isinstance(step, int):
            outages.strike(Fault(number, *step))
        elif all(action.for_s for n, action, _ in held if n == step):
            outages.expire(step)
        held = plainly(held, number, step)
        struck = {kind: {target for _, action, target in held if action.action == kind} for kind in REPAIR_OF}
        permitted = [
            [equipped[g, c - 1] and (g, c) not in struck["subchannel_blocked"] for c in (1, 2)] for g in (0, 1)
        ]
        fades_db = [sum(a.fade_db for _, a, target in held if a.fade_db and target == (g, 0)) for g in (0, 1)]
        for each in (outages, Outages(outages.faults(), equipped)):
            assert [(f.number, f.action, target) for f in each.faults() for target in f.targets] == held
            assert each.gateways == {g for g, _ in struck["gateway_down"]}
            assert {(g, a) for g, down in each.antennas.items() for a in down} == struck["antenna_down"]
            assert each.satellites == {s for _, s in struck["satellite_down"]}
            assert each.permitted[0].tolist() == permitted
            assert each.silent == each.gateways | {g for g in (0, 1) if not any(permitted[g])}
            assert each.controller == bool(struck["controller_down"])
            assert each.settings == {action.key: action.value for _, action, _ in held if action.key}
            assert each.rain_db().tolist() == [each.rain_at_db(0), each.rain_at_db(1)] == pytest.approx(fades_db)


def test_the_fade_that_is_left_of_very_many(tmp_path):
    run = twin.run("tiny", {"script": [rain(0, 0.25, for_s=5)] * 100}, slots=1, out=tmp_path)
    assert [fade_db for _, fade_db in told(run, ["rain"], "fade_db")[100:]] == [k / 4 for k in range(99, 0, -1)]


def lines_run(script):
    """The work of a run, as the lines that it executes in the engine's modules."""
    engine, lines = Engine(system_of("tiny", QUICK | {"script": script, "allocator.name": "random"}, slots=2)), 0

    def count(frame, *_):
        nonlocal lines
        lines += 1
        return count if frame.f_globals.get("__name__", "").startswith("twin.simulation") else None

    before = sys.gettrace()
    sys.settrace(count)
    try:
        engine.run([])
    finally:
        sys.settrace(before)
    return lines


@pytest.mark.slow
@pytest.mark.parametrize("apart_s", [0, 0.001])
@pytest.mark.parametrize(
    "action",
    [
        {"action": "antenna_down", "gateway": "West", "antenna": 1},
        {"action": "satellite_down", "shell": "ring"},
        {"action": "subchannel_blocked", "subchannel": [1, 2]},
        rain(0, 0.01),
        setting(0, "signalling.retries", 2),
    ],
    ids=lambda action: action["action"],
)
def test_work_grows_in_proportion_to_the_overlapping_faults(action, apart_s):
    def script(count):
        timed = [action | {"at_s": k * apart_s, "for_s": 15} for k in range(count)]
        elsewhere = [{"at_s": 5, "action": kind, "gateway": "East"} for kind in ("gateway_down", "gateway_up")]
        return timed + elsewhere * (count // 10)

    few = 70 if action["action"] == "rain" else 15  # fades are added afresh up to a fixed number
    assert lines_run(script(4 * few)) < 4.4 * lines_run(script(few))
