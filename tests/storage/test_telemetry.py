"""Telemetry on disk. A run that took some is the reference for its own resumption, replay and forks."""

import shutil

import pytest

import twin
from tests.support.helpers import system_of
from tests.support.scripts import BASE
from tests.support.telemetry import batch_of, rows_of, shadow, with_loss, with_noise
from twin.analysis.fork import run_fork
from twin.analysis.shadow import plan_shadow, record_shadow
from twin.simulation.engine import Engine
from twin.storage.contents.tables import SCHEMAS
from twin.storage.disk.window import folder_bytes
from twin.storage.forking import branch_of
from twin.storage.recording import record
from twin.storage.replay import Replay
from twin.storage.telemetry.admitting import admit_telemetry
from twin.storage.telemetry.parts import encode_batch

OWN = BASE | {"time.slots": 20, "records.part_slots": 4, "signalling": {"latency_ms": 100, "loss": 0.3}}


@pytest.fixture(scope="module")
def telemetry(tmp_path_factory):
    """Of a network with another allocator, an outage, rain that it reports, and a loss that it does not know of."""
    folder = tmp_path_factory.mktemp("network")
    script = [{"at_s": 9, "action": "rain", "gateway": "East", "fade_db": 3, "for_s": 20}]
    script += [{"at_s": 30, "action": "antenna_down", "gateway": "East", "antenna": 1, "for_s": 6}]
    links = twin.run("tiny", BASE | {"script": script}, allocator="random", slots=20, out=folder / "run").links()
    with_loss(with_noise(links.to_pandas(), 0), 4, range(5, 15), gateway="West").to_parquet(folder / "links.parquet")
    return folder / "links.parquet"


@pytest.fixture(scope="module")
def whole(telemetry, tmp_path_factory):
    return shadow("tiny", OWN, telemetry, tmp_path_factory.mktemp("shadow"))


def assert_equal_over(run, other):
    assert len(run.residuals())
    for name in SCHEMAS:
        assert run.table(name, None) == other.table(name, run.window), name


def assert_replays(run):
    replay = Replay(run)
    replay.run()
    assert replay.difference is None


def slots_of_parts(folder):
    return sorted(int(path.name[:10]) for path in (folder / "inputs/telemetry").iterdir())


def test_a_shadow_that_is_stopped_in_a_finding_and_moved_ends_as_an_unbroken_one(telemetry, whole, tmp_path):
    with record_shadow(plan_shadow(twin.load("tiny", OWN), telemetry), tmp_path / "half") as recording:
        recording.engine.run([recording.recorder], lambda: recording.engine.state.slot < 10)
        recording.recorder.commit()
    assert twin.open_run(tmp_path / "half").summary["telemetry"]["findings"][0]["ongoing"]
    resumed = twin.resume(shutil.move(tmp_path / "half", tmp_path / "moved"))
    assert_equal_over(resumed, whole)
    assert resumed.summary["telemetry"] == whole.summary["telemetry"]
    assert_replays(resumed)


@pytest.mark.parametrize("slot", [0, 6, 12])
def test_a_fork_meets_its_parents_telemetry_and_copies_only_what_is_to_come(whole, slot, tmp_path):
    run_fork(branch_of(whole, slot, 6), tmp_path)
    fork = twin.open_run(tmp_path)
    assert_equal_over(fork, whole)
    assert fork.summary["telemetry"]["residuals"] == len(fork.residuals())
    assert slots_of_parts(tmp_path) == [first for first in range(0, 20, 4) if first >= slot]
    assert_replays(fork)


@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_bytes(b"PAR1")])
def test_a_lost_or_changed_batch_is_named(whole, damage, tmp_path):
    shutil.copytree(whole.path, tmp_path / "run")
    damage(part := next(tmp_path.glob("run/inputs/telemetry/0000000008-*")))
    with pytest.raises(twin.InputError, match=part.name):
        assert_replays(twin.open_run(tmp_path / "run"))


def test_a_lost_part_of_the_residuals_is_named(whole, tmp_path):
    shutil.copytree(whole.path, tmp_path / "run")
    next(tmp_path.glob("run/residuals/0000000008-*")).unlink()
    with pytest.raises(twin.InputError, match="residuals lacks the part that ends at slot 11"):
        twin.open_run(tmp_path / "run").residuals()


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "limit_bytes", "slots"), [("tiny", 300_000, 70), ("europe", 500_000, 20)])
def test_the_byte_limit_holds_and_deletes_batches_with_their_slots(scenario, limit_bytes, slots, tmp_path):
    system = system_of(scenario, {"records.max_bytes": limit_bytes}, slots=slots)
    network, sizes = Engine(system_of(scenario, seed=5, slots=slots)), []
    with record(system, tmp_path, may_continue=False) as recording:

        def send(slot):
            admit_telemetry(recording, encode_batch(batch_of(system, rows_of(network.step()))), slot.index + 1)
            sizes.append(folder_bytes(tmp_path))

        recording.run([send])
    run = twin.open_run(tmp_path)
    assert max(sizes) <= limit_bytes
    assert 0 < run.window.start < slots
    assert slots_of_parts(tmp_path) == list(range(run.window.start, slots + 1))
    assert run.summary["telemetry"]["rows"]["used"] == run.summary["telemetry"]["residuals"] > len(run.residuals()) > 0
    assert_replays(run)


def test_a_shadow_that_cannot_hold_its_telemetry_is_refused_before_it_writes(telemetry, tmp_path):
    with pytest.raises(twin.InputError, match="too small to hold this telemetry"):
        shadow(
            "tiny",
            BASE | {"records.max_bytes": 260_000, "time.slot_s": 1, "records.part_slots": 1},
            telemetry,
            tmp_path,
        )
    assert not any(tmp_path.iterdir())
