import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import twin
from twin.cli import app
from twin.scenario.bundled import bundled_scenarios


def test_run_prints_the_headline_figures_and_never_reuses_a_default_folder(cli):
    first, second = cli("run", "tiny"), cli("run", "tiny")
    assert (first.status, second.status) == (0, 0)
    assert "2 of 20 MHz" in first.out
    assert "Link failures (LF)  0.000%" in first.out
    assert sorted(path.name for path in Path("runs").iterdir()) == ["tiny", "tiny-2"]


def test_with_json_standard_output_is_the_summary_alone(cli):
    result = cli("run", "tiny", "--json", "--out", "o", "--slots", 3, "--seed", 9, "--allocator", "gg")
    summary = twin.open_run("o").summary
    assert json.loads(result.out) == summary | {"folder": "o"}
    assert (summary["slots"], summary["seed"], summary["allocator"]) == (3, 9, "gg")


def test_a_run_with_no_satellite_in_sight_says_so(cli):
    result = cli("run", "tiny", "--set", 'gateways.sites=[{name="Pole", lat_deg=90, lon_deg=0}]')
    assert result.status == 0
    assert "no gateway saw a satellite" in result.err


def test_check_shows_what_was_understood_and_writes_nothing(cli):
    understood = json.loads(cli("check", "starlink-8", "--json").out)
    assert (understood["satellites"], len(understood["gateways"]), understood["warnings"]) == (4408, 115, [])
    assert understood["gateways"][0]["antennas"] == 8
    assert "8 of 62.5 MHz" in cli("check", "starlink-8").out
    assert not list(Path().iterdir())


def test_scenarios_lists_each_with_its_purpose(cli):
    listed = dict(line.split(maxsplit=1) for line in cli("scenarios").out.splitlines())
    assert {"paper", "starlink-8", "europe", "tiny"} <= listed.keys()
    assert "34,396" in listed["paper"]


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_scenarios())
def test_init_writes_the_same_scenario_with_comments_and_overwrites_nothing(cli, name):
    done = cli("init", "mine.toml", "--from", name)
    assert (done.status, "--from operator" in done.err) == (0, name == "paper")
    assert "no effect" not in cli("check", "mine.toml").err
    assert twin.load("mine.toml") == twin.load(name, {"name": "mine"})
    assert "# A link fails when" in Path("mine.toml").read_text()
    assert cli("init", "mine.toml").status == 2


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["papre"], "Did you mean 'paper'"),
        (["missing.toml"], "missing.toml does not exist"),
        (["tiny", "--set", "radio.powr_dbw=1"], "--set radio.powr_dbw: no such key. Did you mean 'power_dbw'"),
        (["tiny", "--set", "time.slots"], "key=value"),
        (["paper", "--set", "seed.x=1"], "seed has no keys"),
        (["tiny", "--set", "time.slot_s=ten"], "not 'ten'"),
        (["tiny", "--set", "constellation.source=no.tle"], "no.tle does not exist"),
        (["tiny", "--slots", "-1"], "time.slots: must be a whole number from 1"),
        (["tiny", "--slots", "many"], "--slots"),
        (["tiny", "--allocator", "tcfa"], "Did you mean 'tcfa-gg'"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(cli, words, named):
    result = cli("run", *words)
    assert (result.status, result.out) == (2, "")
    assert named in result.err
    assert not list(Path().iterdir())


def test_a_name_cannot_command_the_terminal_or_leave_the_runs_folder(cli):
    result = cli("run", "tiny", "--slots", 1, "--set", r'name="../[red]\u001b[2J"')
    assert r"../[red]\x1b[2J" in result.out
    assert [str(path) for path in Path().glob("*/*")] == ["runs/red-2J"]


def test_help_and_import_load_no_heavy_library():
    code = "import sys, twin.cli; sys.exit(bool({'numpy', 'numba', 'pydantic', 'pyarrow'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_help_lists_every_command_once_under_its_job(cli):
    sections = re.findall(r"^(\w.*):\n((?:  .*\n)+)", cli("--help").out, re.M)
    jobs = {job: re.findall(r"^  (\w+)", lines, re.M) for job, lines in sections if job != "Options"}
    assert jobs["Size a ground segment"] == ["size", "diversity"]
    assert sorted(name for names in jobs.values() for name in names) == sorted(typer.main.get_command(app).commands)


def test_init_never_writes_a_file_that_a_bundled_name_would_hide(cli):
    assert "twin run europe.toml" in cli("init", "europe").err


def test_a_tilde_means_home_and_an_empty_folder_name_is_refused(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert cli("run", "tiny", "--slots", 1, "--out=~/r").status == 0
    assert twin.open_run("~/r").path == tmp_path / "home/r"
    assert [cli("run", "tiny", "--out", "").status, cli("check", "~nobody_x/a.toml").status] == [2, 2]
