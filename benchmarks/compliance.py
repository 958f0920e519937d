"""The EPFD margins of the bundled systems, and what `twin epfd --comply` costs each."""

import argparse
import json
import tempfile
from pathlib import Path

from benchmarks.harness import TWIN, measure, print_table, run_twin

HEADER = ["Scenario", "Link", "Margin, dB", "Of the peak, dB", "Exclusion, °", "Power, dBW", "Margin when checked, dB"]


def rows_of(scenario, slots):
    with tempfile.TemporaryDirectory() as scratch:
        run, written = Path(scratch) / "run", Path(scratch) / "complying.toml"
        run_twin(scenario, "--slots", slots, out=run)
        found = json.loads(measure(*TWIN, "epfd", run, "--comply", written, "--json")[0])
    comply, uplink = found["comply"], found["uplink"]
    directions = [("down", "", found["stations"]), *([("up", "uplink_", uplink["satellites"])] if uplink else [])]
    for word, prefix, victims in directions:
        before_bps, after_bps = (comply[f"{prefix}capacity{when}_bps"] for when in ("_before", ""))
        yield [
            f"`{scenario}`",
            word,
            *(f"{min(victim[key] for victim in victims):.1f}" for key in ("margin_db", "peak_margin_db")),
            f"{comply['gso_exclusion_deg']:g}",
            f"{comply[f'{prefix}power_dbw']:g}",
            f"{comply['margin_db']:.1f}",
            f"{before_bps / 1e9:,.0f} to {after_bps / 1e9:,.0f}",
            f"{after_bps / before_bps:.0%}",
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["paper", "best", "starlink-ka", "operator"])
    parser.add_argument("--slots", type=int, default=720)
    asked = parser.parse_args()
    rows = [row for scenario in asked.scenarios for row in rows_of(scenario, asked.slots)]
    print_table([*HEADER, "Capacity, Gbit/s", "Kept"], rows)


if __name__ == "__main__":
    main()
