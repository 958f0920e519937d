"""A run's past over HTTP. What the folder gives for a slot must be what the service showed while it was the present."""

import json
from functools import partial

import pytest

import twin
from tests.support.digits import to_stored_digits
from tests.support.helpers import command, serve
from tests.support.shadowed import shadow_of_tiny
from twin.analysis.incidents import incidents_of
from twin.scenario.overrides import parse_setting
from twin.service import documents
from twin.service.history import incidents
from twin.service.history.agenda import Agenda
from twin.service.player import disk_of
from twin.service.server.responses import encode
from twin.service.snapshot import Snapshot
from twin.simulation.engine import Engine

pytestmark = pytest.mark.slow
SLOTS = 24
SETTINGS = [
    "records.part_slots=5",
    "radio.limit_db=-40",
    """script=[
        {at_s=25, action="gateway_down", gateway="West", for_s=30},
        {at_s=45, action="gateway_down", gateway="West", for_s=30},
        {at_s=60, action="antenna_down", gateway="East", antenna=2},
        {at_s=100, action="rain", gateway="East", fade_db=80, for_s=30},
        {at_s=110, action="set", key="selection.gso_exclusion_deg", value=1, for_s=20},
        {at_s=170, action="antenna_up", gateway="East", antenna=2},
    ]""".replace("\n", ""),
]
WORDS = ["tiny", *(word for setting in SETTINGS for word in ("--set", setting))]
OF_THE_WHOLE_RUN = ("run", "operators", "finished", "outage_note", "features")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return twin.run("tiny", dict(map(parse_setting, SETTINGS)), slots=SLOTS, out=tmp_path_factory.mktemp("past")).path


@pytest.fixture(scope="module")
def viewer(folder):
    with serve(folder, verb="view") as service:
        yield service


def as_json(document):
    return to_stored_digits(json.loads(encode(document)))


def of_the_slot(document):
    return {key: value for key, value in document.items() if key not in OF_THE_WHOLE_RUN}


def outages(service, slot):
    found = service.json(f"/api/outages?slot={slot}")["outages"]
    return {(each["gateway"], each["antenna"]): (each["cause"], each["from_s"], each["to_s"]) for each in found}


def test_every_past_slot_is_answered_as_it_was_live(folder, viewer):
    system = twin.open_run(folder).system
    engine = Engine(system)
    snapshot = Snapshot(system=system, totals=engine.state.totals, disk=disk_of(folder, 0, 0))
    for index in range(SLOTS):
        slot = engine.step()
        snapshot = snapshot.after(slot, snapshot.disk)
        live = as_json(documents.whole_slot(snapshot, slot))
        assert of_the_slot(viewer.json(f"/api/slot?slot={index}")) == of_the_slot(live)
        assert viewer.json(f"/api/links?slot={index}") == as_json(documents.all_links(snapshot, slot))
        assert viewer.json(f"/api/gateways?slot={index}") == as_json(documents.all_gateways(snapshot, slot))
        assert viewer.json(f"/api/gateways/East?slot={index}") == as_json(documents.gateway(snapshot, slot, 1))
        explained = as_json(documents.explanation(snapshot, slot, 1, None))
        assert viewer.json(f"/api/explain?gateway=East&slot={index}") == explained
    assert viewer.json("/api/slot?slot=3")["run"] == live["run"]


def test_outages_have_their_start_and_their_return(viewer):
    """The two faults of West overlap, so it is down from the start of one to the end of the other."""
    assert outages(viewer, 1) == {}
    assert outages(viewer, 2) == {("West", None): ("gateway_down", 25, 75)}
    assert outages(viewer, 11) == {
        ("West", None): ("gateway_down", 25, 75),
        ("East", 2): ("antenna_down", 60, 170),
        ("East", None): ("rain", 100, 130),
    }


def test_incidents_are_those_of_the_command(folder, viewer):
    answer = viewer.json("/api/incidents")
    assert answer["incidents"] == [each.document() for each in incidents_of(twin.open_run(folder))] != []
    assert answer["unread_slots"] == 0
    assert all(usual_bps > 0 for usual_bps in answer["usual_bps"].values())


def test_the_newest_incidents_come_first_while_a_long_run_is_being_read(folder, monkeypatch):
    monkeypatch.setattr(incidents, "_TURN_S", 0)  # Each turn then reads one part of five slots.
    monkeypatch.setattr(incidents, "_NEWEST_SLOTS", 9)
    run, log, answers = twin.open_run(folder), incidents.IncidentLog(lambda: None), []
    while not answers or answers[-1]["unread_slots"]:
        log.catch_up(run, run.window, run.system, partial(Agenda(run, run.system, []).in_force, run.system))
        answers.append(log.document(run.window, run.system, SLOTS - 1))
    assert [answer["unread_slots"] for answer in answers] == [19, 14, 9, 4, 0]
    assert [(each["cause"], each["from_s"], each["to_s"]) for each in answers[0]["incidents"]] == [
        ("antenna_down", 60, 170)
    ]
    assert answers[-1]["incidents"] == [each.document() for each in incidents_of(run)]


