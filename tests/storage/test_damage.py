"""Damage to a run folder is noticed and named, and never made worse."""

import errno
import json
import os
import random
import shutil
import stat
import warnings
from pathlib import Path

import pytest

import twin
from tests.support.helpers import TABLES, assert_same_tables, system_of
from twin.simulation.inputs import Jump, LiveAction
from twin.simulation.script.actions import Action
from twin.storage.recording import record

STORED = Path(__file__).parents[1] / "stored"
BUSY = {"allocator.name": "random", "records.part_slots": 10}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Thirty slots in three parts, with a live action in each of the first two."""
    folder = tmp_path_factory.mktemp("original")
    with record(system_of("tiny", BUSY, slots=40), folder, may_continue=False) as recording:
        for slot in range(30):
            if slot in (3, 14):
                action = Action(at_s=10.0 * slot + 5, action="rain", gateway="West", fade_db=3.0, for_s=20.0)
                recording.admit(LiveAction(slot=slot, action=action))
            recording.recorder(recording.engine.step())
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


def flips(path, count):
    """Flip one bit of the file at a time, at seeded places, and put it right in the end."""
    whole, rng = path.read_bytes(), random.Random(1)
    for at in (0, len(whole) - 1, *(rng.randrange(len(whole)) for _ in range(count))):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
        yield at
    path.write_bytes(whole)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", TABLES)
def test_any_flipped_bit_in_a_part_is_named(folder, name):
    run = twin.open_run(folder)
    for _ in flips(folder / name / "0000000010-0000000019.parquet", 40):
        with pytest.raises(twin.InputError, match=r"0000000010-0000000019.parquet is damaged"):
            getattr(run, name)()
        assert len(getattr(run, name)(range(10)))  # The other parts still serve.


@pytest.mark.parametrize("name", ["inputs/journal.jsonl", "checkpoints/0000000030.json", "as_read.json"])
def test_any_flipped_bit_in_what_a_run_continues_from_is_refused_and_nothing_changes(folder, name):
    for _ in flips(folder / name, 25):
        before = contents(folder)
        with pytest.raises(twin.InputError, match=f"{Path(name).name} is (missing or )?damaged"):
            twin.resume(folder)
        assert contents(folder) == before


def test_a_damaged_checksum_costs_only_its_own_part(folder):
    path = folder / "checksums.jsonl"
    path.write_bytes(path.read_bytes().replace(b'"stop":20', b'"stop":21'))
    with pytest.raises(twin.InputError, match="no sound line for 0000000010-0000000019"):
        twin.open_run(folder).links()
    assert len(twin.open_run(folder).slots(range(20, 30))) == 10


@pytest.mark.parametrize("kept", [[], [0], [1], [0, 0, 1]])
def test_a_journal_that_lost_or_gained_a_line_is_refused(folder, cli, kept):
    path = folder / "inputs/journal.jsonl"
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines[number] for number in kept))
    for words in (("run", "--resume"), ("replay",)):
        assert "journal.jsonl is damaged: it has" in cli(*words, folder).err


def test_a_bad_byte_in_the_log_is_named_and_costs_no_other_line(folder, original, tmp_path):
    clean = twin.resume(shutil.copytree(original, tmp_path / "clean")).path
    added = (clean / "log.jsonl").read_bytes()[(original / "log.jsonl").stat().st_size :]
    for _ in flips(folder / "log.jsonl", 8):
        trial, damaged = shutil.copytree(folder, tmp_path / "trial"), (folder / "log.jsonl").read_bytes()
        with pytest.warns(UserWarning, match=r"log.jsonl is damaged among the lines of slots \d+ to \d+"):
            twin.resume(trial)
        assert (trial / "log.jsonl").read_bytes() == damaged + b"\n" * (not damaged.endswith(b"\n")) + added
        shutil.rmtree(trial)


@pytest.mark.parametrize(("first", "last"), [(0, 9), (10, 19)])
def test_a_part_lost_with_its_checkpoints_is_named(folder, first, last):
    (folder / f"links/{first:010}-{last:010}.parquet").unlink()
    for slot in (first, last + 1):
        (folder / f"checkpoints/{slot:010}.json").unlink()
    for use in (twin.resume, lambda path: twin.open_run(path).links()):
        with pytest.raises(twin.InputError, match=f"lacks the part that ends at slot {last}"):
            use(folder)


@pytest.mark.filterwarnings("ignore:the clock jumped")
def test_a_jump_at_the_edge_of_a_part_is_no_gap(tmp_path):
    with record(system_of("tiny", BUSY), tmp_path, may_continue=False) as recording:
        recording.run([], lambda _: recording.engine.state.slot == 10 and recording.admit(Jump(slot=10, to_slot=95)))
    assert twin.resume(tmp_path).slots()["slot"].to_pylist() == [*range(10), *range(95, 115)]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("name", "said"), [("reloaded/*.tle", "tle is damaged"), ("sky.tle", "constellation.source")])
def test_a_cut_copy_of_elements_is_refused(tmp_path, cli, version, name, said):
    folder = shutil.copytree(STORED / f"format-{version}", tmp_path / "run")
    [copy] = folder.glob(f"inputs/{name}")
    copy.write_text("".join(copy.read_text().splitlines(keepends=True)[:-2]))
    before = contents(folder)
    for words in (("run", "--resume"), ("replay",), ("audit",)):
        result = cli(*words, folder)
        assert (result.status, said in result.err) == (2, True), result.err
    assert {path: path.read_bytes() for path in before} == before


def test_a_summary_that_lacks_any_key_is_named_and_resuming_writes_it_afresh(folder):
    path = folder / "summary.json"
    summary = json.loads(path.read_text())
    for key in summary.keys() - {"format"}:
        path.write_text(json.dumps({name: value for name, value in summary.items() if name != key}))
        with pytest.raises(twin.InputError, match=f"summary.json is damaged: it lacks the key {key}"):
            twin.open_run(folder)
    with pytest.warns(UserWarning, match="written afresh"):
        assert twin.resume(folder).window == range(40)


def test_a_wrong_first_slot_in_the_summary_deletes_nothing(folder):
    path = folder / "summary.json"
    path.write_text(path.read_text().replace('"first_slot": 0', '"first_slot": 20'))
    assert len(twin.resume(folder).slots()) == 40


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOTSUP])
def test_a_file_system_that_cannot_sync_a_folder_serves(tmp_path, monkeypatch, tiny_run, number):
    fsync = os.fsync

    def refusing_folders(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", refusing_folders)
    assert_same_tables(twin.run("tiny", out=tmp_path).path, tiny_run.path)


def test_a_disk_that_fills_while_the_folder_is_made_gets_advice_that_works(cli, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        result = cli("run", "tiny", "--out", "run")
    assert (result.status, "--resume" in result.err, "same command again" in result.err) == (3, False, True)
    assert cli("run", "tiny", "--out", "run").status == 0


def test_running_out_of_memory_is_one_line_and_exit_3(cli, tmp_path):
    (tmp_path / "greedy.py").write_text("import numpy\ndef plan(problem):\n    return numpy.empty(2**58, 'u1')")
    result = cli("run", "tiny", "--allocator", "greedy:plan")
    assert result.status == 3
    assert result.err.splitlines()[-1].startswith("error: the machine ran out of memory")
    assert "Traceback" not in result.err


def test_running_a_folders_scenario_warns_that_its_live_actions_are_left_out(original, tiny_run, cli):
    assert "live actions" in cli("run", original / "scenario.toml", "--slots", 2).err
    with warnings.catch_warnings(action="error"):
        assert twin.run(tiny_run.path / "scenario.toml", slots=2).summary["complete"]
