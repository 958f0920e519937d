"""twin sweep, mostly on one cluster of separate processes that see none of the client's files."""

import contextlib
import json
import math
import os
import signal
import socket
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from filelock import FileLock

import twin
from tests.support.helpers import TWIN, wait_for
from tests.support.tles import tle_lines
from twin.analysis.sweep import fingerprint
from twin.analysis.sweep.folder import save
from twin.analysis.sweep.grid import read_grid
from twin.analysis.sweep.intervals import difference_of
from twin.analysis.sweep.plan import plan_sweep
from twin.analysis.sweep.windows import window_offsets
from twin.analysis.sweep.worker import compile_kernels, run_point
from twin.metrics.totals import Counts

distributed = pytest.importorskip("distributed")

GG = ("tiny", "--allocator", "gg", "--slots", 4)
SITES = "name,lat_deg,lon_deg\nWest,0,0\nEast,0,0.3\n"
NOW = datetime(2026, 3, 1, tzinfo=UTC)


@contextlib.contextmanager
def dask(folder, *words):
    folder.mkdir()
    env = os.environ | {"PYTHONPATH": str(Path(twin.__file__).parents[1]), "TMPDIR": str(folder)}
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with (folder / "log").open("w") as log:
        command = [sys.executable, "-m", "dask", *map(str, words), *quiet]
        process = subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two workers, one of which a test kills."""
    root = tmp_path_factory.mktemp("cluster")
    with contextlib.ExitStack() as stack:
        file = ("--scheduler-file", root / "address.json")
        stack.enter_context(dask(root / "scheduler", "scheduler", "--port", 0, *file))
        options = ("--nthreads", 1, "--no-nanny", *file)
        workers = [stack.enter_context(dask(root / name, "worker", *options)) for name in "ab"]
        compile_kernels({"gg", "random"})
        client = stack.enter_context(distributed.Client(scheduler_file=str(file[1]), set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=client.scheduler.address, client=client, workers=workers)


@pytest.fixture
def sweep(cli, cluster):
    return lambda *words: cli("sweep", *words, "--scheduler", cluster.address, "--out", "out")


def points(folder="out"):
    return pd.read_parquet(Path(folder, "points.parquet"))


def saved(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder, "saved").glob("*.json")}


def plan_of(*vary, windows=1, settings=None):
    return plan_sweep("tiny", settings or {}, read_grid(vary, None, windows, fixed=()), NOW)


def test_intervals_equal_a_hand_calculation():
    # Seeds average to differences of 1, 2 and 6: mean 3, variance 7. Student's t for 2 degrees is 4.303 in tables.
    reference = {(0, 1): 10, (0, 2): 20, (1, 1): 50, (1, 2): 50, (2, 1): 90}
    other = {(0, 1): 10, (0, 2): 22, (1, 1): 53, (1, 2): 51, (2, 1): 96, (2, 2): 1000, (3, 1): 1000}
    margin = 4.303 * math.sqrt(7 / 3)
    assert difference_of(other, reference) == pytest.approx((3, 3, 3 - margin, 3 + margin), abs=1e-3)
    assert difference_of(other, {(0, 1): 10, (0, 2): 20}) == (1, 1, None, None)
    assert difference_of(other, {}) == (0, None, None, None)


@pytest.mark.parametrize("span_s", [0.001, 7200, 53_398, 53_399, 10 * 86_400])
def test_windows_neither_overlap_nor_share_a_time_of_day(span_s):
    starts_s = pd.Series(sorted(offset.total_seconds() for offset in window_offsets(10, span_s)))
    assert starts_s.diff().min() >= span_s
    assert (starts_s % 86_400).sort_values().diff().min() > 3600


def test_windows_far_from_the_epochs_are_warned_of_once(tmp_path):
    (tmp_path / "one.tle").write_text("\n".join(tle_lines()))
    settings = {"constellation.source": tmp_path / "one.tle"}
    assert plan_of(windows=45, settings=settings).warnings == []
    (warning,) = plan_of(windows=50, settings=settings).warnings
    assert warning.startswith("in window 45, from 2026-01-15: 1 element sets are 14 days or more")


def test_antennas_that_take_the_subchannels_with_them_are_warned_of():
    (warning,) = plan_of("gateways.antennas=2,4").warnings
    assert "goes from 2 to 4" in warning
    assert "--set radio.subchannels=4" in warning
    assert plan_of("gateways.antennas=2,4", settings={"radio.subchannels": 4}).warnings == []
    assert plan_of("radio.subchannels=2,4").warnings == []


def test_a_varied_table_keeps_what_is_set_in_it():
    plan = plan_of('allocator={name = "gg", starts = 3},{name = "cts"}', settings={"allocator.moves": 7})
    assert [(facts["allocator.name"], facts["allocator.moves"]) for facts in plan.inputs.values()] == [
        ("gg", "7"),
        ("cts", "7"),
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "nothing to sweep"),
        ("--vary seed", "write it as key=v1,v2"),
        ("--vary seed=1,,2", "a value is empty"),
        ("--vary seed=1,1", "'1' is there twice"),
        ("--vary seed=1,x", "--vary seed: must be a whole number"),
        ("--vary seed=1,2 --seeds 2", "both choose the seeds"),
        ("--vary time.slots=1,2 --slots 3", "given twice"),
        ("--vary time.slots=1,endless", "--vary time.slots: this run has no end"),
        ("--vary gateways.source=[a,b", "is not a TOML value"),
        ("--vary gateways.antenas=1,2", "--vary gateways.antenas: no such key. Did you mean 'antennas'?"),
        ("--vary allocator.name=gg,ctss", "--vary allocator.name: there is none named 'ctss'"),
        ("--seeds 101 --windows 100", "10,100 points, and the most is 10,000"),
        ("--windows 2 --set time.start=2200-12-31T23:00:00Z", "This is in window 1"),
        ("--seeds 2 --workers 2 --scheduler 127.0.0.1:0", "--workers is for a local cluster"),
    ],
)
def test_bad_input_is_refused_before_anything_is_made(cli, words, message):
    result = cli("sweep", "tiny", *words.split())
    assert (result.status, list(Path().iterdir())) == (2, [])
    assert message in result.err


@pytest.mark.slow
def test_a_point_equals_a_run_and_the_means_follow_from_the_points(sweep):
    Path("sites.csv").write_text(SITES.replace("West", "North").replace("East", "South").replace(",0,", ",0.1,"))
    vary = ("--vary", "allocator.name=random,gg", "--vary", "seed=5,9", "--set", "gateways.source=sites.csv")
    result = sweep("tiny", "--slots", 4, *vary, "--windows", 3, "--json")
    assert (result.status, json.loads(result.out)["done"]) == (0, 12)
    table = points()
    assert pd.read_csv("out/points.csv").lf_rate.tolist() == pytest.approx(table.lf_rate.tolist())

    point = table.query("combination == 0 and seed == 9 and window == 2").iloc[0]
    overrides = {"gateways.source": "sites.csv", "time.start": point.start.isoformat()}
    summary = twin.run(twin.load("tiny", overrides, slots=4, allocator="random", seed=2_000_009), out="run").summary
    assert point.run_seed == 2_000_009
    assert summary["lf_rate"] > 0
    for figure in Counts().figures():
        assert summary[figure] == (None if pd.isna(point[figure]) else point[figure]), figure

    lf = table.pivot_table("lf_rate", "window", "allocator.name")
    change = lf["gg"] - lf["random"]
    row = pd.read_parquet("out/means.parquet").query("figure == 'lf_rate'").iloc[1]
    assert change.sem() > 0
    assert row["mean"] == pytest.approx(lf["gg"].mean())
    assert row.difference_high == pytest.approx(change.mean() + 4.303 * change.sem(), abs=1e-4)
    assert sorted(path.name for path in Path("out").glob("*.png")) == ["differences.png", "means.png"]


@pytest.mark.slow
def test_a_sweep_resumes_and_grows_but_never_mixes(sweep, monkeypatch):
    Path("sites.csv").write_text(SITES)
    words = (*GG, "--set", "gateways.source=sites.csv", "--set", "time.start=now")
    assert sweep(*words, "--seeds", 2).status == 0
    before = saved()
    damaged = before.popitem()[0]
    Path("out/saved", damaged).write_text("{")
    manifest = json.loads(Path("out/sweep.json").read_text())
    grown = json.loads(sweep(*words, "--seeds", 2, "--windows", 2, "--json").out)
    assert (grown["done"], grown["reused"]) == (4, 1)
    assert before.items() < saved().items()
    assert datetime.fromisoformat(manifest["begun"]) == points().start[0]

    def refusal(*more):
        kept, result = saved(), sweep(*words, "--seeds", 3, *more)
        assert (result.status, saved()) == (2, kept)
        return result.err

    assert "radio.limit_db is '-12.2' there and '-10.0' now" in refusal("--set", "radio.limit_db=-10")
    assert "none of these combinations" in refusal("--vary", "radio.limit_db=-10,-11")
    with FileLock("out/.lock"):
        assert "another process is writing out" in refusal()
    Path("sites.csv").write_text(SITES.replace("0.3", "0.4"))
    assert "other inputs: the content of sites.csv is" in refusal()
    monkeypatch.setitem(fingerprint._package_facts(), "twin/counts.py", "edited")
    assert "other code: twin/counts.py is" in refusal()


def test_someones_folder_is_left_alone(cli):
    Path("notes.txt").touch()
    assert "holds no sweep" in cli("sweep", *GG, "--seeds", 2, "--out", ".").err
    assert list(Path().iterdir()) == [Path("notes.txt")]


@pytest.mark.slow
def test_workers_with_other_code_are_refused(sweep, monkeypatch):
    monkeypatch.setitem(fingerprint._package_facts(), "numba", "0.1")
    result = sweep(*GG, "--seeds", 2)
    assert (result.status, saved()) == (2, {})
    assert "there and '0.1' here" in result.err


def test_a_worker_that_joins_later_checks_its_own_code():
    outcome = run_point(b"", {}, [], fingerprint.code_facts([]) | {"numba": "0.1"})
    assert outcome["status"] == "failed"
    assert "'0.1' on the client" in outcome["error"]


def test_a_researchers_module_is_part_of_the_code(tmp_path, monkeypatch):
    assert fingerprint.code_facts(["own_method:f"])["the module own_method"] == "absent"
    (tmp_path / "own_method.py").write_bytes(b"def f(): ...")
    monkeypatch.syspath_prepend(tmp_path)
    assert fingerprint.code_facts(["own_method:f"])["the module own_method"] == fingerprint.digest_of(b"def f(): ...")


@pytest.mark.slow
def test_workers_need_the_same_copy_of_a_researchers_module(sweep, cluster, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    source = (
        "import twin\n\ndef plan(problem):\n    return twin.Plan(subchannel=1 + problem.permitted.argmax(axis=1))\n"
    )
    Path("swept_method.py").write_text(source)
    words = ("tiny", "--slots", 2, "--allocator", "swept_method:plan", "--set", "gateways.antennas=1", "--seeds", 2)
    assert "the module swept_method is absent there" in sweep(*words).err
    cluster.client.run(lambda: Path("swept_method.py").write_text(source))
    result = sweep(*words)
    assert result.status == 0, result.err
    assert json.loads(Path("out/sweep.json").read_text())["code"]["the module swept_method"] != "absent"


@pytest.mark.slow
def test_a_failed_point_keeps_the_others_and_is_tried_again(sweep, cluster):
    def break_seed(seed):
        from twin.analysis.sweep import worker
        from twin.simulation.engine import Engine

        worker.Engine = lambda system: 1 / 0 if system.scenario.seed == seed else Engine(system)

    cluster.client.run(break_seed, 2)
    try:
        assert sweep(*GG, "--seeds", 3).status == 1
    finally:
        cluster.client.run(break_seed, None)
    assert points().status.tolist() == ["done", "failed", "done"]
    assert points().error[1] == "ZeroDivisionError: division by zero"
    again = json.loads(sweep(*GG, "--seeds", 3, "--json").out)
    assert (again["done"], again["reused"]) == (3, 2)


@pytest.mark.slow
def test_a_killed_worker_loses_no_point(sweep, cluster):
    victim = cluster.workers[0]

    def die_in_a_point(pid):
        from twin.analysis.sweep import worker

        if os.getpid() == pid:
            worker.Engine = lambda _: os.kill(pid, signal.SIGKILL)

    cluster.client.run(die_in_a_point, victim.pid)
    assert sweep(*GG, "--seeds", 6).status == 0
    assert victim.wait(timeout=10) == -signal.SIGKILL
    assert points().status.tolist() == ["done"] * 6


def test_a_scheduler_that_is_absent_or_has_no_workers_gets_a_message(cli, monkeypatch):
    monkeypatch.setattr("twin.analysis.sweep.cluster.WORKERS_WAIT_S", 0.3)
    own = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=0, **own) as empty:
        idle = cli("sweep", *GG, "--seeds", 2, "--scheduler", empty.scheduler_address)
    monkeypatch.setattr("twin.analysis.sweep.cluster.CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        absent = cli("sweep", *GG, "--seeds", 2, "--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert (idle.status, absent.status) == (2, 2)
    assert "had no workers" in idle.err
    assert "no Dask scheduler answers" in absent.err


@pytest.mark.slow
def test_a_point_saved_just_before_ctrl_c_is_in_the_table(sweep, monkeypatch):
    def save_then_interrupt(*what):
        save(*what)
        raise KeyboardInterrupt

    monkeypatch.setattr("twin.analysis.sweep.running.save", save_then_interrupt)
    assert sweep(*GG, "--seeds", 2).status == 130
    assert sorted(points().status) == ["done", "not run"]


@pytest.mark.slow
def test_ctrl_c_on_a_local_cluster_keeps_what_is_done(tmp_path):
    words = ["sweep", "tiny", "--allocator", "gg", "--seeds", "500", "--workers", "1", "--out", str(tmp_path / "out")]
    with (tmp_path / "log").open("w") as log:
        process = subprocess.Popen([*TWIN, *words], stdout=log, stderr=log, start_new_session=True)
    try:
        wait_for(lambda: saved(tmp_path / "out") or process.poll() is not None)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does, to the workers too
        assert process.wait(timeout=60) == 130
    finally:
        process.kill()
    assert "Traceback" not in (tmp_path / "log").read_text()
    assert set(points(tmp_path / "out").status) == {"done", "not run"}
