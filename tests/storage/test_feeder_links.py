"""A run with everything of `operator` on survives what any run must. The reference is an unbroken run."""

import json
import shutil

import pytest

import twin
from tests.support.feeder import EVENTFUL
from tests.support.helpers import system_of
from twin.storage.contents.tables import SCHEMAS
from twin.storage.disk.window import folder_bytes
from twin.storage.recording import record
from twin.storage.replay import Replay

pytestmark = pytest.mark.slow


def assert_part_of(whole, run):
    assert len(run.uplinks())
    for name in SCHEMAS:
        assert run.table(name, None) == whole.table(name, run.window), name
    replay = Replay(run)
    replay.run()
    assert replay.difference is None


@pytest.mark.parametrize("stop", [3, 10, 13])  # in the rain, with a subchannel blocked, and in a feeder gap
def test_it_resumes(feeder_run, tmp_path, stop):
    with record(system_of("tiny", EVENTFUL), tmp_path / "half", may_continue=False) as recording:
        recording.engine.run([recording.recorder], lambda: recording.engine.state.slot < stop)
        recording.recorder.commit()
    assert twin.open_run(tmp_path / "half").window == range(stop)
    resumed = twin.resume(shutil.move(tmp_path / "half", tmp_path / "moved"))
    assert_part_of(feeder_run, resumed)
    assert resumed.summary["uplink"] == feeder_run.summary["uplink"]
    assert resumed.summary["feeder_gaps"] == feeder_run.summary["feeder_gaps"] > 0


def test_a_fork_with_no_change_is_its_parent(cli, feeder_run, tmp_path):
    found = json.loads(cli("fork", feeder_run.path, "--at", 5, "--for", 10, "--out", "same", "--json").out)
    assert_part_of(feeder_run, twin.open_run(tmp_path / "same"))
    assert (found["change"]["uplink_delivered_bps_mean"], found["change"]["feeder_gaps"]) == (0, 0)


def test_a_fork_shows_what_rain_does_to_the_uplink(cli, feeder_run):
    rain = '{action="rain", gateway="East", fade_db=18}'
    printed = cli("fork", feeder_run.path, "--at", 7, "--for", 2, "--action", rain).out
    [line] = [line for line in printed.splitlines() if line.startswith("Uplink availability")]
    assert float(line.split()[-1]) < 0


def test_a_limited_folder_is_the_end_of_an_unlimited_one(tmp_path):
    overrides, limit_bytes = EVENTFUL | {"records.part_slots": 30}, 600_000
    whole = twin.run("tiny", overrides, slots=100, out=tmp_path / "whole")
    limited = twin.run("tiny", overrides | {"records.max_bytes": limit_bytes}, slots=100, out=tmp_path / "limited")
    assert limited.window.start > 0
    assert folder_bytes(limited.path) <= limit_bytes
    names = [sorted(path.name for path in (limited.path / table).iterdir()) for table in ("links", "uplinks")]
    assert names[0] == names[1]
    assert_part_of(whole, limited)
