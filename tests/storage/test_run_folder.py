import json
import shutil
import signal
import socket
import subprocess

import pandas as pd
import pyarrow.parquet as pq
import pytest

import twin
from tests.support.helpers import TABLES, TWIN, assert_same_tables, system_of, table, wait_for
from tests.support.tles import tle_lines
from twin.core.limits import MAX_SCENARIO_BYTES
from twin.storage.recording import record


def test_the_summary_follows_from_the_links_table(paper_run):
    links, slots = table(paper_run.path, "links"), table(paper_run.path, "slots")
    expected = {
        "format": 2,
        "complete": True,
        "satellites": 34_396,
        "gateways": 115,
        "slots": 4,
        "links_mean": len(links) / 4,
        "good_links_mean": (~links.failed).sum() / 4,
        "served_share": len(links) / slots.reachable.sum(),
        "lf_rate": links.failed.mean(),
        "fsr": links.switched.sum() / links.continued.sum(),
        "continued_share": links.continued.mean(),
        "handover_rate": slots.handovers.sum() / len(links),
        "capacity_bps_mean": links.capacity_bps.sum() / 4,
        "capacity_loss": 1 - links.capacity_bps.sum() / slots.capacity_bound_bps.sum(),
    }
    # The table's capacities have the precision of a float32, and the loss is 1 less a ratio of them.
    assert {key: paper_run.summary[key] for key in expected} == pytest.approx(expected, rel=1e-6, abs=2**-24)
    stages = ["orbits", "selection", "coupling", "graph", "allocation", "records", "total"]
    assert list(paper_run.summary["slot_ms"]) == stages


def test_a_moved_folder_is_complete_in_itself(tmp_path):
    for name, first in (("a", 1), ("b", 100)):  # two inputs with one file name
        (tmp_path / name).mkdir()
        lines = (line for n in range(first, first + 60) for line in tle_lines(number=n, anomaly_deg=n * 7 % 360))
        (tmp_path / name / "sky.tle").write_text("\n".join(lines))
    (tmp_path / "a/s.toml").write_text('constellation.source = ["sky.tle", "../b/sky.tle"]\ngateways.antennas = 2')
    twin.run(tmp_path / "a/s.toml", slots=5, out=tmp_path / "first")
    shutil.rmtree(tmp_path / "a")
    shutil.rmtree(tmp_path / "b")
    moved = (tmp_path / "first").rename(tmp_path / "moved")

    again = twin.run(twin.open_run(moved).scenario, out=tmp_path / "again")
    assert (again.summary["satellites"], again.summary["links_mean"] > 0) == (120, True)
    assert_same_tables(moved, again.path)


def test_parts_cover_fixed_ranges_and_share_one_schema(tmp_path):
    run = twin.run("tiny", {"records.part_slots": 12}, out=tmp_path)
    for name in TABLES:
        parts = sorted((tmp_path / name).iterdir())
        assert [[int(slot) for slot in part.stem.split("-")] for part in parts] == [[0, 11], [12, 23], [24, 29]]
        assert len({pq.read_schema(part) for part in parts}) == 1
    assert run.slots(range(10, 14))["slot"].to_pylist() == [10, 11, 12, 13]
    assert run.links().to_pandas().equals(table(tmp_path, "links"))
    with pytest.raises(twin.InputError, match="holds slots 0 to 29"):
        run.links(30)


def test_names_stay_text_in_gateways_csv_and_read_back(tmp_path):
    names = ["=1+1", "@x", "# 1", '<b>"x"\\', "Tromsø, N"]
    sites = [{"name": name, "lat_deg": 0, "lon_deg": i} for i, name in enumerate(names)]
    twin.run("tiny", {"gateways.sites": sites}, slots=1, out=tmp_path)
    assert pd.read_csv(tmp_path / "gateways.csv").name.tolist() == ["'=1+1", "'@x", *names[2:]]
    again = system_of("tiny", {"gateways.sites": [], "gateways.source": tmp_path / "gateways.csv"})
    assert list(again.gateways.names) == names


