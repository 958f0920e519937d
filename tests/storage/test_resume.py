import json
import multiprocessing
import os
import random
import resource
import shutil
import signal
import subprocess
import time
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.support.helpers import QUICK, TWIN, assert_same_tables, system_of, table, wait_for
from twin.simulation.inputs import Jump
from twin.storage.disk import lines
from twin.storage.recording import record

# Random plans switch half the links, so the log and the events are busy too.
BUSY = {"allocator.name": "random", "records.part_slots": 7}


def settings(overrides):
    return [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]


def figures(folder):
    return {key: value for key, value in twin.open_run(folder).summary.items() if key not in ("wall_s", "slot_ms")}


def crash_after(slots, system, folder, *entries):
    """Run some slots and vanish, committing nothing more."""
    with record(system, folder, may_continue=True) as recording:
        for _ in range(slots):
            for entry in entries:
                if entry.slot == recording.engine.state.slot:
                    recording.admit(entry)
            recording.recorder(recording.engine.step())


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return twin.run("tiny", BUSY, out=tmp_path_factory.mktemp("clean")).path


@pytest.mark.slow
def test_twenty_kills_at_random_moments_end_in_the_tables_of_one_clean_run(tmp_path):
    overrides = BUSY | {"records.part_slots": 5, "time.slots": 900}
    killed, rng = tmp_path / "killed", random.Random(1)
    log = killed / "log.jsonl"
    context = multiprocessing.get_context("forkserver")  # saves twenty rounds of imports
    context.set_forkserver_preload(["twin.api", "pandas", "scipy.linalg"])
    start, resume = partial(twin.run, "tiny", overrides, out=killed), partial(twin.resume, killed)
    for kill in range(20):
        written = log.stat().st_size if kill else 0
        process = context.Process(target=resume if kill else start, daemon=True)
        process.start()
        wait_for(lambda written=written: log.exists() and log.stat().st_size > written)
        time.sleep(rng.uniform(0, 0.03))
        process.kill()
        process.join()
        assert process.exitcode == -signal.SIGKILL
        table(killed, "links")  # every visible file opens
    slots = twin.open_run(killed).summary["slots"] + 20
    assert twin.resume(killed, slots=slots).summary["complete"]
    twin.run("tiny", overrides, slots=slots, out=tmp_path / "clean")
    assert_same_tables(killed, tmp_path / "clean")
    assert figures(killed) == figures(tmp_path / "clean")


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    """Two whole parts and a slot, which are more writes than the next test lets fail."""
    return twin.run("tiny", BUSY, slots=15, out=tmp_path_factory.mktemp("short")).path


@pytest.mark.slow
@pytest.mark.parametrize("failing_call", range(1, 40))
def test_a_disk_that_fails_at_any_write_loses_nothing(tmp_path, monkeypatch, short, failing_call):
    calls, fsync = [], os.fsync

    def failing(descriptor):
        calls.append(descriptor)
        if len(calls) == failing_call:
            raise OSError(28, "No space left on device")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", failing)
    with pytest.raises((OSError, twin.InputError), match="No space"):
        twin.run("tiny", BUSY, slots=15, out=tmp_path)
    with record(system_of("tiny", BUSY, slots=15), tmp_path, may_continue=True) as recording:
        recording.run([])
    assert_same_tables(tmp_path, short)
    assert figures(tmp_path) == figures(short)


@pytest.mark.slow
def test_a_full_disk_ends_with_a_message_and_the_run_continues(tmp_path):
    def no_file_over_20_kb():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    twin.run("tiny", BUSY, slots=300, out=tmp_path / "clean")
    words = [*TWIN, "run", "tiny", *settings(BUSY), "--slots", "300", "--out", tmp_path / "full"]
    result = subprocess.run(words, preexec_fn=no_file_over_20_kb, capture_output=True, text=True)
    assert result.returncode == 3
    assert "log.jsonl: File too large" in result.stderr
    assert not (tmp_path / "full/log.jsonl").read_bytes().endswith(b"\n")  # torn
    assert_same_tables(twin.resume(tmp_path / "full").path, tmp_path / "clean")


