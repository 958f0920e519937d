"""Listing and cancelling actions, the forecast and what-ifs, on one real service that stands still after slot 0."""

import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support.helpers import serve, wait_for
from twin.core.limits import MAX_QUEUED_WHAT_IFS

pytestmark = pytest.mark.slow
TOKEN = {"Authorization": "Bearer t"}
SCRIPT = 'script=[{at="2026-01-01T00:01:00Z", action="gateway_down", gateway="West", for_s=20}]'


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    words = ("tiny", "--speed", 0.001, "--forecast", "100s", "--set", SCRIPT)
    with serve(*words, out=tmp_path_factory.mktemp("served"), env={"TWIN_TOKEN": "t"}) as running:
        wait_for(lambda: running.json("/api/forecast").get("from_slot") == 1)
        yield running


def post(service, path, document):
    status, text = service.get(path, json.dumps(document).encode(), **TOKEN)
    return status, json.loads(text)


def forecast_process(service):
    children = (path.read_text().split() for path in Path(f"/proc/{service.process.pid}/task").glob("*/children"))
    return next(
        int(pid) for pids in children for pid in pids if "spawn_main" in Path(f"/proc/{pid}/cmdline").read_text()
    )


def test_the_forecast_foresees_a_scripted_outage(service):
    """One of two gateways is down for two of ten slots, from 50 s after the last finished slot."""
    forecast, samples = service.json("/api/forecast"), service.samples()
    assert forecast["history"]["gateway_uptime"] == [1] * 5 + [0.5] * 2 + [1] * 3
    assert forecast["figures"]["gateway_uptime"] == samples["twin_forecast_gateways_uptime_ratio"] == 0.9
    assert samples["twin_forecast_next_incident_seconds", "gateway_down"] == 50
    assert samples["twin_forecast_next_incident_seconds", "rain"] == float("inf")
    assert 0 < forecast["age_s"] < samples["twin_forecast_age_seconds"]


def test_a_pending_action_is_listed_and_forecast_until_it_is_cancelled(service):
    def uptime():
        return service.json("/api/forecast")["figures"]["gateway_uptime"]

    action = {"action": "gateway_down", "gateway": "East", "at": "2026-01-01T01:00:30+01:00", "for_s": 10}
    status, answer = post(service, "/api/actions", action)
    assert (status, answer["id"], answer["accepted"]["at_s"]) == (202, 1, 30)
    listed = [(each["id"], each["state"], each["until"]) for each in service.json("/api/actions")["actions"]]
    assert listed == [(1, "pending", "2026-01-01T00:00:40Z"), (None, "pending", "2026-01-01T00:01:20Z")]
    wait_for(lambda: uptime() == 0.85)
    assert service.get("/api/actions/1", method="DELETE")[0] == 401
    assert [service.get(f"/api/actions/{n}", method="DELETE", **TOKEN)[0] for n in (1, 1, "x")] == [200, 404, 404]
    assert [each["id"] for each in service.json("/api/actions")["actions"]] == [None]
    wait_for(lambda: uptime() == 0.9)


def test_a_what_if_answers_and_applies_nothing(service):
    question = {"actions": [{"action": "gateway_down", "gateway": "East"}], "for": "200s"}
    assert service.get("/api/what-if", json.dumps(question).encode())[0] == 401
    status, answer = post(service, "/api/what-if", question)
    assert (status, answer["proposed"]["to_slot"], answer["proposed"]["uptime_by_gateway"]["East"]) == (200, 20, 0)
    assert answer["change"]["gateway_uptime"] == pytest.approx(-0.5)
    assert len(service.json("/api/actions")["actions"]) == 1


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"actions": [], "for": "2d"}, "the most is 8,640"),
        ({"actions": [], "for": {"a": 1}}, "is no duration"),
        ({"actions": [], "fro": 3}, "Did you mean 'for'"),
        ({"actions": [{"action": "rain", "gateway": "West"}]}, "actions[entry 1].fade_db: is missing"),
        ([{"action": "controller_down", "at_s": 500}], "is not before the horizon"),
        ({"action": "set", "key": "allocator.name", "value": "os:system"}, "may not import new code"),
        ({"actions": [{"action": "controller_down"}] * 101}, "at most 100"),
        ("what", "send a JSON object"),
    ],
)
def test_a_wrong_what_if_is_refused(service, question, message):
    status, answer = post(service, "/api/what-if", question)
    assert (status, message in answer["error"]) == (400, True), answer


def test_the_queue_is_bounded_and_the_service_outlives_the_forecasts_process(service):
    process, question = forecast_process(service), {"actions": [], "for": 2}
    os.kill(process, signal.SIGSTOP)
    with ThreadPoolExecutor(MAX_QUEUED_WHAT_IFS + 3) as pool:
        answers = [pool.submit(post, service, "/api/what-if", question) for _ in range(MAX_QUEUED_WHAT_IFS + 3)]
        wait_for(lambda: sum(answer.done() for answer in answers) >= 2)
        time.sleep(0.2)
        assert service.get("/healthz")[0] == 200
        os.kill(process, signal.SIGKILL)
    statuses = [answer.result()[0] for answer in answers]
    assert (statuses.count(500), set(statuses)) == (1, {200, 429, 500})


def test_the_forecasts_process_ends_with_a_service_that_is_killed(service):
    stat = Path(f"/proc/{forecast_process(service)}/stat")
    service.process.kill()
    assert wait_for(lambda: not stat.exists() or stat.read_text().rpartition(") ")[2].startswith("Z"), 20)