def test_a_run_with_no_satellite_in_sight_says_so_and_has_null_ratios(tmp_path):
    with pytest.warns(UserWarning, match="no gateway saw a satellite"):
        run = twin.run("tiny", {"gateways.sites": [{"name": "Pole", "lat_deg": 90, "lon_deg": 0}]}, out=tmp_path)
    assert [run.summary[key] for key in ("complete", "links_mean", "lf_rate", "fsr")] == [True, 0, None, None]
    assert (len(table(tmp_path, "links")), len(table(tmp_path, "slots"))) == (0, 30)
    assert "no gateway saw" in json.loads((tmp_path / "log.jsonl").read_text())["message"]


def test_a_folder_that_holds_something_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(twin.InputError, match="not empty"):
        twin.run("tiny", out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.mark.parametrize(
    ("summary", "message"),
    [(None, "not a run folder"), ("{", "damaged"), ("[]", "damaged"), ('{"format": 99}', "newer")],
)
def test_opening_what_is_not_a_run_names_the_cause(tmp_path, summary, message):
    if summary:
        (tmp_path / "summary.json").write_text(summary)
    with pytest.raises(twin.InputError, match=message):
        twin.open_run(tmp_path)


@pytest.mark.slow
def test_ctrl_c_leaves_a_folder_that_opens_marked_incomplete(tmp_path):
    words = ["run", "tiny", "--slots", "1000000", "--out", str(tmp_path)]
    with subprocess.Popen([*TWIN, *words], stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: list(tmp_path.glob("events/0*.parquet")))
        process.send_signal(signal.SIGINT)
        _, said = process.communicate(timeout=60)
    summary = twin.open_run(tmp_path).summary
    assert (process.returncode, summary["complete"]) == (130, False)
    assert "incomplete" in said
    assert "Traceback" not in said
    assert table(tmp_path, "slots").slot.tolist() == list(range(summary["slots"]))
    assert len(table(tmp_path, "links")) == round(summary["links_mean"] * summary["slots"])


def test_a_run_opens_no_connection(tmp_path, monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    assert twin.run("tiny", out=tmp_path).summary["complete"]


def test_a_missing_part_is_named_and_a_stray_file_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = twin.run("tiny", {"records.part_slots": 10}, out="run")
    monkeypatch.chdir("run")
    part = run.path / "slots/0000000010-0000000019.parquet"
    shutil.copy(part, part.with_stem(f"{part.stem} (1)"))
    assert len(run.slots()) == 30
    part.unlink()
    with pytest.raises(twin.InputError, match="lacks the part that ends at slot 19"):
        run.slots()


def test_a_run_stopped_before_its_first_slot_has_its_columns(tmp_path):
    with record(system_of("tiny"), tmp_path, may_continue=False):
        assert "in_db" in table(tmp_path, "links")
        assert "incomplete, holding no slots" in repr(twin.open_run(tmp_path))


@pytest.mark.parametrize(
    "odd", ["a\N{NO-BREAK SPACE}b", "a\N{NARROW NO-BREAK SPACE}\N{LINE SEPARATOR}b", "Ã©\x1a\x7f\\u00A0"]
)
def test_a_run_reads_back_any_name(tmp_path, odd):
    (sites := tmp_path / f"{odd}.csv").write_text("name,lat_deg,lon_deg\nX,0,1\n")
    overrides = {"name": odd, "gateways.source": sites, "gateways.sites": [{"name": odd, "lat_deg": 0, "lon_deg": 0}]}
    run = twin.resume(twin.run("tiny", overrides, slots=2, out=tmp_path / "run").path, slots=3)
    assert (run.summary["name"], set(run.links()["gateway"].to_pylist())) == (odd, {"X", odd})


@pytest.mark.slow
def test_a_run_reads_back_a_scenario_that_is_written_larger_than_a_typed_one_may_be(tmp_path):
    script = [{"at_s": 25, "action": "satellite_down", "satellite": [f"ring/1/{k}" for k in range(1, 91)] * 1500}]
    twin.run("tiny", {"script": script, "time.slots": 3}, out=tmp_path / "run")
    assert (tmp_path / "run/scenario.toml").stat().st_size > MAX_SCENARIO_BYTES
    assert len(twin.open_run(tmp_path / "run").scenario.script[0].satellite) == 135_000
