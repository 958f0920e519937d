"""A running twin takes up a changed element file."""

import gzip
import shutil
from datetime import timedelta

import pytest

import twin
from tests.support.helpers import QUICK, assert_same_tables, serve, system_of, table, wait_for
from tests.support.invariants import check_run
from tests.support.tles import EPOCH, tle_lines
from twin.analysis.audit import audit
from twin.scenario.reloading import element_files
from twin.simulation.inputs import Jump
from twin.storage.disk.window import folder_bytes
from twin.storage.recording import record
from twin.storage.replay import Replay


def ring(numbers, ahead_deg=0, days=0):
    """Satellite n is 4 n degrees round the equator."""
    sets = (
        tle_lines(n, EPOCH + timedelta(days=days), inclination_deg=0.01, anomaly_deg=4 * n + ahead_deg) for n in numbers
    )
    return "".join(f"{line}\n" for lines in sets for line in lines).encode()


@pytest.fixture
def sky(tmp_path):
    (tmp_path / "sky.tle").write_bytes(ring(range(1, 91)))
    return tmp_path / "sky.tle"


def overrides_for(sky, **more):
    return (
        QUICK
        | {"constellation": {"source": str(sky)}, "gateways.min_elevation_deg": 15, "records.part_slots": 4}
        | more
    )


def run_with(sky, out, contents, **more):
    """`contents` is the file's new content before each of some slots."""
    system = system_of("tiny", overrides_for(sky, **more))
    with record(system, out, may_continue=False) as recording:

        def before_slot(_):
            if content := contents.get(recording.engine.state.slot):
                assert recording.reload(next(element_files(system)), content)

        recording.run([], before_slot)
    return twin.open_run(out)


@pytest.mark.slow
@pytest.mark.parametrize("signalling", [{}, {"latency_ms": 300, "loss": 0.2}])
def test_links_go_on_newcomers_join_and_the_run_replays(sky, tmp_path, signalling):
    plain = table(twin.run("tiny", overrides_for(sky), out=tmp_path / "plain").path, "links")
    gone = plain[(plain.slot == 6) & plain.continued].satellite.iloc[0]
    newer = ring([n for n in range(90, 0, -1) if n != int(gone)], 0.01) + ring([int(gone) + 900], 0.01)
    run = run_with(sky, tmp_path / "run", {6: gzip.compress(newer)}, signalling=signalling)
    links = table(run.path, "links")
    check_run(run)
    assert gone in set(links[links.slot == 5].satellite) - set(links[links.slot >= 6].satellite)
    assert str(int(gone) + 900) in set(links[links.slot == 7].satellite)
    kept = set(plain[(plain.slot == 6) & plain.continued].satellite) - {gone}
    assert set(links[(links.slot == 6) & links.continued].satellite) == kept != set()
    assert not links[links.slot == 8].range_km.isin(plain.range_km).any()
    assert [e["slot"] for e in run.events().to_pylist() if e["kind"] == "elements_reloaded"] == [6]
    assert run.summary["satellites_lost"] == 0

    sky.unlink()
    moved = twin.open_run(shutil.move(run.path, tmp_path / "moved"))
    for first in (None, 5, 9):
        replay = Replay(moved, first)
        replay.run()
        assert replay.difference is None
    assert audit(moved, moved.window, 5)["agrees"]
    assert set(moved.conflict_graph(7)) == set(links[links.slot == 7].satellite)


@pytest.mark.slow
def test_a_resumed_run_meets_its_reloads_again(sky, tmp_path):
    contents = {3: ring(range(2, 95), 0.02), 9: ring(range(1, 91), 0.04)}
    run_with(sky, tmp_path / "whole", contents)
    run_with(sky, tmp_path / "cut", contents, **{"time.slots": 11})
    twin.resume(tmp_path / "cut", slots=30)
    assert_same_tables(tmp_path / "whole", tmp_path / "cut")


