"""A run whose times are means, with the kernels already loaded.

A summary's median leaves out what only some slots do, such as the writing of a checkpoint.
"""

import json
import statistics
import sys
import tempfile

import twin
from benchmarks.harness import measure
from twin.storage.timings import Timings


def run_warm(source, settings, slots, threads=2, out=None):
    """The summary of a run in a process of its own, with means as `slot_ms` and its peak memory as `peak_mb`."""
    with tempfile.TemporaryDirectory() as scratch:
        job = json.dumps([str(source), settings, slots, str(out or scratch)])
        printed, _, peak_mb = measure(sys.executable, "-m", __name__, job, env={"NUMBA_NUM_THREADS": str(threads)})
    return json.loads(printed) | {"peak_mb": peak_mb}


def main():
    source, settings, slots, out = json.loads(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        twin.run(source, settings, slots=2, out=scratch)
    took_s = []
    Timings.add = lambda _, stage_s: took_s.append(stage_s)
    summary = twin.run(source, settings, slots=slots, out=out).summary
    slot_ms = {stage: 1e3 * statistics.mean(slot[stage] for slot in took_s) for stage in took_s[0]}
    print(json.dumps(summary | {"slot_ms": slot_ms | {"total": 1e3 * summary["wall_s"] / slots}}))


if __name__ == "__main__":
    main()
