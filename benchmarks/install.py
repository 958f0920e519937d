"""The time from a fresh clone to the figures of `./dev twin run paper`, for the first release and the last commit.

Every round downloads everything, as on a new machine.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.harness import print_table
from benchmarks.released import RELEASE, ROOT

REVISIONS = {RELEASE: RELEASE, "now": "HEAD"}
# Each stage ends with the first line that holds these words.
STAGES = {"Installed": "Compiling the kernels", "First figures": "slots, LF", "Finished": "Link failures"}
NO_CACHES = {"PIP_NO_CACHE_DIR": "1", "UV_NO_CACHE": "1", "PYTHONUNBUFFERED": "1"}


def first_run(revision):
    """The seconds to the end of each stage, the CPU seconds in all, and the environment's size in MB."""
    with tempfile.TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        subprocess.run(["git", "-C", clone, "reset", "--quiet", "--hard", revision], check=True)
        inherited = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
        began_s, cpu_before_s = time.perf_counter(), sum(os.times()[2:4])
        with subprocess.Popen(
            ["./dev", "twin", "run", "paper"],
            cwd=clone,
            env=inherited | NO_CACHES | {"PYTHON": Path(sys.executable).resolve()},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        ) as process:
            lines = [(time.perf_counter() - began_s, line) for line in process.stdout]
        if process.returncode:
            sys.exit("".join(line for _, line in lines))
        ends_s = [next(at_s for at_s, line in lines if words in line) for words in STAGES.values()]
        size_mb = sum(path.lstat().st_size for path in Path(clone, ".venv").rglob("*")) / 1e6
        return [*ends_s, sum(os.times()[2:4]) - cpu_before_s, size_mb]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = [[first_run(revision) for revision in REVISIONS.values()] for _ in range(parser.parse_args().rounds)]
    rows = []
    for k, name in enumerate([*(f"{stage}, s" for stage in STAGES), "CPU time, s", "Environment, MB"]):
        old, new = (statistics.median(pair[side][k] for pair in rounds) for side in (0, 1))
        ratio = statistics.median(now[k] / released[k] for released, now in rounds)
        rows.append([name, f"{old:,.0f}", f"{new:,.0f}", f"{ratio:.2f}"])
    print_table(["", *REVISIONS, "Ratio"], rows)


if __name__ == "__main__":
    main()
