"""The two promises: public names keep working, and stored runs keep opening. Add to stored/, and never take away."""

import inspect
import json
import shutil
import warnings
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import typer

import twin
import twin.testing
from tests.support.helpers import TABLES, serve, table
from tests.support.invariants import check_run
from tests.support.scripts import SITE
from twin.cli import app
from twin.scenario.bundled import bundled_scenarios
from twin.scenario.validation import all_keys
from twin.service.server.routes import build_app
from twin.simulation.events import KINDS
from twin.storage.contents.checkpoint import FORMAT
from twin.storage.contents.table_maker import TableMaker
from twin.storage.contents.tables import SCHEMAS
from twin.storage.replay import Replay

STORED = Path(__file__).with_name("stored")
PINNED = json.loads((STORED / "names.json").read_text())
MEMBERS = PINNED.pop("members")  # The manual decides which members are public, so the code cannot list them.


def dotted_keys(document):
    """A summary's keys, with those of its tables and lists of tables. The tables left out are keyed by data."""
    keys = set(document)
    for key in keys - {"left_out", "uptime_by_gateway", "versions"}:
        for item in document[key] if isinstance(document[key], list) else [document[key]]:
            keys |= {f"{key}.{inner}" for inner in dotted_keys(item)} if isinstance(item, dict) else set()
    return keys


def public_names(folder):
    """Some metrics and summary keys exist only with their feature, so the service continues a run with them all."""
    shutil.copytree(STORED / f"format-{FORMAT}-features", folder, dirs_exist_ok=True)
    with serve(folder / "scenario.toml", "--slots", 16, "--speed", 1000, out=folder) as service:
        service.wait_until_finished()
        metrics = [
            line.split()[2] for line in service.get("/metrics")[1].splitlines() if line.startswith("# TYPE twin_")
        ]
    commands = typer.main.get_command(app).commands
    flags = [f"{name} {flag}" for name, c in commands.items() for p in c.params for flag in p.opts if flag[0] == "-"]
    return {
        "python": [*twin.__all__, *(f"testing.{name}" for name in twin.testing.__all__)],
        "commands": [*commands, *flags],
        "scenarios": list(bundled_scenarios()),
        "keys": [".".join(key) for key in all_keys()],
        "routes": [route.path for route in build_app(None, None).routes],
        "metrics": metrics,
        "summary": dotted_keys(twin.open_run(folder).summary),
        "columns": [f"{name}.{column}" for name, schema in SCHEMAS.items() for column in schema.names],
        "events": list(KINDS),
    }


@pytest.mark.slow
def test_every_pinned_name_is_still_there_and_every_new_one_is_pinned(tmp_path):
    assert {group: sorted(names) for group, names in public_names(tmp_path).items()} == PINNED


@pytest.fixture(scope="module")
def public_objects(tmp_path_factory):
    """One object of each public type, as a user's code gets it from a run."""
    found = SimpleNamespace(twin=twin)

    def policy(view):
        found.View = view
        return view.take_turns(view.elevation_deg)

    def allocator(problem):
        found.Problem, found.Plan = problem, twin.Plan(subchannel=1 + problem.permitted.argmax(axis=1))
        return found.Plan

    folder = tmp_path_factory.mktemp("members")
    found.Run = twin.run("tiny", {"selection.policy": policy}, allocator=allocator, slots=2, out=folder)
    found.Simulation = twin.Simulation("tiny", slots=2)
    found.Slot = found.Simulation.step()
    for name in ("Problem", "View", "Run", "Simulation"):
        assert isinstance(getattr(found, name), getattr(twin, name))
    return found


@pytest.mark.parametrize("pinned", MEMBERS)
def test_a_documented_member_is_still_there_and_takes_the_same_arguments(pinned, public_objects):
    path, is_called, parameters = pinned.removesuffix(")").partition("(")
    member = attrgetter(path)(public_objects)
    assert callable(member) == bool(is_called)
    if is_called:
        promised = inspect.signature(eval(f"lambda {parameters}: None")).parameters
        present = inspect.signature(member).parameters
        for place, (name, parameter) in enumerate(promised.items()):
            assert present[name].kind == parameter.kind
            assert parameter.default in (parameter.empty, present[name].default)
            assert parameter.kind == parameter.KEYWORD_ONLY or list(present)[place] == name
        inspect.signature(member).bind(**promised)  # Any parameter added since must be optional.