@pytest.mark.parametrize("buckets", [1, 2, 5, 7, 100])
def test_buckets_pool_the_counts_and_keep_every_spike(folder, viewer, buckets):
    rows = twin.open_run(folder).slots().to_pylist()
    history = viewer.json(f"/api/history?from=1&to=22&buckets={buckets}")
    spans = [range(first, last + 1) for first, last in zip(history["slot"], history["last_slot"], strict=True)]
    assert len(spans) <= buckets
    assert [slot for span in spans for slot in span] == list(range(1, 23))
    for place, span in enumerate(spans):
        links, failures = (sum(rows[slot][name] for slot in span) for name in ("links", "failures"))
        assert history["lf_rate"][place] == (failures / links if links else None)
        lowest = min(span, key=lambda slot: rows[slot]["delivered_bps"])
        assert history["extremes"]["delivered_bps"]["low_slot"][place] == lowest
        assert history["extremes"]["delivered_bps"]["low"][place] == rows[lowest]["delivered_bps"]


def test_events_end_at_the_slot_asked_for(viewer):
    events = viewer.json("/api/events?kind=gateway_down,gateway_up&slot=4")["events"]
    assert [event["time_s"] for event in events] == [25, 45]


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/api/slot?slot=24", 404, "It holds slots 0 to 23"),
        ("/api/outages?slot=999999", 404, "It holds slots 0 to 23"),
        ("/api/links?slot=-1", 400, "slot must be a slot's number"),
        ("/api/gateways/West?slot=soon", 400, "slot must be a slot's number"),
        ("/api/history?buckets=0", 400, "from 1 to 2000"),
        ("/api/history?from=yesterday", 400, "from"),
    ],
)
def test_a_bad_query_is_refused_with_what_would_do(viewer, path, status, words):
    answer = viewer.get(path)
    assert answer[0] == status
    assert words in answer[1]


def test_a_fork_is_browsed_with_the_faults_that_it_inherits_and_adds(folder, tmp_path):
    action = '{action="antenna_down", gateway="West", antenna=1, at_s=90, for_s=10}'
    command("fork", folder, "--at", 4, "--for", 8, "--action", action, "--out", tmp_path / "fork")
    with serve(tmp_path / "fork", verb="view") as fork:
        assert fork.json("/api/history")["slot"] == list(range(4, 12))
        assert [action["at_s"] for action in fork.json("/api/slot?slot=4")["in_force"]] == [25, 45]
        assert outages(fork, 9)["West", None] == ("gateway_down", 25, 75)
        assert outages(fork, 9)["West", 1] == ("antenna_down", 90, 100)
        assert fork.get("/api/actions", b"{}")[0] == 403


def test_history_and_live_actions_survive_a_kill(tmp_path):
    paths = ["/api/history?to=6", "/api/events?slot=6", "/api/links?slot=1", "/api/links?slot=6", "/api/outages?slot=6"]
    action = json.dumps({"action": "antenna_down", "gateway": "East", "antenna": 1, "for_s": 9000}).encode()
    with serve(*WORDS, "--speed", 20, out=tmp_path, env={"TWIN_TOKEN": "t"}) as service:
        service.wait_for_slot(0)
        assert service.get("/api/actions", action, Authorization="Bearer t")[0] == 202
        service.wait_for_slot(7)
        before = [service.json(path) for path in paths]
        service.process.kill()
    assert before[0]["slot"] == list(range(7))
    with serve(*WORDS, "--speed", 20, out=tmp_path) as service:
        service.wait_for_slot(7)
        assert [service.json(path) for path in paths] == before
        assert 1 in [each.get("id") for each in service.json("/api/slot?slot=6")["in_force"]]


def test_history_follows_the_byte_limit_while_it_drops_slots(tmp_path):
    lasting = 'script=[{at_s=5, action="antenna_down", gateway="West", antenna=1}]'
    words = ("tiny", "--speed", "max", "--slots", 300, "--set", lasting, "--set", "records.max_bytes=600kB")
    with serve(*words, out=tmp_path) as service:
        service.wait_for_slot(0)
        while not (status := service.json("/api/status"))["finished"]:
            for path in ("history?buckets=9", "incidents", "outages", "events"):
                assert service.get(f"/api/{path}")[0] == 200
        first = status["first_slot"]
        assert first > 0
        assert service.json("/api/history")["slot"] == list(range(first, 300))
        assert outages(service, first) == {("West", 1): ("antenna_down", 5, None)}
        assert service.get(f"/api/slot?slot={first - 1}")[0] == 404


def test_reported_outages_and_residuals_are_in_the_past_too(tmp_path):
    with serve(shadow_of_tiny(tmp_path), verb="view") as service:
        assert outages(service, 9) == {("East", 1): ("antenna_down", 85, 110)}
        assert [len(service.json(f"/api/slot?slot={slot}")["in_force"]) for slot in (7, 8, 10, 11)] == [0, 1, 1, 0]
        residuals = service.json("/api/residuals?slot=2")
        assert [each["mean_db"] for each in residuals["gateways"]] == pytest.approx([-3, 0], abs=0.01)
        assert set(residuals["antennas"]["measured_slot"]) == {2}
        assert {finding["gateway"] for finding in residuals["findings"]} == {"West"}
