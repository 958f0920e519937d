"""Every method on one system, from the paper's to `best`. Arguments go to `twin run`; draws LF against FSR."""

import argparse
import json
import tempfile
from pathlib import Path

from benchmarks.harness import TWIN, measure, print_table, run_twin
from twin.analysis.comparing.compare_output import plot_lf_against_fsr

# Those that switch nearly every link have no memory, so a few slots show them as well as many.
WITHOUT_MEMORY = {name: ["paper", "--allocator", name] for name in ("random", "global", "gg", "cts", "head", "exact")}
WITH_MEMORY = {
    "tcfa-gg": ["paper", "--allocator", "tcfa-gg"],
    "tcfa-cts": ["paper"],
    "aggregate": ["paper", "--allocator", "aggregate"],
    "with back-off": ["paper", "--allocator", "aggregate", "--set", "power.policy=back-off"],
    "best": ["best"],
}
AUDITED = ("tcfa-cts", "with back-off", "best")
FORM = "{slots}|{lf_rate:.3%}|{audit}|{fsr:.4f}|{handover_rate:.1%}|{links_mean:,.0f}|{gbps:,.1f}|{capacity_loss:.3%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=720)
    parser.add_argument("--few-slots", type=int, default=4, help="for the methods without memory")
    parser.add_argument("--audit-slots", type=int, default=60, help="how many, from the first, to audit at 0.5 s")
    parser.add_argument("--plot", type=Path, default=Path("lf-fsr.png"))
    (asked, more), runs = parser.parse_known_args(), []
    for label, words in (WITHOUT_MEMORY | WITH_MEMORY).items():
        with tempfile.TemporaryDirectory() as out:
            run = run_twin(*words, *more, "--slots", asked.slots if label in WITH_MEMORY else asked.few_slots, out=out)
            run |= {"allocator": label, "gbps": run["capacity_bps_mean"] / 1e9, "audit": ""}
            if label in AUDITED:
                found = measure(*TWIN, "audit", out, "--step-s", 0.5, "--to", asked.audit_slots - 1, "--json")[0]
                run["audit"] = f"{json.loads(found)['lf_rate']:.4%}"
        runs.append(run)
    print_table(
        ["Method", "Slots", "LF", "LF at 0.5 s", "FSR", "Handovers", "Links", "Gbit/s", "Capacity loss"],
        [[run["allocator"], *FORM.format(**run).split("|")] for run in runs],
    )
    plot_lf_against_fsr(runs, asked.plot)


if __name__ == "__main__":
    main()