def test_the_documented_arrays_have_one_row_a_link(public_objects):
    problem, view, plan = public_objects.Problem, public_objects.View, public_objects.Plan.subchannel
    links, subchannels = problem.links, problem.subchannels
    columns = attrgetter("gateway", "satellite", "previous", "power_w", "lowest_power_w", "operator", "weight")(problem)
    columns += (problem.inherited(), problem.graph.degree, problem.aggregate_in(plan))
    assert {column.shape for column in columns} == {(links,)}
    assert (problem.permitted.shape, problem.matrix().shape) == ((links, subchannels), (links, links))
    assert np.array_equal(problem.leakage, np.eye(subchannels))
    columns = attrgetter("satellite", "azimuth_deg", "elevation_deg", "range_km", "continued", "lasts", "remaining_s")
    assert {column.shape for column in columns(view)} == {view.gateway.shape}


def test_a_scenario_has_a_read_only_attribute_for_each_pinned_key():
    """Between them, these scenarios fill every list of tables."""
    lists = {
        "radio.channels": [{"centre_ghz": 20}],
        "radio.channel_mhz": 50,
        "gateways.adjust": [{"name": "Goonhilly"}],
        "protected": [SITE],
        "traffic.region": [35, -10, 60, 20],
        "uplink": {"channels": [{"centre_ghz": 28}], "channel_mhz": 50},
    }
    neighbour = {"name": "Them", "radio": {"channels": [{"centre_ghz": 20}], "channel_mhz": 50}}
    tiny = twin.load("tiny").model_dump(exclude_unset=True)
    neighbour |= {"constellation": tiny["constellation"], "gateways": tiny["gateways"]}
    neighbour["gateways"] |= {"source": "starlink_europe", "adjust": [{"name": "Goonhilly"}]}
    scenarios = [
        twin.load("tiny"),
        twin.load("gateway-outage"),
        twin.load("europe", lists | {"neighbours": [neighbour]}),
    ]
    for key in PINNED["keys"]:
        *tables, name = key.split(".")
        sections = scenarios
        for table_name in tables:
            values = [getattr(section, table_name) for section in sections if section]
            sections = [item for value in values for item in (value if isinstance(value, list) else [value])]
        sections = list(filter(None, sections))
        value = getattr(sections[0], name)
        with pytest.raises(ValueError, match="frozen"):
            setattr(sections[0], name, value)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_run_opens_reports_and_resumes(version, cli, tmp_path):
    """It stopped in mid-protocol, with a neighbour, rain, a live action, a reload and back-off."""
    folder = shutil.copytree(STORED / f"format-{version}", tmp_path / "run")
    before, run = {name: table(folder, name) for name in TABLES}, twin.open_run(folder)
    assert (run.summary["format"], run.summary["complete"], run.window) == (version, False, range(6))
    assert run.links().num_rows == run.summary["links_mean"] * 6 == len(before["links"])
    assert (cli("report", folder).status, cli("audit", folder).status) == (0, 0)
    assert "Them" in (folder / "report.html").read_text()

    with warnings.catch_warnings(action="ignore"):  # another machine made it
        resumed = twin.resume(folder)
    assert (resumed.summary["complete"], resumed.window) == (True, range(12))
    check_run(resumed)
    for name, old in before.items():
        pd.testing.assert_frame_equal(table(folder, name)[: len(old)][old.columns], old)
    assert table(folder, "links").query("slot == 6").continued.any()


