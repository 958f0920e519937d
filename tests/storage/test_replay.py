import json
import re
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import twin
from tests.support.helpers import assert_same_tables, serve, table, wait_for
from twin.testing import assert_in_order, event

SCRIPT = [{"at_s": 55, "action": "gateway_down", "gateway": "East", "for_s": 30}]
TOKEN = {"Authorization": "Bearer s3cret"}


@pytest.fixture
def folder(tmp_path):
    overrides = {"script": SCRIPT, "signalling.loss": 0.3, "records.part_slots": 10}
    return twin.run("tiny", overrides, allocator="random", out=tmp_path / "run").path


def edit(path, change):
    pq.write_table(pa.Table.from_pylist(change(pq.read_table(path).to_pylist()), pq.read_schema(path)), path)


def test_a_moved_folder_replays_identically_and_is_not_written(cli, folder):
    moved = folder.rename(folder.with_name("moved"))
    before = {path: path.stat().st_mtime_ns for path in moved.rglob("*")}
    assert (result := cli("replay", "moved")).status == 0
    assert result.out == "Identical: slots 0 to 29.\n"
    assert cli("replay", "moved", "--from", 12, "--to", 25).out == "Identical: slots 12 to 25.\n"
    assert cli("replay", "moved", "--from", 30).status == 2
    assert {path: path.stat().st_mtime_ns for path in moved.rglob("*")} == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        (
            "links",
            lambda rows: [rows[0] | {"in_db": 3.0}, *rows[1:]],
            "links, slot 10, gateway West, antenna 1: in_db is 3.0",
        ),
        ("slots", lambda rows: rows[:3] + rows[4:], "slots, slot 13: only the replay has this row"),
        ("events", lambda rows: [rows[0] | {"kind": "set"}, *rows[1:]], "kind is 'set' in the record"),
    ],
)
def test_the_first_difference_is_named(cli, folder, name, change, said):
    edit(folder / name / "0000000010-0000000019.parquet", change)
    edit(folder / "links/0000000020-0000000029.parquet", lambda rows: rows[1:])
    result = cli("replay", folder, "--json")
    assert result.status == 1
    assert said in json.loads(result.out)["difference"]
    assert cli("replay", folder, "--to", 9).status == 0


def test_an_edited_scenario_or_summary_is_a_difference_and_other_versions_are_named(cli, folder):
    summary = json.loads((folder / "summary.json").read_text())
    summary["versions"]["numba"], summary["lf_rate"] = "0.1", 0
    (folder / "summary.json").write_text(json.dumps(summary))
    assert "summary.json: lf_rate is 0 in the record" in (out := cli("replay", folder).out)
    assert "numba was 0.1" in out
    (folder / "scenario.toml").write_text((folder / "scenario.toml").read_text().replace("55.0", "56.0"))
    assert "slot 5" in cli("replay", folder).out


@pytest.mark.slow
def test_a_trimmed_folder_replays_what_it_holds(cli):
    run = twin.run("tiny", {"records.max_bytes": 300_000, "script": SCRIPT}, slots=900, out="run")
    assert run.window.start > 0
    assert cli("replay", "run").out == f"Identical: slots {run.window.start} to 899.\n"
    assert f"holds slots {run.window.start} to 899" in cli("events", "run").err


def test_events_are_filtered_by_kind_gateway_satellite_and_time(cli, folder):
    events = table(folder, "events")

    def printed(*words):
        return [json.loads(line)["seq"] for line in cli("events", folder, "--json", *words).out.splitlines()]

    assert printed() == events.seq.tolist()
    expected = events.query("kind in ('handover', 'link_down') and gateway == 'East' and 55 <= time_s < 200")
    assert (
        printed("--kind", "handover,link_down", "--gateway", "East", "--from-s", 55, "--to-s", 200)
        == expected.seq.tolist()
    )
    expected = events.query("satellite == 'ring/1/25' or old_satellite == 'ring/1/25'")
    assert printed("--satellite", "ring/1/25") == expected.seq.tolist() != []
    assert "55.000 s  slot 5  gateway_down     gateway='East'" in cli("events", folder, "--kind", "gateway_down").out
    assert "Did you mean 'East'" in cli("events", folder, "--gateway", "east").err


@pytest.mark.slow
def test_a_replay_plays_to_the_metrics_and_takes_no_actions(folder):
    with serve(folder, "--serve", "--speed", 1000, verb="replay", env={"TWIN_TOKEN": "s3cret"}) as service:
        service.wait_until_finished()
        assert service.samples()["twin_signalling_retries_total"] == table(folder, "slots").retries.sum() > 0
        assert service.get("/api/actions", b"{}", **TOKEN)[0] == 403
        assert "Identical" in service.said
    assert service.process.returncode == 0


@pytest.mark.slow
def test_live_actions_are_guarded_recorded_and_survive_a_kill(cli, tmp_path):
    def post(action, **headers):
        status, text = service.get(
            "/api/actions", action if isinstance(action, bytes) else json.dumps(action).encode(), **headers
        )
        return status, json.loads(text)

    down = {"action": "gateway_down", "gateway": "West", "for_s": 35}
    words = ["tiny", "--slots", 400, "--set", "records.part_slots=1000"]
    with serve(*words, "--speed", 50, out=tmp_path / "live", env={"TWIN_TOKEN": "s3cret"}) as service:
        service.wait_for_slot(1)
        assert [post(down)[0], post(down, Authorization="Bearer s3cre\xe9")[0], post(b" " * 70_000, **TOKEN)[0]] == [
            401,
            401,
            413,
        ]
        for wrong, said in (
            (b"[1", "one JSON object"),
            (down | {"gateway": "Wset"}, "Did you mean 'West'"),
            (down | {"at_s": 1}, "is past"),
            (down | {"at_s": 4000}, "not before the run's end"),
            (down | {"fors": 1}, "Did you mean 'for_s'"),
        ):
            assert (answer := post(wrong, **TOKEN))[0] == 400
            assert said in answer[1]["error"]
        accepted = [post(down, **TOKEN)]
        wait_for(lambda: service.samples()["twin_events_total", "gateway_down"])
        accepted.append(post({"action": "controller_down", "at_s": 3003.5}, **TOKEN))
        service.process.kill()
    assert [status for status, _ in accepted] == [202, 202]
    script = [answer["accepted"] for _, answer in accepted]

    shutil.copytree(tmp_path / "live", tmp_path / "served")
    run = twin.resume(tmp_path / "live")
    assert_in_order(run, event("gateway_down", time_s=script[0]["at_s"]), event("controller_down", time_s=3003.5))

    # It equals a run that had the actions in its script, but that live actions have ids.
    scripted = twin.run("tiny", {"script": script}, slots=400, out=tmp_path / "scripted")
    assert (run.links(), run.slots(), run.gateways()) == (scripted.links(), scripted.slots(), scripted.gateways())
    assert run.events().drop_columns("action_id") == scripted.events().drop_columns("action_id")
    assert set(run.events()["action_id"].to_pylist()) == {None, 1, 2}
    log = re.sub(rb'"action_id":\d+,', b"", (run.path / "log.jsonl").read_bytes())
    assert log == (scripted.path / "log.jsonl").read_bytes()
    assert cli("replay", run.path).status == 0
    with serve(*words, "--speed", "max", out=tmp_path / "served", env={"TWIN_TOKEN": "s3cret"}) as service:
        service.wait_until_finished()
        assert post(down, **TOKEN)[0] == 409
    assert_same_tables(run.path, tmp_path / "served")
