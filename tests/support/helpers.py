"""Short ways to what many tests need. The check of the lowest versions uses them too, and it has no pytest."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from dataclasses import replace
from pathlib import Path

import pandas as pd
from prometheus_client.parser import text_string_to_metric_families

import twin
from twin.analysis.audit import audit
from twin.scenario.building import build_system
from twin.simulation.engine import Engine
from twin.storage.codec import format_2
from twin.storage.codec.state import decode_state, encode_state
from twin.storage.replay import Replay

TWIN = [sys.executable, "-m", "twin"]
TABLES = ("links", "slots", "events")
# A tenth of the paper's searches: for tests of behaviour, not of quality.
QUICK = {"allocator.starts": 10, "allocator.random_solutions": 100, "allocator.searches": 20}
QUICK |= {"allocator.generations": 2, "allocator.tabucol_iterations": 300, "allocator.solver_work": 0.02}


def system_of(scenario, overrides=None, **shorthands):
    return build_system(twin.load(scenario, overrides, **shorthands))


def with_climate(system, statistics):
    """A made-up climate spares the seconds that itur takes to load."""
    return replace(system, propagation=(replace(system.propagation[0], climate=statistics),))


def stored_form(state):
    return format_2.State.model_validate(encode_state(state)).model_dump_json(by_alias=True)


def restarted_from_storage(system, engine):
    return Engine(system, decode_state(format_2.State.model_validate_json(stored_form(engine.state))))


def table(folder, name):
    return pd.read_parquet(folder / name)


def assert_same_tables(one, other):
    for name in TABLES:
        pd.testing.assert_frame_equal(table(one, name), table(other, name), check_exact=True)
    assert (one / "log.jsonl").read_bytes() == (other / "log.jsonl").read_bytes()


def assert_resumes_and_replays(scenario, overrides, folder, slots=8):
    """Stopped halfway and moved, it ends as an unbroken run does; and the replay and the audit bear that out."""
    whole = twin.run(scenario, overrides, slots=slots, out=folder / "whole")
    twin.run(scenario, overrides | {"records.part_slots": 2}, slots=slots // 2, out=folder / "half")
    resumed = twin.resume(shutil.move(folder / "half", folder / "moved"), slots=slots)
    assert_same_tables(whole.path, resumed.path)
    assert resumed.summary["operators"] == whole.summary["operators"]
    replay = Replay(resumed, first=3)
    replay.run()
    assert replay.difference is None
    assert audit(whole, whole.window, step_s=10)["agrees"]
    return whole


def command(*words, cwd=None, env=None):
    """The real command, in a process of its own."""
    return subprocess.run(
        [*TWIN, *map(str, words)], cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True, timeout=240
    )


def wait_for(condition, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


class Service:
    """A real `twin serve` on a free loopback port."""

    def __init__(self, process, log):
        self.process, self._log = process, log
        found = wait_for(lambda: re.search(r"Serving (\S+)/", self.said) or process.poll() is not None)
        assert found is not True, self.said
        self.url = found[1]

    @property
    def said(self):
        return self._log.read_text()

    def get(self, path, body=None, method=None, **headers):
        """The status and the text. With a body it is a POST. A first what-if may wait for kernels to compile."""
        request = urllib.request.Request(self.url + path, body, headers, method=method)
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=240) as reply:
                return reply.status, reply.read().decode()
        except urllib.error.HTTPError as refusal:
            return refusal.code, refusal.read().decode()

    def json(self, path):
        return json.loads(self.get(path)[1])

    def samples(self):
        """One scrape, as {(name, label value, ...): value}; a metric without labels is under its plain name."""
        families = text_string_to_metric_families(self.get("/metrics")[1])
        return {(s.name, *s.labels.values()) if s.labels else s.name: s.value for f in families for s in f.samples}

    def wait_for_slot(self, slot):
        wait_for(lambda: (now := self.json("/api/status")["slot"]) is not None and now >= slot)

    def wait_until_finished(self):
        wait_for(lambda: self.json("/api/status")["finished"])


@contextlib.contextmanager
def serve(*words, out=None, port=0, env=None, verb="serve"):
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(
            [*TWIN, verb, *map(str, [*words, "--port", port, *(["--out", out] if out else [])])],
            stdout=log,
            stderr=log,
            env=os.environ | {"TWIN_TOKEN": ""} | (env or {}),
        )
        try:
            yield Service(process, Path(log.name))
        finally:
            process.terminate()
            try:
                process.wait(timeout=30)
            finally:
                process.kill()
