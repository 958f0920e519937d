"""The time of a tcfa-gg slot of `paper` that lies outside its stages, beside that of the first release."""

import argparse
import statistics
import sys

from benchmarks.harness import measure, print_table
from benchmarks.released import RELEASE, both_trees

# The summary has only each stage's median, and their sum is not a slot's. So this listens in on every slot.
_PROGRAM = """
import statistics, sys, tempfile, twin
twin.load("tiny")
timings = next(module for name, module in sys.modules.items() if name.endswith(".timings")).Timings
stages, outside_s = ("orbits", "selection", "coupling", "graph", "allocation", "records"), []
timings.add = lambda _, took_s: outside_s.append(took_s["total"] - sum(took_s[stage] for stage in stages))
with tempfile.TemporaryDirectory() as out:
    twin.run("paper", allocator="tcfa-gg", slots=int(sys.argv[1]), out=out)
print(1e3 * statistics.median(outside_s))
"""


def outside_ms(tree, slots):
    return float(measure(sys.executable, "-P", "-c", _PROGRAM, slots, env={"PYTHONPATH": str(tree)})[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=120)
    parser.add_argument("--rounds", type=int, default=5)
    asked = parser.parse_args()
    with both_trees() as trees:
        rounds = [{label: outside_ms(tree, asked.slots) for label, tree in trees.items()} for _ in range(asked.rounds)]
    middle = statistics.median_low(each["now"] / each[RELEASE] for each in rounds)
    shown = next(each for each in rounds if each["now"] / each[RELEASE] == middle)
    print_table(
        [*(f"{label}, ms" for label in shown), "Ratio"], [[*(f"{ms:.2f}" for ms in shown.values()), f"{middle:.2f}"]]
    )


if __name__ == "__main__":
    main()
