import json
import os

import pyarrow.parquet as pq
import pytest

import twin
from tests.support.helpers import QUICK, TABLES, system_of
from twin.simulation.inputs import LiveAction
from twin.simulation.script.actions import Action
from twin.storage.disk.window import folder_bytes
from twin.storage.recording import record
from twin.storage.sizing import bytes_per_day


@pytest.mark.slow
@pytest.mark.parametrize(("allocator", "limit_bytes"), [("tcfa-gg", 600_000), ("gg", 3_000_000)])
def test_a_limited_folder_is_the_end_of_an_unlimited_one(tmp_path, monkeypatch, allocator, limit_bytes):
    whole = twin.run("europe", QUICK, slots=130, allocator=allocator, out=tmp_path / "whole")
    assert whole.window == range(130)
    sizes, replace = [], os.replace

    def measuring(*paths):  # the folder is at its largest when a draft is whole
        sizes.append(folder_bytes(tmp_path / "limited"))
        replace(*paths)

    monkeypatch.setattr(os, "replace", measuring)
    overrides = QUICK | {"records.max_bytes": limit_bytes}
    twin.run("europe", overrides, slots=90, allocator=allocator, out=tmp_path / "limited")
    limited = twin.resume(tmp_path / "limited", slots=130)

    assert 0.5 * limit_bytes < max(sizes) <= limit_bytes
    first = limited.window.start
    assert 0 < first < 125
    for name in TABLES:
        assert pq.read_table(limited.path / name) == pq.read_table(whole.path / name, filters=[("slot", ">=", first)])
    log = [line for line in (whole.path / "log.jsonl").read_text().splitlines() if json.loads(line)["slot"] >= first]
    assert (limited.path / "log.jsonl").read_text().splitlines() == log
    assert min((limited.path / "checkpoints").iterdir()).stem == f"{first:010}"
    for key in ("slots", "lf_rate", "fsr", "capacity_bps_mean"):
        assert limited.summary[key] == whole.summary[key]
    with pytest.raises(twin.InputError, match=f"holds slots {first} to 129"):
        limited.links(0)


@pytest.mark.slow
def test_the_command_says_which_slots_are_kept(cli):
    assert "its tables keep slots" in cli("run", "tiny", "--slots", 600, "--set", "records.max_bytes=240kB").out


def test_a_limit_that_cannot_hold_a_few_slots_is_refused_with_one_that_can(cli):
    result = cli("run", "europe", "--set", "records.max_bytes=1000")
    assert result.status == 2
    enough = result.err.split("Give ")[1].split()[0].replace(",", "")
    assert cli("check", "europe", "--set", f"records.max_bytes={enough}").status == 0


@pytest.mark.slow
@pytest.mark.parametrize("allocator", ["tcfa-gg", "gg"])
def test_the_estimate_of_bytes_a_day_is_near(tmp_path, allocator):
    twin.run("europe", QUICK, slots=120, allocator=allocator, out=tmp_path)
    assert bytes_per_day(system_of("europe", allocator=allocator)) == pytest.approx(
        folder_bytes(tmp_path) * 72, rel=0.2
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        {"expect": [{"metric": "lf_rate", "max": 1, "from_s": k} for k in range(200)]},
        {"script": [{"at_s": 290, "action": "rain", "gateway": "West", "fade_db": 1}] * 500},
        {"script": [{"at_s": 15, "action": "satellite_down", "shell": "ring", "for_s": 200}] * 100},
        {"radio.subchannels": 1024},
    ],
)
def test_whatever_makes_a_folder_large_is_refused_or_fits(tmp_path, more):
    with pytest.raises(twin.InputError, match=r"records.max_bytes: is too small") as refusal:
        twin.run("tiny", more | {"records.max_bytes": 250_000}, out=tmp_path)
    enough = int(str(refusal.value).split("Give ")[1].split()[0].replace(",", ""))
    assert twin.run("tiny", more | {"records.max_bytes": enough}, out=tmp_path).summary["complete"]
    assert folder_bytes(tmp_path) <= enough


def test_a_slot_that_outgrows_the_estimate_stops_the_run_under_the_limit_and_loses_nothing(tmp_path):
    changes = {"allocator.name": "random", "signalling.loss": 0.5}  # A thousand times as many events.
    script = [{"at_s": 30, "action": "set", "key": key, "value": value} for key, value in changes.items()]
    overrides = QUICK | {"script": script, "records.max_bytes": 450_000, "allocator.name": "tcfa-gg", "time.slots": 6}
    with pytest.raises(twin.InputError, match=r"continue it with --set records.max_bytes=\d+"):
        twin.run("europe", overrides, out=tmp_path)
    assert folder_bytes(tmp_path) <= 450_000
    with record(system_of("europe", overrides | {"records.max_bytes": "10 MB"}), tmp_path, may_continue=True) as again:
        again.run([])
    assert twin.open_run(tmp_path).summary["complete"]


def test_live_actions_that_would_not_fit_are_refused_and_the_run_goes_on(tmp_path):
    action = Action(at_s=200.0, action="satellite_down", shell="ring", for_s=50.0)
    with record(system_of("tiny", {"records.max_bytes": 300_000}), tmp_path, may_continue=False) as recording:
        with pytest.raises(twin.InputError, match="would not fit"):  # noqa: PT012
            for _ in range(1000):
                recording.admit(LiveAction(slot=0, action=action))
        recording.run([])
    assert twin.open_run(tmp_path).summary["complete"]
    assert folder_bytes(tmp_path) <= 300_000
