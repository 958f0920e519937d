"""How a run's time grows with the number of overlapping faults."""

import argparse
import tempfile
import time

import twin
from benchmarks.harness import print_table

ACTIONS = {
    "antenna": {"action": "antenna_down", "gateway": "West", "antenna": 1},
    "shell": {"action": "satellite_down", "shell": "ring"},
    "subchannel everywhere": {"action": "subchannel_blocked", "subchannel": 1},
    "rain": {"action": "rain", "gateway": "West", "fade_db": 0.01},
    "set": {"action": "set", "key": "signalling.retries", "value": 2},
}


def run_s(action, count, apart_s):
    script = [action | {"at_s": k * apart_s, "for_s": 15} for k in range(count)]
    with tempfile.TemporaryDirectory() as out:
        began_s = time.process_time()
        twin.run("tiny", {"script": script}, slots=2, allocator="random", out=out)
        return time.process_time() - began_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=100, help="compared with ten times as many")
    few = parser.parse_args().faults
    run_s(ACTIONS["antenna"], 1, 0)  # loads the kernels
    rows = []
    for label, action in ACTIONS.items():
        for timing, apart_s in (("together", 0), ("apart", 0.0001)):
            few_s, many_s = run_s(action, few, apart_s), run_s(action, 10 * few, apart_s)
            rows.append([label, timing, f"{few_s:.2f}", f"{many_s:.2f}", f"{many_s / few_s:.1f}"])
    print_table(["Fault", "Begin and end", f"{few:,}, s", f"{10 * few:,}, s", "Ratio"], rows)


if __name__ == "__main__":
    main()
