"""twin.Simulation. The reference throughout is `twin.run`, whose tables the other tests check."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twin
from tests.support.helpers import assert_same_tables
from tests.support.invariants import check_run
from tests.support.scripts import BASE, scenarios
from twin.storage.replay import Replay

pytestmark = pytest.mark.filterwarnings("ignore:signalling.latency_ms")
LOSSY = BASE | {"signalling": {"latency_ms": 200, "jitter_ms": 400, "loss": 0.3}, "allocator.name": "random"}


def rotating(problem):
    """Each gateway's links take its permitted subchannels in turn, starting one later in each slot."""
    turn = np.arange(problem.links) + problem.slot
    return np.array(
        [np.flatnonzero(row)[k % row.sum()] + 1 for row, k in zip(problem.permitted, turn, strict=True)], int
    )


def to_the_end(sim, plan=lambda _: None):
    slots = []
    while not sim.done:
        slots.append(sim.step(plan(sim)))
    return slots


def joined(slots, name):
    return pa.concat_tables(getattr(slot, name) for slot in slots)


def assert_replays(folder):
    replay = Replay(twin.open_run(folder))
    replay.run()
    assert replay.difference is None


def test_stepping_gives_the_tables_and_figures_of_a_run(tmp_path, monkeypatch):
    run = twin.run("tiny", LOSSY, out=tmp_path / "run")
    monkeypatch.chdir(tmp_path)
    with twin.Simulation("tiny", LOSSY) as sim:
        slots = to_the_end(sim)
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
    assert joined(slots, "links") == run.links()
    assert joined(slots, "events") == run.events()
    assert sim.figures.items() <= run.summary.items()
    assert [slot.figures["links_mean"] for slot in slots] == run.slots()["links"].to_pylist()


@pytest.mark.slow
@pytest.mark.parametrize("overrides", [BASE, LOSSY | {"power.policy": "back-off"}])
def test_a_plan_given_at_each_step_equals_the_same_function_as_the_allocator(overrides, tmp_path):
    run = twin.run("tiny", overrides, allocator=rotating, out=tmp_path / "run")
    with twin.Simulation("tiny", overrides | {"records.part_slots": 5}, out=tmp_path / "sim") as sim:
        slots = to_the_end(sim, lambda sim: rotating(sim.problem))
    assert joined(slots, "links") == run.links()
    assert_same_tables(tmp_path / "sim", run.path)
    assert_replays(tmp_path / "sim")


@pytest.mark.slow
@settings(max_examples=25)
@given(scenarios, st.lists(st.booleans(), min_size=12, max_size=12), st.integers(1, 12))
def test_any_mix_of_plans_keeps_the_invariants_and_replays_and_resumes(tmp_path_factory, overrides, own, steps):
    folder = tmp_path_factory.mktemp("sim")
    with twin.Simulation("tiny", overrides | {"records.part_slots": 4}, out=folder) as sim:
        slots = [sim.step(rotating(sim.problem) if mine else None) for mine in own[:steps]]
    assert joined(slots, "links") == twin.open_run(folder).links()
    check_run(twin.resume(folder))
    assert_replays(folder)


def test_an_applied_action_equals_a_scripted_one(tmp_path):
    action = {"action": "antenna_down", "gateway": "West", "antenna": np.int64(1), "for_s": 7}
    run = twin.run("tiny", LOSSY | {"script": [action | {"at_s": 9}]}, out=tmp_path / "run")
    with twin.Simulation("tiny", LOSSY, out=tmp_path / "sim") as sim:
        slots = [sim.step() for _ in range(3)]
        assert sim.apply(action) == 1
        slots += to_the_end(sim)
    assert joined(slots, "links") == run.links()
    assert joined(slots, "events").drop("action_id") == run.events().drop("action_id")
    assert_replays(tmp_path / "sim")


def test_after_an_action_the_surviving_links_keep_the_plan_and_the_allocator_places_the_rest():
    with twin.Simulation("europe", {"gateways.antennas": 4}, slots=3) as sim:
        sim.step()
        problem, plan = sim.problem, rotating(sim.problem)
        names = sim._system.constellation.names
        wanted = dict(zip([names[s] for s in problem.satellite], zip(problem.gateway, plan, strict=True), strict=True))
        sim.apply({"action": "satellite_down", "satellite": list(wanted)[:3]})
        links = sim.step(plan).links.to_pylist()
    gateways = sim._system.gateways.names
    kept = [
        row for row in links if row["satellite"] in wanted and gateways[wanted[row["satellite"]][0]] == row["gateway"]
    ]
    assert 10 < len(kept) < len(links) == problem.links
    assert all(row["subchannel"] == wanted[row["satellite"]][1] for row in kept)


def test_the_problem_has_the_elevation_the_cn_and_the_reported_fade_that_are_then_measured():
    rain = {"at_s": 0, "action": "rain", "gateway": "West", "fade_db": 6}
    with twin.Simulation("tiny", {"script": [rain]}) as sim:
        assert not sim.problem.fade_db.any()  # Nothing has been reported yet.
        sim.step()
        problem, links = sim.problem, sim.step().links
    assert problem.fade_db.tolist() == [6 * (g == 0) for g in problem.gateway]
    for name in ("elevation_deg", "cn_db"):
        assert sorted(getattr(problem, name)) == pytest.approx(sorted(links[name].to_pylist()))


def test_a_fork_is_independent():
    with twin.Simulation("tiny", LOSSY) as sim, twin.Simulation("tiny", LOSSY) as alone:
        for each in (sim, alone):
            each.step()
            each.step(rotating(each.problem))
        changed, same = sim.fork(), sim.fork()
        changed.apply({"action": "gateway_down", "gateway": "West"})
        assert to_the_end(changed)[-1].figures["gateway_uptime"] == 0.5
        expected = joined(to_the_end(alone), "links")
        assert joined(to_the_end(sim), "links") == joined(to_the_end(same), "links") == expected


def test_with_every_gateway_down_the_problem_is_empty_and_an_empty_plan_does():
    script = [{"at_s": 0, "action": "gateway_down", "gateway": name} for name in ("West", "East")]
    with twin.Simulation("tiny", {"script": script}, slots=2) as sim:
        assert sim.problem.links == 0
        assert [slot.figures["gateway_uptime"] for slot in to_the_end(sim, lambda _: [])] == [0, 0]


def test_a_mistake_is_named_and_costs_nothing():
    with twin.Simulation("tiny", slots=2) as sim:
        with pytest.raises(twin.InputError, match="the plan for slot 0 is not valid: subchannel must be"):
            sim.step([1])
        with pytest.raises(twin.InputError, match="Did you mean 'West'"):
            sim.apply({"action": "gateway_down", "gateway": "Wst"})
        assert sim.step().index == 0
        with pytest.raises(twin.InputError, match="Give 2026-01-01T00:00:10Z or later"):
            sim.apply({"action": "controller_down", "at": "2026-01-01T00:00:05"})
        sim.step()
        with pytest.raises(twin.InputError, match="has run all its 2 slots"):
            sim.step()
