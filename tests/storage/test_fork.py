"""twin fork. The reference is the parent, or a run that had the fork's action in its script."""

import json
import shutil
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twin
from tests.support.helpers import system_of
from tests.support.scripts import BASE, actions, scenarios
from twin.analysis.fork import run_fork
from twin.simulation.inputs import Cancellation, Jump, LiveAction
from twin.simulation.script.actions import Action
from twin.storage.contents.tables import SCHEMAS
from twin.storage.forking import branch_of
from twin.storage.recording import record
from twin.storage.replay import Replay

pytestmark = pytest.mark.filterwarnings("ignore:signalling.latency_ms")
LOSSY = BASE | {"signalling": {"latency_ms": 200, "jitter_ms": 400, "loss": 0.3}, "records.part_slots": 5}
LOSSY |= {"allocator.name": "random"}
OUTAGE = LiveAction(slot=2, action=Action(at_s=19, action="gateway_down", gateway="West", for_s=6, id=1))
RAIN = LiveAction(slot=7, action=Action(at_s=21, action="rain", gateway="East", fade_db=5, id=2))


def served(folder, overrides, inputs):
    """A run that met these outside inputs."""
    with record(system_of("tiny", overrides), folder, may_continue=False) as recording:

        def admit(_):
            for entry in inputs:
                if entry.slot == recording.engine.state.slot:
                    recording.admit(entry)

        recording.run([], admit)
    return twin.open_run(folder)


def assert_equal_over(fork, other):
    assert fork.window
    for name in SCHEMAS:
        assert fork.table(name, None) == other.table(name, fork.window), name


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def parent(tmp_path_factory):
    return served(tmp_path_factory.mktemp("parent"), LOSSY, [OUTAGE, RAIN])


@pytest.mark.parametrize(("slot", "slots"), [(0, 4), (2, 10), (5, 3), (7, 1), (11, 1)])
def test_a_fork_with_no_change_equals_its_parent_and_leaves_it_alone(parent, slot, slots, tmp_path):
    before = contents(parent.path)
    fork = run_fork(branch_of(parent, slot, slots), tmp_path)
    assert (fork.window, fork.summary["slots"], fork.summary["complete"]) == (range(slot, slot + slots), slots, True)
    assert_equal_over(fork, parent)
    assert contents(parent.path) == before


@pytest.mark.slow
@settings(max_examples=25)
@given(scenarios, st.integers(0, 11), st.lists(actions(), max_size=2))
def test_a_fork_with_actions_equals_a_run_that_had_them_in_its_script(tmp_path_factory, overrides, slot, added):
    folder, added = tmp_path_factory.mktemp("forks"), [a | {"at_s": max(a["at_s"], 3.0 * slot)} for a in added]
    parent = twin.run("tiny", overrides | {"records.part_slots": 5}, out=folder / "parent")
    scripted = twin.run("tiny", overrides | {"script": overrides["script"] + added}, out=folder / "scripted")
    assert_equal_over(run_fork(branch_of(parent, slot, 12 - slot, added), folder / "fork"), scripted)


def test_an_added_action_comes_before_an_expiry_at_the_same_instant_as_a_scripted_one_does(tmp_path):
    first = {"at_s": 3, "action": "gateway_down", "gateway": "West", "for_s": 15}
    added = {"at_s": 18, "action": "gateway_down", "gateway": "West", "for_s": 3}
    parent = twin.run("tiny", LOSSY | {"script": [first]}, out=tmp_path / "parent")
    scripted = twin.run("tiny", LOSSY | {"script": [first, added]}, out=tmp_path / "scripted")
    assert_equal_over(run_fork(branch_of(parent, 6, 4, [added]), tmp_path / "fork"), scripted)


