"""Running the real command, and printing tables in Markdown."""

import itertools
import json
import os
import subprocess
import sys
import tempfile

TWIN = [sys.executable, "-m", "twin"]
# A child's peak memory counts its parent's, so a small process stands between.
_METER = """
import resource, subprocess, sys, time
began_s, status = time.perf_counter(), subprocess.call(sys.argv[1:])
print("\\0", time.perf_counter() - began_s, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def measure(*line, env=None):
    """What a process printed, its wall time in seconds, and its peak memory in MB."""
    done = subprocess.run(
        [sys.executable, "-c", _METER, *map(str, line)], env=os.environ | (env or {}), stdout=subprocess.PIPE
    )
    if done.returncode:
        sys.exit(f"failed: {' '.join(map(str, line))}")
    printed, _, readings = done.stdout.rpartition(b"\0")
    took_s, peak = map(float, readings.split())
    return printed, took_s, peak / (1e6 if sys.platform == "darwin" else 1e3)


def run_twin(*words, out=None):
    """The summary of `twin run` in a process of its own, with its peak memory as `peak_mb`."""
    with tempfile.TemporaryDirectory() as scratch:
        printed, _, peak_mb = measure(*TWIN, "run", *words, "--out", out or scratch, "--json")
    return json.loads(printed) | {"peak_mb": peak_mb}


def print_table(header, rows):
    """Print each row as it comes, since one may take minutes."""
    for cells in itertools.chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    print(flush=True)
