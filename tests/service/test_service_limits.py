"""No request stops the simulation, and a service answers only for the hosts that it is told to."""

import asyncio
import contextlib
import itertools
import mimetypes
import socket
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.helpers import serve, system_of
from twin.core.limits import MAX_QUEUED_ACTIONS
from twin.scenario.script import action_input
from twin.service import request_queue
from twin.service.control import Control
from twin.service.server import connections, routes
from twin.service.server.http import listen, serving
from twin.storage.recording import record

TOKEN = {"Authorization": "Bearer t"}
OUTAGE = {"action": "controller_down", "for_s": 1}
HOSTS = ["127.0.0.1", "Twin:9108", "::1", "*.example.org"]
POST_HEAD = b"POST /api/actions HTTP/1.1\r\nHost: twin\r\nAuthorization: Bearer t\r\nContent-Length: 9\r\n\r\n"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """A service with 128 file descriptors, so that a few hundred clients are far too many."""
    folder = tmp_path_factory.mktemp("limits")
    (folder / "sitecustomize.py").write_text("import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128))")
    env = {"TWIN_TOKEN": "t", "PYTHONPATH": f"{folder}:{Path(__file__).parents[2]}"}
    words = ["tiny", "--speed", 200, "--set", "records.part_slots=5", *(f"--allowed-host={host}" for host in HOSTS)]
    with serve(*words, out=folder / "run", env=env) as running:
        running.wait_for_slot(0)
        yield running
    assert running.process.returncode == 0


def assert_goes_on(service):
    service.wait_for_slot(service.json("/api/status")["slot"] + 6)  # Six slots include the writing of a part.
    assert service.get("/healthz")[0] == 200
    assert "Traceback" not in service.said


@pytest.mark.slow
@pytest.mark.parametrize(
    "sent",
    [b"", b"GET /metrics HT", POST_HEAD + b"{"],
    ids=["silent", "half a request", "half a body"],
)
def test_more_clients_than_descriptors_stop_neither_the_engine_nor_a_scrape(service, sent):
    said = service.said
    with contextlib.ExitStack() as clients:
        for _ in range(300):
            client = clients.enter_context(socket.create_connection(("127.0.0.1", httpx.URL(service.url).port)))
            client.sendall(sent)
        assert_goes_on(service)
        samples = service.samples()
        assert samples["process_open_fds"] < 0.5 * samples["process_max_fds"] == 64
    assert service.said == said


def test_a_client_that_stalls_is_dropped(monkeypatch):
    monkeypatch.setattr(connections, "MAX_CLIENT_WAIT_S", 0.2)
    with listen("127.0.0.1", 0) as listener, serving(None, listener, None, ()):
        for sent in (b"", b"GET / HT"):
            with socket.create_connection(listener.getsockname(), timeout=30) as client:
                client.sendall(sent)
                assert client.recv(1) == b""


@pytest.mark.slow
@pytest.mark.parametrize("depth", [2, 1000, 30_000])
def test_a_nested_action_is_refused(service, depth):
    assert service.get("/api/actions", b'{"action":' + b"[" * depth + b"]" * depth + b"}", **TOKEN)[0] == 400
    assert_goes_on(service)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("twin", 200),
        ("twin:80", 200),
        ("[::1]:9108", 200),
        ("a.example.org", 200),
        ("[::2]:9108", 400),
        ("twin.other.example", 400),
        ("notexample.org", 400),
    ],
)
def test_only_allowed_hosts_are_answered(service, host, status):
    assert {service.get(path, Host=host)[0] for path in ("/api/system", "/metrics", "/page/main.js")} == {status}


@pytest.mark.slow
def test_a_replay_checks_hosts_only_when_told_to(tiny_run):
    for words, status in (([], 200), (["--allowed-host", "localhost"], 400)):
        with serve(tiny_run.path, "--serve", *words, verb="replay") as replay:
            assert replay.get("/healthz", Host="other.example")[0] == status


