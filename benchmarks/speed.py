"""The twin beside the same job written the ordinary way, and beside skyfield and cysgp4 (if installed) for geometry."""

import argparse
import importlib.util
import json
import math
import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path

import twin
from benchmarks.harness import TWIN, measure, print_table
from benchmarks.warm import run_warm
from twin.network.visibility import find_candidates
from twin.orbits.earth import EQUATORIAL_RADIUS_KM, MU_KM3_PER_S2
from twin.orbits.walker import bundled_constellations
from twin.storage.disk.files import as_csv
from twin.storage.queries.problems import problem_of

GEOMETRY = ("orbits", "selection", "coupling")
AGREEMENT_DB = 0.01


def paper_as_elements():
    """The same shells as OMM records, since the other programs need SGP4."""
    rows = []
    for rank, shell in enumerate(bundled_constellations()["starlink_gen1"] + bundled_constellations()["starlink_gen2"]):
        turns_a_day = math.sqrt(MU_KM3_PER_S2 / (EQUATORIAL_RADIUS_KM + shell.altitude_km) ** 3) * 86_400 / math.tau
        for plane in range(shell.planes):
            for place in range(shell.satellites_per_plane):
                anomaly_deg = 360 * (place / shell.satellites_per_plane + plane / shell.satellites) + 7.3 * rank
                rows.append(
                    {"OBJECT_NAME": shell.name, "OBJECT_ID": "2026-001A", "NORAD_CAT_ID": len(rows) + 1}
                    | {"EPOCH": "2026-01-01T00:00:00.000000", "MEAN_MOTION": turns_a_day, "ECCENTRICITY": 0.0001}
                    | {"INCLINATION": shell.inclination_deg, "MEAN_ANOMALY": anomaly_deg % 360}
                    | {"RA_OF_ASC_NODE": (360 * plane / shell.planes + 3.1 * rank) % 360, "CLASSIFICATION_TYPE": "U"}
                    | dict.fromkeys(("ARG_OF_PERICENTER", "EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH"), 0)
                    | dict.fromkeys(("BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"), 0)
                )
    return as_csv(list(rows[0]), rows)


def other(module, *words):
    printed, _, peak_mb = measure(sys.executable, "-m", f"benchmarks.{module}", *words)
    return json.loads(printed) | {"peak_mb": peak_mb}


def print_stages(runs):
    def row(label, cell):
        return [label, *map(cell, runs.values())]

    def times_ordinary(run, stages):
        return f"{sum(runs['ordinary']['slot_ms'][s] for s in stages) / sum(run['slot_ms'][s] for s in stages):,.0f}"

    rows = [row(f"{s}, ms", lambda run, s=s: f"{run['slot_ms'][s]:,.1f}") for s in runs["ordinary"]["slot_ms"]]
    rows += [
        row("total in the slowest round, ms", lambda run: f"{run['slowest_ms']:,.1f}"),
        row("times real time", lambda run: f"{1e4 / run['slot_ms']['total']:,.0f}"),
        row("times the ordinary slot", lambda run: times_ordinary(run, ["total"])),
        row("times its orbits, selection and coupling", lambda run: times_ordinary(run, GEOMETRY)),
        row("LF", lambda run: f"{run['lf_rate']:.3%}"),
        row("peak memory, MB", lambda run: f"{run['peak_mb']:.0f}"),
    ]
    print_table(["", *runs], rows)


def print_geometry(runs, folder):
    system, ours = twin.open_run(folder).system, runs["tcfa-gg, SGP4"]
    pairs = len(find_candidates(system.constellation.positions(system.start), system.gateways).satellite)
    rows = {"twin": ours | {"ms": ours["slot_ms"]["orbits"] + ours["slot_ms"]["selection"], "pairs": pairs}}
    rows |= {name: other("geometry", name, folder) for name in ("skyfield", "cysgp4") if importlib.util.find_spec(name)}
    print_table(
        ["Geometry with SGP4", "ms", "Times the twin's", "Pairs in sight", "Peak memory, MB"],
        [
            [name, f"{r['ms']:,.0f}", f"{r['ms'] / rows['twin']['ms']:,.0f}", f"{r['pairs']:,}", f"{r['peak_mb']:.0f}"]
            for name, r in rows.items()
        ],
    )


def start_up_rows(scratch):
    def seconds(*words, env=None, times=3):
        lines = ([*words, "--out", tempfile.mkdtemp(dir=scratch)] if "run" in words else words for _ in range(times))
        return f"{statistics.median(measure(*TWIN, *line, env=env)[1] for line in lines):.2f} s"

    return [
        ["`twin --help`", seconds("--help")],
        ["`twin run europe`", seconds("run", "europe")],
        ["The same, compiling", seconds("run", "europe", env={"NUMBA_CACHE_DIR": str(scratch / "cache")}, times=1)],
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=360)
    parser.add_argument("--rounds", type=int, default=5, help="each runs every program; each one's median counts")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "paper.csv").write_bytes(paper_as_elements())
        with_sgp4 = {"allocator.name": "tcfa-gg", "constellation.source": str(scratch / "paper.csv")}
        run_warm("paper", with_sgp4, 5, out=scratch / "short")
        programs = {
            "ordinary": partial(other, "ordinary", scratch / "short"),
            "tcfa-gg, SGP4": partial(run_warm, "paper", with_sgp4, asked.slots),
        }
        for allocator in ("tcfa-gg", "tcfa-cts"):
            job = "paper", {"allocator.name": allocator}, asked.slots
            programs[allocator] = partial(run_warm, *job)
            programs[f"{allocator}, one thread"] = partial(run_warm, *job, threads=1)
        # In turns, since other work on a shared machine comes and goes.
        rounds = [{label: run() for label, run in programs.items()} for _ in range(asked.rounds)]
        ranked = {
            label: sorted((r[label] for r in rounds), key=lambda run: run["slot_ms"]["total"]) for label in programs
        }
        runs = {
            label: each[len(each) // 2] | {"slowest_ms": each[-1]["slot_ms"]["total"]} for label, each in ranked.items()
        }
        if runs["ordinary"]["error_db"] > AGREEMENT_DB:
            sys.exit(f"the two disagree on I/N by {runs['ordinary']['error_db']} dB")
        print_stages(runs)
        print_geometry(runs, scratch / "short")

        pairs = len(problem_of(twin.run("paper", slots=1, out=scratch / "one"), 0).coupling.gain)
        rows = [["I/N of the twin against the ordinary, at worst", f"{runs['ordinary']['error_db']:.4f} dB"]]
        for label in ("tcfa-gg", "tcfa-gg, one thread"):
            rows.append([f"Coupling, {label}", f"{runs[label]['slot_ms']['coupling'] * 1e6 / pairs:.2f} ns a pair"])
        for label in ("tcfa-gg", "tcfa-cts"):
            gain = runs[f"{label}, one thread"]["slot_ms"]["total"] / runs[label]["slot_ms"]["total"]
            rows.append([f"Two threads against one, {label}", f"{gain:.2f} times"])
        print_table(["", "Measured"], rows + start_up_rows(scratch))


if __name__ == "__main__":
    main()