@pytest.mark.slow
@pytest.mark.parametrize("slot", [1, 4])  # before the action was accepted, and while it was pending
def test_without_an_action_equals_a_run_that_never_had_it(parent, slot, tmp_path):
    fork = run_fork(branch_of(parent, slot, 12 - slot, without=[1]), tmp_path / "fork")
    assert_equal_over(fork, served(tmp_path / "other", LOSSY, [RAIN]))
    assert_equal_over(fork, served(tmp_path / "cancelled", LOSSY, [OUTAGE, Cancellation(slot=6, action_id=1), RAIN]))


def test_a_fork_from_now_equals_a_longer_run_and_is_an_ordinary_folder(parent, cli, tmp_path):
    longer = served(tmp_path / "longer", LOSSY | {"time.slots": 20}, [OUTAGE, RAIN])
    assert cli("fork", parent.path, "--at", "now", "--for", "12s", "--out", "fork").status == 0
    assert cli("run", "--resume", "fork", "--slots", 20).status == 0
    assert twin.open_run("fork").window == range(12, 20)
    assert_equal_over(twin.open_run("fork"), longer)
    assert cli("fork", "fork", "--at", "2026-01-01T00:00:43Z", "--for", 3, "--out", "again").status == 0
    assert twin.open_run("again").window == range(14, 17)
    assert_equal_over(twin.open_run("again"), longer)
    for words in (["replay"], ["audit"], ["events"], ["problem", "--slot", 15, "--out", "p.json"]):
        assert cli(words[0], "again", *words[1:]).status == 0, words


def test_a_fork_meets_its_parents_jump(tmp_path):
    parent = served(tmp_path / "parent", LOSSY, [Jump(slot=4, to_slot=9)])
    for slot in (2, 6, 9, 10):
        fork = run_fork(branch_of(parent, slot, 4), tmp_path / str(slot))
        assert_equal_over(fork, parent)
        replay = Replay(fork)
        replay.run()
        assert replay.difference is None


def test_a_run_of_format_1_forks_with_its_reload_and_its_live_action(tmp_path):
    stored = shutil.copytree(Path(__file__).parents[1] / "stored/format-1", tmp_path / "old")
    with warnings.catch_warnings(action="ignore"):  # Another machine made it.
        fork = run_fork(branch_of(twin.open_run(stored), 6, 6), tmp_path / "fork")
        assert_equal_over(fork, twin.resume(stored))
    assert fork.summary["gateway_uptime"] == 1


@pytest.mark.parametrize("at", [3, "now"])  # Only the first is set against the parent's own record.
def test_the_change_is_over_the_window_alone(at, cli, tmp_path):
    """One of two gateways is down for two of four slots."""
    twin.run("tiny", slots=8, out=tmp_path / "parent")
    words = (
        "fork",
        "parent",
        "--at",
        at,
        "--for",
        "40s",
        "--action",
        '{action="gateway_down", gateway="West", for_s=20}',
    )
    found = json.loads(cli(*words, "--set", "allocator.name=gg", "--json").out)
    assert [found[side]["gateway_uptime"] for side in ("unchanged", "fork", "change")] == [1, 0.75, -0.25]
    same = json.loads(cli(*words[:6], "--json").out)
    assert same["fork"] == same["unchanged"] == found["unchanged"]
    assert "Gateway uptime, % 100.000 75.000 -25.000" in " ".join(cli(*words).out.split())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--at", 13], "--at is slot 13, but"),
        (["--at", "noon"], "--at: 'noon' is no time"),
        (["--for", "0s"], "--for: '0s' is no duration"),
        (["--without", 1], "--without 1: that action struck before the fork"),
        (["--without", 9], "--without 9: no live action has that id"),
        (["--set", "radio.power_dbw=3"], "is not one that can change in flight"),
        (["--action", "gateway_down"], "is not a TOML table"),
        (["--action", '{action="controller_down", at_s=3}'], "--action: at_s: 3 s is past"),
        (["--action", '{action="controller_down", at_s=33}'], "give a longer --for"),
    ],
)
def test_a_mistake_is_named_and_no_folder_is_made(parent, cli, words, message, tmp_path):
    result = cli("fork", parent.path, "--at", 9, "--for", 2, "--out", "fork", *words)
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert message in result.err