def test_a_jump_and_a_reload_before_one_slot_are_both_recorded(sky, tmp_path):
    system = system_of("tiny", overrides_for(sky), slots=3)
    with record(system, tmp_path / "run", may_continue=False) as recording:
        recording.reload(next(element_files(system)), ring(range(1, 91), 0.02))
        recording.admit(Jump(slot=0, to_slot=50))
        recording.reload(next(element_files(system)), ring(range(1, 92), 0.04))
        recording.run([])
    run = twin.open_run(tmp_path / "run")
    assert run.events()["kind"].to_pylist()[:3] == ["elements_reloaded", "clock_jump", "elements_reloaded"]
    assert audit(run, run.window, 5)["agrees"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "said"),
    [
        (ring(range(1, 72)), "no usable elements for 19 of its 90"),
        (ring(range(101, 200)), "no usable elements for 90 of its 90"),
        (ring(range(1, 91))[:-30], "line 180"),
        (b"", ""),
    ],
    ids=["shrunk", "another group", "cut short", "empty"],
)
def test_a_bad_file_changes_nothing(sky, tmp_path, content, said):
    system = system_of("tiny", overrides_for(sky))
    with record(system, tmp_path / "run", may_continue=False) as recording:
        with pytest.raises(twin.InputError, match=f"sky.tle.*{said}"):
            recording.reload(next(element_files(system)), content)
        recording.run([])
    assert_same_tables(tmp_path / "run", twin.run("tiny", overrides_for(sky), out=tmp_path / "plain").path)


def test_elements_that_have_aged_in_use_still_count_and_still_fly(sky, tmp_path):
    (other := tmp_path / "other.tle").write_bytes(ring(range(201, 221)))
    aged = {"constellation": {"source": [str(sky), str(other)], "max_age_days": 1}, "time.slot_s": 86_400}
    system = system_of("tiny", overrides_for(sky, **aged), slots=4)
    with record(system, tmp_path / "run", may_continue=False) as recording:
        for _ in range(3):
            recording.engine.step()
        with pytest.raises(twin.InputError, match="for 85 of its 90"):
            recording.reload(next(element_files(system)), ring(range(1, 6), days=3))
        recording.reload(next(element_files(system)), ring(range(1, 91), days=3))
        assert recording.engine.step().system.constellation.in_use == 110


@pytest.mark.slow
def test_a_copy_never_takes_the_folder_over_its_limit(sky, tmp_path):
    system, sizes = system_of("tiny", overrides_for(sky, **{"records.max_bytes": "700kB"}), slots=100), []
    with record(system, tmp_path / "run", may_continue=False) as recording:

        def before_slot(_):
            if recording.engine.state.slot == 80:
                with pytest.raises(twin.InputError, match="would not fit"):
                    recording.reload(next(element_files(system)), ring(range(1, 91)) + b"\n" * 700_000)
            if recording.engine.state.slot == 90:
                recording.reload(next(element_files(system)), ring(range(1, 91)) + b"\n" * 350_000)
            sizes.append(folder_bytes(recording.folder))

        recording.run([], before_slot)
    assert 350_000 < sizes[-1] <= max(sizes) <= 700_000


@pytest.mark.slow
def test_a_byte_limit_drops_the_copies_that_no_slot_needs(sky, tmp_path):
    contents = {slot: ring(range(1, 91), slot / 1000) for slot in range(5, 200, 10)}
    run = run_with(sky, tmp_path / "run", contents, **{"time.slots": 200, "records.max_bytes": "700kB"})
    assert len(list(run.path.glob("inputs/reloaded/*"))) <= len(run.window) // 10 + 2 < len(contents)
    replay = Replay(run)
    replay.run()
    assert replay.difference is None


@pytest.mark.slow
def test_the_service_watches_the_file_and_counts_on(sky, tmp_path):
    words = ["tiny", "--set", f"constellation={{source='{sky}'}}", "--speed", 300]
    with serve(*words, out=tmp_path / "run") as service:
        service.wait_for_slot(1)
        before = service.samples()
        assert before["twin_element_age_seconds"] == pytest.approx(10 * (before["twin_slots_total"] - 1), abs=0.01)
        assert (before["twin_element_reloads_total"], before["twin_element_reload_failures_total"]) == (0, 0)
        sky.write_bytes(b"<html>Too many requests</html>")
        wait_for(lambda: service.samples()["twin_element_files_refused"] == 1)
        assert "the old elements stay in force" in service.said
        sky.write_bytes(ring(range(1, 96)))
        wait_for(lambda: service.samples()["twin_satellites"] == 95)
        after = service.samples()
        assert [after[f"twin_element_{n}"] for n in ("reloads_total", "reload_failures_total", "files_refused")] == [
            1,
            1,
            0,
        ]
        assert after["twin_link_slots_total"] > before["twin_link_slots_total"]
    sky.write_bytes(ring(range(1, 99)))  # while it is down
    with serve(*words, out=tmp_path / "run") as service:
        wait_for(lambda: service.samples()["twin_satellites"] == 98)
