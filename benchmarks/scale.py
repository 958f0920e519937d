"""Ten times the satellites, the gateways, both, and the slots. Draws scale.png."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import twin
from benchmarks.harness import TWIN, measure, print_table, run_twin
from benchmarks.large import scenario
from benchmarks.warm import run_warm
from twin.analysis.presentation.charts import chart, plain_ticks
from twin.scenario.building import build_system
from twin.simulation.engine import Engine

SIZES = ((1, 115), (10, 115), (3, 345), (1, 1150), (6, 690), (10, 1150))  # times the satellites; gateways


def first_slots_pairs(path):
    problems = []
    Engine(build_system(twin.load(path, slots=1, allocator="random")), on_problem=problems.append).step()
    return len(problems[0].coupling.gain)


def plot(runs, path):
    work = np.array([run["satellites"] + run["pairs"] for run in runs]) / 1e6
    title, unit = "Time and memory against size", "times the paper's system"
    with chart(path, title, "satellites and coupled pairs, millions", unit) as axes:
        axes.plot(work[[0, -1]], work[[0, -1]] / work[0], color="grey", linestyle=":", label="in proportion")
        for label, values in (
            ("a slot", [r["slot_ms"]["total"] for r in runs]),
            ("memory", [r["peak_mb"] for r in runs]),
        ):
            axes.plot(work, np.array(values) / values[0], marker="o", linestyle="", label=label)
        axes.set(xscale="log", yscale="log")
        plain_ticks(axes.xaxis)
        plain_ticks(axes.yaxis)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=61, help="over 60, so that a whole part is held and written")
    parser.add_argument("--plot", type=Path, default=Path("scale.png"))
    asked, runs = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run_twin("tiny")  # or the compiler's memory would swell the first size's
        for number, size in enumerate(SIZES):
            (scratch / "big.toml").write_text(scenario(*size))
            runs.append(run_warm(scratch / "big.toml", {}, asked.slots, out=(last := scratch / str(number))))
            runs[-1]["pairs"] = first_slots_pairs(scratch / "big.toml")
        form = (
            "{satellites:,}|{gateways:,}|{links_mean:,.0f}|{pairs:,}|{slot_ms[total]:,.0f}|{speed:,.0f}|{peak_mb:,.0f}"
        )
        print_table(
            ["Satellites", "Gateways", "Links", "Coupled pairs", "Slot, ms", "Times real time", "Peak memory, MB"],
            [form.format(**run, speed=1e4 / run["slot_ms"]["total"]).split("|") for run in runs],
        )
        plot(runs, asked.plot)

        rows = []
        for slots in (720, 7200):
            out = scratch / f"paper-{slots}"
            peak_mb = run_twin("paper", "--allocator", "tcfa-gg", "--slots", slots, out=out)["peak_mb"]
            rows.append([f"`paper` with tcfa-gg, {slots:,} slots", f"{peak_mb:,.0f}", *reading_mb(out)])
        rows.append([f"The largest system, {asked.slots} slots", f"{runs[-1]['peak_mb']:,.0f}", *reading_mb(last)])
        print_table(["Peak memory, MB", "run", "report", "audit", "replay"], rows)


def reading_mb(folder):
    commands = (["report"], ["audit", "--step-s", 10], ["replay"])
    return [f"{measure(*TWIN, *words, folder)[2]:,.0f}" for words in commands]


if __name__ == "__main__":
    main()
