"""A simulated week of `europe` under `twin serve`: memory against its first hour, and disk against its limit."""

import argparse
import contextlib
import tempfile
import time
from pathlib import Path

from benchmarks.harness import print_table, run_twin
from tests.support.helpers import serve
from twin.storage.disk.window import folder_bytes

SLOTS_AN_HOUR = 360


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--limit-mb", type=int, default=50)
    asked = parser.parse_args()
    slots, limit_bytes = round(asked.days * 24 * SLOTS_AN_HOUR), asked.limit_mb * 10**6
    words = ["europe", "--speed", "max", "--slots", slots, "--set", f"records.max_bytes={limit_bytes}"]
    run_twin("tiny")  # or the compiler's memory would swell the first hour's

    memory_bytes, disk_bytes = [], []
    with tempfile.TemporaryDirectory() as out, serve(*words, out=out) as service:
        while not service.json("/api/status")["finished"]:
            samples = service.samples()
            if samples["twin_slots_total"] >= SLOTS_AN_HOUR:
                memory_bytes.append(samples["process_resident_memory_bytes"])
            with contextlib.suppress(FileNotFoundError):  # dropped while it was being counted
                disk_bytes.append(folder_bytes(Path(out)))
            time.sleep(0.2)
    print_table(
        ["", "Measured", "Against", "Ratio"],
        [
            [label, f"{most / 1e6:.1f} MB", f"{base / 1e6:.1f} MB {what}", f"{most / base:.3f}"]
            for label, most, base, what in (
                ("Most memory", max(memory_bytes), memory_bytes[0], "after the first hour"),
                ("Largest folder", max(disk_bytes), limit_bytes, "allowed"),
            )
        ],
    )


if __name__ == "__main__":
    main()