@pytest.mark.slow
@pytest.mark.parametrize("version", range(2, FORMAT + 1))
def test_a_stored_run_with_every_feature_opens_and_resumes_with_all_that_was_pending(version, cli, tmp_path):
    """tests/support/make_stored_run.py tells its story."""
    folder = shutil.copytree(STORED / f"format-{version}-features", tmp_path / "run")
    before = {path.parent.name: table(folder, path.parent.name) for path in folder.glob("*/*.parquet")}
    assert before.keys() >= {"links", "uplinks", "slots", "events", "gateways", "satellites", "protected", "residuals"}
    journal = [json.loads(line) for line in (folder / "inputs/journal.jsonl").read_text().splitlines()]
    assert {entry["kind"] for entry in journal} == {"reload", "action", "cancel", "jump", "telemetry", "plan"}
    assert before["links"].duplicated(["slot", "satellite"]).any()
    run = twin.open_run(folder)
    assert (run.summary["format"], run.summary["complete"], run.window) == (version, False, range(10))
    assert {name: len(run.table(name, None)) for name in before} == {name: len(old) for name, old in before.items()}
    assert [cli(verb, folder).status for verb in ("report", "audit", "incidents")] == [0, 0, 0]

    with warnings.catch_warnings(action="ignore"):  # another machine made it
        resumed = twin.resume(folder)
    assert (resumed.summary["complete"], resumed.window) == (True, range(17))  # 16 slots and the jump
    for name, old in before.items():
        pd.testing.assert_frame_equal(table(folder, name)[: len(old)][old.columns], old)
    links, uplinks, events = (table(folder, name) for name in ("links", "uplinks", "events"))
    assert links.query("slot == 10").continued.any()
    assert set(links.query("slot == 10 and not continued").subchannel) <= set(journal[-1]["subchannel"])
    assert "controller_down" not in set(events.kind)  # It was called off.
    assert events.query("kind == 'subchannel_blocked'").time_s.unique().tolist() == [115]
    assert 1 not in set(uplinks.query("slot in (12, 13)").subchannel)
    assert events.query("kind == 'antenna_down' and gateway == 'West'").time_s.tolist() == [125]  # by telemetry
    assert resumed.summary["telemetry"]["findings"][0]["size_db"] == pytest.approx(-4, abs=1e-3)
    assert cli("replay", folder, "--from", 10).status == 0


def assert_only_working_links_are_corrected(run, slots):
    """Some of this run's links are too weak for their modem, and its release counted them as working."""
    replay = Replay(run)
    replayed = TableMaker(replay.system).unrounded_tables([replay.engine.step() for _ in range(slots)])
    for name in ("links", "slots", "events"):
        _, recorded = next(run.stored_parts(name, range(slots)))
        columns = [column for column in recorded.column_names if column != "good_links"]
        assert replayed[name].select(columns) == recorded.select(columns)


def test_a_format_1_run_keeps_the_inputs_that_it_ran_with(cli, tmp_path):
    """Today's readers would move Pampa, count three placeholders, turn the horizon round and refuse the rest."""
    folder = shutil.copytree(STORED / "format-1-corrected", tmp_path / "run")
    for _ in range(2):  # The second time it has been migrated.
        assert_only_working_links_are_corrected(twin.open_run(folder), slots=2)
        with warnings.catch_warnings(action="ignore"):
            run = twin.resume(folder, slots=twin.open_run(folder).summary["slots"] + 3)
        gateways = run.system.gateways
        assert gateways.names == ("Pampa", "Back\N{NO-BREAK SPACE}Yard")
        assert (gateways.lat_deg[0], gateways.lon_deg[0], run.system.radio.noise_temperature_k[0]) == (0.5, 0.25, 300)
        assert (run.summary["format"], run.summary["satellites"], run.system.radio.peak_dbi[-1]) == (FORMAT, 91, 1)
        assert cli("audit", folder).status == 0
    assert cli("replay", folder, "--from", 2).status == 0  # The last part ran again when the end was moved.


def test_the_replay_of_a_format_1_run_names_the_correction_that_explains_a_difference(cli):
    result = cli("replay", STORED / "format-1-corrected")
    assert result.status == 1
    assert "slot 0: good_links is 3 in the record and 2 in the replay" in result.out
    assert "A later correction can explain it: A link that carries nothing" in result.out
    result = cli("replay", STORED / "format-1-corrected", "--from", 2)
    assert (result.status, "slot 2" in result.out) == (1, True)
    assert "A later correction can explain it: Rain without for_s no longer cancels a timed fade" in result.out


def test_a_live_action_of_format_1_has_one_id_whether_resumed_or_replayed(tmp_path):
    """It is the second line of the journal, and strikes after the checkpoint."""
    shutil.copytree(STORED / "format-1", tmp_path / "run")
    with warnings.catch_warnings(action="ignore"):
        run = twin.resume(tmp_path / "run", slots=9)
        (replay := Replay(run)).run()
    events = run.events().to_pandas()
    assert events[(events.kind == "antenna_down") & (events.time_s == 75)].action_id.tolist() == [2]
    assert replay.difference is None