@pytest.mark.parametrize("text", ["", "a,b", "http://twin", "tw*n", "*twin", "[::1"])
def test_a_wrong_allowed_host_is_refused_before_anything_is_written(cli, tmp_path, text):
    result = cli("serve", "tiny", "--port", 0, "--allowed-host", text)
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert "--allowed-host" in result.err


def client_of(actions):
    transport = httpx.ASGITransport(routes.build_app(None, Control("t", actions, None)))
    return httpx.AsyncClient(transport=transport, base_url="http://twin", headers=TOKEN)


def test_content_types_do_not_depend_on_the_system(monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css", ".html", ".svg", ".json"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    expected = {
        "/": "text/html",
        "/page/main.js": "text/javascript",
        "/page/style/base.css": "text/css",
        "/page/icon.svg": "image/svg+xml",
        "/page/land.json": "application/json",
    }
    replies = {path: asyncio.run(client_of(None).get(path)) for path in expected}
    assert {path: reply.headers["content-type"].partition(";")[0] for path, reply in replies.items()} == expected


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    system = system_of("tiny", {"time.slots": "endless"})
    with record(system, tmp_path_factory.mktemp("queue"), may_continue=False) as opened:
        yield opened


def post_all(actions, documents, attend):
    """Post the documents at once, and call `attend` until all are answered."""

    async def post():
        posts = [asyncio.create_task(client_of(actions).post("/api/actions", json=each)) for each in documents]
        while (await asyncio.wait(posts, timeout=0.005))[1]:
            attend()
        return [each.result() for each in posts]

    return asyncio.run(post())


def test_a_bug_in_a_check_is_answered_and_the_next_action_is_taken(recording, monkeypatch):
    actions = request_queue.RequestQueue(recording, lambda: None)
    for error in (RecursionError, OSError):
        with monkeypatch.context() as patch:
            patch.setattr(action_input, "check_action", Mock(side_effect=error))
            [reply] = post_all(actions, [OUTAGE], actions.attend)
        assert reply.status_code == 500
        assert error.__name__ in reply.json()["error"]
    assert post_all(actions, [OUTAGE], actions.attend)[0].status_code == 202


def test_a_flood_of_actions_leaves_the_engine_its_turn(recording, monkeypatch):
    """With a clock on which each action takes a second, one is answered in a turn, and the rest wait or are refused."""
    monkeypatch.setattr(request_queue, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    actions = request_queue.RequestQueue(recording, lambda: None)

    def one_turn():
        actions.attend()
        actions.close()

    replies = post_all(actions, [OUTAGE] * (MAX_QUEUED_ACTIONS + 5), one_turn)
    assert Counter(reply.status_code for reply in replies) == {202: 1, 409: MAX_QUEUED_ACTIONS - 1, 429: 5}


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=1), inner, max_size=1),
    max_leaves=3,
)
valid = st.sampled_from(
    [
        {"action": "rain", "gateway": "West", "fade_db": 100},
        {"action": "antenna_down", "gateway": "East", "antenna": 2},
        {"action": "satellite_down", "satellite": "ring/1/1"},
        {"action": "subchannel_blocked", "subchannel": [1, 2]},
        {"action": "set", "key": "signalling.latency_ms", "value": 1},
        {"action": "set", "key": "allocator.switch_weight", "value": 1},
        {"action": "set", "key": "selection.policy", "value": "sticky"},
    ]
)


@given(valid, st.data())
def test_any_action_is_refused_or_leaves_the_engine_running(recording, action, data):
    key = data.draw(st.sampled_from([*action, "at_s", "for_s"]))
    actions = request_queue.RequestQueue(recording, lambda: None)
    [reply] = post_all(actions, [action | {"for_s": 25} | {key: data.draw(values)}], actions.attend)
    assert reply.status_code in (202, 400)
    slot = recording.engine.next_slot
    assert recording.engine.step().index == slot
