"""The present code in turns with the first release, on the cases where speed is hardest to get."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import measure, print_table
from benchmarks.large import scenario
from benchmarks.released import RELEASE, both_trees

# A slot's time is a long run's less a short one's, so it includes the records, on whichever thread they are written.
_PROGRAM = """
import json, sys, tempfile, time, twin
source, settings, slots = json.loads(sys.argv[1])
def timed(source, settings, slots):
    with tempfile.TemporaryDirectory() as out:
        began_s = time.perf_counter()
        summary = twin.run(source, settings, slots=slots, out=out).summary
        return time.perf_counter() - began_s, summary
timed(source, settings, 2)  # compiles
(short_s, _), (long_s, summary) = timed(source, settings, 2), timed(source, settings, 2 + slots)
print(json.dumps({"slot_ms": 1e3 * (long_s - short_s) / slots, "lf": summary["lf_rate"], "fsr": summary["fsr"]}))
"""
BACK_OFF = {"allocator.name": "aggregate", "power.policy": "back-off"}


def timed(tree, case, threads=2):
    env = {"PYTHONPATH": str(tree), "NUMBA_NUM_THREADS": str(threads)}
    return json.loads(measure(sys.executable, "-P", "-c", _PROGRAM, json.dumps(case), env=env)[0])


def median_round(rounds, before, after):
    """Run two programs in turns, and return the row of the round whose ratio is the median."""
    pairs = sorted(((before(), after()) for _ in range(rounds)), key=lambda p: p[0]["slot_ms"] / p[1]["slot_ms"])
    old, new = pairs[(rounds - 1) // 2]
    return [
        *(f"{run['slot_ms']:,.1f}" for run in (old, new)),
        f"{old['slot_ms'] / new['slot_ms']:.2f}",
        f"{old['lf']:.3%}, {new['lf']:.3%}",
        f"{old['fsr']:.4f}, {new['fsr']:.4f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--elements", type=Path, help="a file of real elements, for `best`")
    parser.add_argument("--slots", type=int, default=180)
    parser.add_argument("--large-slots", type=int, default=5, help="at ten times the size")
    parser.add_argument("--rounds", type=int, default=3)
    asked = parser.parse_args()
    with both_trees() as trees, tempfile.TemporaryDirectory() as scratch:
        (large := Path(scratch, "large.toml")).write_text(scenario(10, 1150))
        largest = str(large), {}, asked.large_slots
        cases = {
            "`paper`, tcfa-gg": ("paper", {"allocator.name": "tcfa-gg"}, asked.slots),
            "`paper`, tcfa-cts": ("paper", {}, asked.slots),
            "`best`": ("best", {}, asked.slots),
            "Ten times the size, tcfa-cts": largest,
        }
        if asked.elements:
            cases["`best` on real elements"] = (
                "best",
                {"constellation.source": str(asked.elements.resolve())},
                asked.slots,
            )

        def row(case):
            return median_round(asked.rounds, lambda: timed(trees[RELEASE], case), lambda: timed(trees["now"], case))

        print_table(
            ["Case", f"{RELEASE}, ms a slot", "Now", "Ratio", "LF, then and now", "FSR"],
            ([label, *row(case)] for label, case in cases.items()),
        )

        # The first release takes minutes for a slot of `aggregate` at this size, so these rows are without it.
        def by_threads(case):
            row = median_round(asked.rounds, lambda: timed(trees["now"], case, 1), lambda: timed(trees["now"], case))
            return row[:3]

        print_table(
            ["Ten times the size", "One thread, ms a slot", "Two", "Ratio"],
            [
                ["tcfa-cts", *by_threads(largest)],
                ["`aggregate` with back-off", *by_threads((str(large), BACK_OFF, asked.large_slots))],
            ],
        )


if __name__ == "__main__":
    main()
