"""A served run is read up to its last finished slot, and equals a run that ended there."""

import json
import os
import shutil
from pathlib import Path

import pytest

import twin
from tests.support.helpers import serve, system_of
from twin.simulation.inputs import Jump, LiveAction
from twin.simulation.script.actions import Action
from twin.storage import run as run_module
from twin.storage.contents.recent import RECENT
from twin.storage.contents.tables import SCHEMAS
from twin.storage.disk.window import folder_bytes
from twin.storage.recording import record

PARTS = {"records.part_slots": 5}


def step(recording, slots=1):
    for _ in range(slots):
        slot = recording.engine.step()
        recording.recorder(slot)
        recording.recorder.expose(slot)


@pytest.fixture(scope="module")
def crashed(tmp_path_factory):
    """Five slots are committed. Then come a jump to slot 8, a live outage, and two slots that only the file has."""
    folder = tmp_path_factory.mktemp("crashed")
    with record(system_of("tiny"), folder, may_continue=False) as recording:
        step(recording, 5)
        recording.recorder.commit()
        recording.admit(Jump(slot=5, to_slot=8))
        step(recording)
        recording.admit(LiveAction(slot=9, action=Action(at_s=95.0, action="gateway_down", gateway="West", id=1)))
        step(recording)
    return folder


def test_each_slot_can_be_read_as_soon_as_it_has_finished(tiny_run, tmp_path):
    with record(system_of("tiny", PARTS), tmp_path, may_continue=False) as recording:
        opened = []
        for slots in range(1, 8):
            step(recording)
            opened.append(twin.open_run(tmp_path))
            assert (tmp_path / RECENT).exists() == (slots != 5)
    for slots, run in enumerate(opened, start=1):  # Later commits leave an open run as it was.
        assert (run.window, run.summary["slots"]) == (range(slots), slots)
        for name in SCHEMAS:
            assert run.table(name, None) == tiny_run.table(name, range(slots))
        assert run.links(slots - 1) == tiny_run.links(slots - 1)
        assert run.summary["links_mean"] == len(run.links()) / slots


@pytest.mark.slow
def test_every_reading_command_sees_the_recent_slots(crashed, tiny_run, cli):
    assert "95.000 s  slot 9  gateway_down" in cli("events", crashed, "--kind", "gateway_down").out
    assert "West was down from 95 s on" in cli("incidents", crashed).out
    assert json.loads(cli("diff", crashed, tiny_run.path, "--json").out)["a"]["slots_held"] == 7
    assert json.loads(cli("audit", crashed, "--step-s", 10, "--json").out)["agrees"]
    assert cli("explain", crashed, "--slot", 9, "--gateway", "East").status == 0
    assert cli("problem", crashed, "--slot", 9, "--out", "problem.json").status == 0
    assert cli("report", crashed, "--out", "page.html").status == 0
    assert "West was down from 95 s on" in Path("page.html").read_text()
    assert cli("replay", crashed).status == 0
    assert cli("replay", crashed, "--from", 9).status == 0
    assert cli("fork", crashed, "--at", "now", "--for", 2, "--out", "fork").status == 0
    ahead = twin.open_run("fork").gateways(10).to_pylist()
    assert {row["gateway"]: row["uptime_share"] for row in ahead} == {"West": 0, "East": 1}


def test_a_torn_or_damaged_record_ends_the_file(crashed, tmp_path):
    folder = shutil.copytree(crashed, tmp_path / "run")
    whole, stops = (folder / RECENT).read_bytes(), []
    for size in (*range(0, len(whole), 211), len(whole) - 1):
        flipped = whole[:size] + bytes([whole[size] ^ 1]) + whole[size + 1 :]
        found = set()
        for content in (whole[:size], flipped, whole[:size] + b"\x00" * 40):
            (folder / RECENT).write_bytes(content)
            found.add(twin.open_run(folder).window.stop)
        stops.append(min(found))
    assert (stops, set(stops)) == (sorted(stops), {5, 9})


def test_a_commit_in_the_middle_of_opening_loses_no_slot(tmp_path, monkeypatch):
    with record(system_of("tiny", PARTS), tmp_path, may_continue=False) as recording:
        step(recording, 3)
        read_summary = run_module.read_summary
        monkeypatch.setattr(run_module, "read_summary", lambda path: step(recording, 4) or read_summary(path))
        assert twin.open_run(tmp_path).slots()["slot"].to_pylist() == [*range(5)]


@pytest.mark.filterwarnings("ignore:the clock jumped")
def test_resuming_removes_the_file_and_repeats_its_slots(crashed, tmp_path):
    folder = shutil.copytree(crashed, tmp_path / "run")
    seen = twin.open_run(folder).links()
    assert twin.resume(folder).links(range(10)) == seen
    assert not (folder / RECENT).exists()


@pytest.mark.slow
def test_the_file_counts_in_the_byte_limit(tmp_path, monkeypatch):
    limit_bytes, sizes, replace = 300_000, [], os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: sizes.append(folder_bytes(tmp_path)) or replace(*paths))
    with record(system_of("tiny", {"records.max_bytes": limit_bytes}, slots=100), tmp_path, may_continue=False) as r:
        for slot in range(100):
            step(r)
            sizes.append(folder_bytes(tmp_path))
            run = twin.open_run(tmp_path)
            assert run.slots()["slot"].to_pylist() == [*range(run.window.start, slot + 1)]
    assert run.window.start > 0
    assert 0.5 * limit_bytes < max(sizes) <= limit_bytes


@pytest.mark.slow
def test_a_service_shows_no_slot_that_cannot_be_read(tmp_path):
    with serve("tiny", "--speed", 50, "--slots", 59, out=tmp_path / "run") as service:
        for slot in (1, 3):
            service.wait_for_slot(slot)
            assert slot in twin.open_run(tmp_path / "run").window
    assert not (tmp_path / "run" / RECENT).exists()
