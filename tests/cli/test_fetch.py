"""`twin fetch`, against a mock on the loopback only. Its refusals are worded as CelesTrak's users report them."""

import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from tests.support.tles import tle_lines

GOOD, NEWER = ("\r\n".join(tle_lines(number=number)).encode() for number in (1, 2))
NOT_UPDATED = (
    b"GP data has not updated since your last successful\ndownload of GROUP=oneweb at 2026-03-27 08:11:36 UTC."
)


class Mock(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        status, content, headers = self.server.reply
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Mock) as server:
        server.asked, server.reply = [], (200, GOOD, {})
        monkeypatch.setenv("TWIN_CELESTRAK_URL", f"http://127.0.0.1:{server.server_port}/gp.php")
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=[0.005]).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(cli):
    return lambda *words: cli("fetch", *words, "--url", os.environ["TWIN_CELESTRAK_URL"])


def age_files(hours):
    for path in Path().iterdir():
        os.utime(path, (path.stat().st_mtime - hours * 3600,) * 2)


@pytest.fixture
def old_file(fetch):
    """A good download of three hours ago."""
    assert fetch("oneweb").status == 0
    age_files(hours=3)
    return Path("oneweb.csv")


@pytest.mark.parametrize(("words", "file", "form"), [([], "oneweb.csv", "csv"), (["--out", "a.TLE"], "a.TLE", "tle")])
def test_a_group_is_saved_as_it_came(fetch, server, words, file, form):
    assert "Wrote 1 element sets" in fetch("oneweb", *words).err
    assert (Path(file).read_bytes(), server.asked) == (GOOD, [f"/gp.php?GROUP=oneweb&FORMAT={form}"])


def test_one_query_is_not_repeated_within_two_hours_but_another_group_is_fetched(fetch, server):
    assert [fetch(group, "--out", "a.csv").status for group in ("oneweb", "oneweb", "kuiper")] == [0, 0, 0]
    assert server.asked == ["/gp.php?GROUP=oneweb&FORMAT=csv", "/gp.php?GROUP=kuiper&FORMAT=csv"]


def test_a_reader_of_the_old_file_never_sees_part_of_the_new(fetch, server, old_file):
    server.reply = 200, NEWER, {}
    with old_file.open("rb") as reader:
        assert fetch("oneweb").status == 0
        assert (reader.read(), old_file.read_bytes()) == (GOOD, NEWER)


@pytest.mark.parametrize(
    ("reply", "status", "message"),
    [
        ((403, NOT_UPDATED, {}), 0, "nothing newer"),
        ((200, NOT_UPDATED, {}), 0, "nothing newer"),
        ((200, b'Invalid query: "GROUP=oneweb&FORMAT=csv"', {}), 2, "Check the group's name"),
        ((404, b"No GP data found", {}), 2, "Check the group's name"),
        ((403, b"<h1>Forbidden</h1>", {}), 2, "Wait two hours"),
        ((301, b"", {"Location": "/moved"}), 2, "give the new one with --url"),
        ((200, b"<html>Sign in to the network", {}), 2, "web page"),
        ((200, b"", {}), 2, "holds no element sets"),
        ((200, NEWER[:-9], {}), 2, "cut short"),
        ((200, NEWER, {"Content-Length": 999}), 3, "cut short"),
        ((503, b"Busy", {}), 3, "Try again later"),
    ],
)
def test_a_bad_reply_leaves_the_good_file_and_is_not_retried(fetch, server, old_file, reply, status, message):
    server.reply, before = reply, set(Path().iterdir())
    for _ in range(2):
        result = fetch("oneweb")
        assert (result.status, message in result.err, len(server.asked)) == (status, True, 2), result.err
        assert "is not repeated until 20" in result.err
    assert (old_file.read_bytes(), set(Path().iterdir()) - {Path("oneweb.csv.unread")}) == (GOOD, before)
    assert (fetch("oneweb", "--out", "other.csv").status, len(server.asked)) == (status or 2, 2)
    age_files(hours=2.01)
    server.reply = 200, NEWER, {}
    assert (fetch("oneweb").status, old_file.read_bytes()) == (0, NEWER)


def test_a_download_that_does_not_read_is_kept(fetch, server):
    server.reply = 200, GOOD + b"\n" + NEWER[:-9], {}
    assert "kept as oneweb.csv.unread" in fetch("oneweb").err
    assert (Path("oneweb.csv.unread").read_bytes(), Path("oneweb.csv").exists()) == (server.reply[1], False)


def test_a_receipt_of_the_first_release_counts_also_for_another_file(fetch, server):
    Path("a.csv").write_bytes(NEWER)
    Path(".a.csv.fetched").write_text(os.environ["TWIN_CELESTRAK_URL"] + "?GROUP=oneweb&FORMAT=csv")
    age_files(hours=1.5)
    assert [fetch("oneweb", "--out", name).status for name in ("a.csv", "b.csv")] == [0, 0]
    assert (Path("b.csv").read_bytes(), server.asked) == (NEWER, [])
    age_files(hours=0.6)
    assert (fetch("oneweb", "--out", "b.csv").status, Path("b.csv").read_bytes()) == (0, GOOD)


def test_a_deleted_download_is_not_asked_for_again(fetch, server):
    fetch("oneweb")
    Path("oneweb.csv").unlink()
    assert (fetch("oneweb").status, len(server.asked)) == (2, 1)


def test_a_reply_past_the_size_limit_is_refused(fetch, monkeypatch):
    monkeypatch.setattr("twin.readers.celestrak.MAX_FILE_BYTES", 100)
    assert "more than the limit of 100 bytes" in fetch("oneweb").err


def test_a_query_that_reached_no_server_is_not_remembered(cli):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = cli("fetch", "oneweb", "--url", f"http://127.0.0.1:{deaf.getsockname()[1]}/gp.php")
    assert (result.status, list(Path().iterdir())) == (3, [])


def test_nothing_newer_is_an_error_when_there_is_no_file(fetch, server):
    server.reply = 403, NOT_UPDATED, {}
    assert (fetch("oneweb").status, Path("oneweb.csv").exists()) == (2, False)


@pytest.mark.parametrize("words", [["a&b"], ["../a"], ["a", "--out", "."], ["a", "--out", "nowhere/a.csv"]])
def test_a_bad_command_asks_nothing_of_the_server(fetch, server, words):
    assert (fetch(*words).status, server.asked) == (2, [])