@pytest.mark.slow
def test_sigterm_saves_every_finished_slot(tmp_path):
    words = [
        "run",
        "tiny",
        *settings(BUSY | {"records.part_slots": 10_000}),
        "--slots",
        "9000",
        "--out",
        tmp_path / "a",
    ]
    with subprocess.Popen([*TWIN, *words]) as process:
        wait_for(lambda: (tmp_path / "a/log.jsonl").exists() and (tmp_path / "a/log.jsonl").stat().st_size > 5000)
        process.terminate()
    done = twin.open_run(tmp_path / "a").summary["slots"]
    assert 0 < done < 9000
    twin.run("tiny", BUSY, slots=done + 9, out=tmp_path / "b")
    assert_same_tables(twin.resume(tmp_path / "a", slots=done + 9).path, tmp_path / "b")


@pytest.mark.parametrize("first_end", [1, 14, 20])
def test_a_finished_run_can_be_given_a_later_end(tmp_path, clean, first_end):
    twin.run("tiny", BUSY, slots=first_end, out=tmp_path)
    assert_same_tables(twin.resume(tmp_path, slots=30).path, clean)


def test_an_endless_run_can_be_ended_where_it_stands(tmp_path):
    crash_after(14, system_of("tiny", BUSY | {"time.slots": "endless"}), tmp_path / "a")
    with pytest.raises(twin.InputError, match=r"no end. Give it one with --slots"):
        twin.resume(tmp_path / "a")
    with pytest.raises(twin.InputError, match="has done 14 already"):
        twin.resume(tmp_path / "a", slots=13)
    assert_same_tables(
        twin.resume(tmp_path / "a", slots=14).path, twin.run("tiny", BUSY, slots=14, out=tmp_path / "b").path
    )


def test_a_moved_folder_resumes_and_resuming_a_finished_one_changes_nothing(tmp_path, clean, cli):
    crash_after(10, system_of("tiny", BUSY), tmp_path / "here")
    (tmp_path / "here").rename(tmp_path / "there")
    for _ in range(2):
        assert cli("run", "--resume", "there").status == 0
        assert_same_tables(tmp_path / "there", clean)


def test_two_processes_cannot_write_one_folder(tmp_path, cli):
    with record(system_of("tiny"), tmp_path / "run", may_continue=False):
        result = cli("run", "--resume", "run")
    assert result.status == 2
    assert "another process is writing run" in result.err


def test_a_changed_scenario_is_refused_by_key_and_the_folder_is_untouched(tmp_path, cli):
    (tmp_path / "sites.csv").write_text("name,lat,lon\nA,0,5")
    words = ["tiny", "--set", "gateways.source=sites.csv", "--out", "run"]
    cli("run", *words, "--slots", 3)
    before = {path: path.read_bytes() for path in (tmp_path / "run").rglob("*") if path.is_file()}

    refused = cli("serve", *words, "--port", 0, "--set", "radio.power_dbw=9")
    assert refused.status == 2
    assert "radio.power_dbw: is '9.0', but the run in run has '12.0'" in refused.err
    assert "another --out" in refused.err
    assert "--set seed: is '2'" in cli("run", "--resume", "run", "--seed", 2).err
    assert "twin run --resume run" in cli("run", *words).err
    (tmp_path / "sites.csv").write_text("name,lat,lon\nA,0,6")
    assert "gateways.source: the file differs" in cli("serve", *words, "--port", 0).err
    assert {path: path.read_bytes() for path in before} == before


def test_a_damaged_checkpoint_is_named_and_the_one_before_serves(tmp_path, clean):
    crash_after(15, system_of("tiny", BUSY), tmp_path)
    newest = tmp_path / "checkpoints/0000000014.json"
    assert json.loads(newest.read_text())["format"] == 2
    newest.write_text(newest.read_text()[:100])
    with pytest.raises(twin.InputError, match=r"0000000014.json is damaged. Delete it"):
        twin.resume(tmp_path)
    newest.unlink()
    assert_same_tables(twin.resume(tmp_path).path, clean)


def test_tables_without_checkpoints_are_not_overwritten(tmp_path, clean):
    shutil.copytree(clean, tmp_path / "run", ignore=shutil.ignore_patterns("00*.json"))
    with pytest.raises(twin.InputError, match="lost its checkpoints"):
        twin.resume(tmp_path / "run")
    assert_same_tables(tmp_path / "run", clean)


@pytest.mark.filterwarnings("ignore:the clock jumped")
def test_a_jump_leaves_a_recorded_gap_and_survives_a_crash(tmp_path):
    system, jump = system_of("europe", BUSY | QUICK, slots=14), Jump(slot=9, to_slot=1000)
    crash_after(10, system, tmp_path / "crashed", jump)
    with record(system, tmp_path / "clean", may_continue=False) as recording:
        recording.run([], lambda _: recording.engine.state.slot == 9 and recording.admit(jump))
    run = twin.resume(tmp_path / "crashed")
    assert_same_tables(run.path, tmp_path / "clean")

    assert run.slots()["slot"].to_pylist() == [*range(9), *range(1000, 1005)]
    assert (run.summary["slots"], run.summary["slots_skipped"]) == (14, 991)
    events, kinds = run.events(1000).to_pandas(), table(run.path, "events").kind.value_counts()
    assert (events.kind[0], events.skipped_slots[0]) == ("clock_jump", 991)
    assert (events.kind == "link_down").sum() == (events.kind == "link_up").sum() == 17 * 8
    assert kinds.switch_command == kinds.switch_done + kinds.switch_aborted


@given(st.lists(st.integers(0, 9)).map(sorted), st.integers(0, 10), st.sampled_from(["", '{"slot": 3', "\0\0"]))
def test_lines_are_cut_at_a_slot(tmp_path_factory, slots, cut, torn):
    path = tmp_path_factory.getbasetemp() / "lines.jsonl"
    text = [json.dumps({"slot": slot, "pad": "x" * (slot * 7 % 5)}) + "\n" for slot in slots]
    earlier = sum(slot < cut for slot in slots)
    for drop, kept in ((lines.drop_from, text[:earlier]), (lines.drop_before, [*text[earlier:], torn])):
        path.write_text("".join(text) + torn)
        drop(path, cut)
        assert path.read_text() == "".join(kept)


def test_without_a_limit_no_table_goes_even_if_old_checkpoints_do(tmp_path, clean):
    crash_after(22, system_of("tiny", BUSY), tmp_path)
    for slot in (0, 7, 14):
        (tmp_path / f"checkpoints/{slot:010}.json").unlink()
    assert_same_tables(twin.resume(tmp_path).path, clean)


@pytest.mark.parametrize(
    ("name", "damage", "said"),
    [
        ("scenario.toml", lambda text: text.replace("power_dbw = 12.0", "power_dbw = 30.0"), "power_dbw: it differs"),
        ("inputs/journal.jsonl", lambda _: "x\n", "journal.jsonl is damaged"),
        ("inputs/journal.jsonl", None, "journal.jsonl is missing"),
        ("links/0000000000-0000000006.parquet", None, "lacks the part that ends at slot 6"),
    ],
)
def test_a_folder_that_was_tampered_with_is_refused_untouched(tmp_path, name, damage, said):
    crash_after(16, system_of("tiny", BUSY), tmp_path)
    path = tmp_path / name
    path.write_text(damage(path.read_text())) if damage else path.unlink()
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    with pytest.raises(twin.InputError, match=said):
        twin.resume(tmp_path)
    assert {path: path.read_bytes() for path in before} == before
