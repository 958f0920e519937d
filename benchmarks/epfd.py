"""EPFD on `paper`: the adaptive clock beside uniform fine steps, and the worst-case search beside a dense grid."""

import argparse
import tempfile
import time
from itertools import product

import numpy as np

import twin
from benchmarks.harness import print_table
from twin.analysis.epfd.emissions import emissions_in
from twin.analysis.epfd.passes import levels_in
from twin.analysis.epfd.search import Question
from twin.analysis.epfd.study import study_epfd
from twin.analysis.epfd.summation import levels_of
from twin.analysis.epfd.victims import LowestOrbit, arc_in_sight_deg, receivers_for, spectrum_of
from twin.analysis.epfd.windows import Span
from twin.network.link_table import DOWN

SHARES, FINEST_S = (0, *np.geomspace(1e-3, 0.99, 40)), 0.01


def timed(job, *arguments):
    began_s = time.process_time()
    return job(*arguments), time.process_time() - began_s


def apart_db(one, other):
    pairs = [(one.curve(v), other.curve(v)) for v in range(len(one.max_db))]
    return max(abs(ours.exceeded_db(share) - theirs.exceeded_db(share)) for ours, theirs in pairs for share in SHARES)


def clocks(run, findings):
    """Each dish's worst victim, at all frequencies. Both clocks get the same stretches, read beforehand."""
    radio, orbit = run.system.radio, LowestOrbit.of(run, 0)
    stretches, reading_s = timed(list, emissions_in(run, run.window, DOWN))
    rows = []
    for worst in sorted(finding.victim for finding in findings):
        victims = [worst._replace(frequency_ghz=ghz) for ghz in spectrum_of(radio)[0]]
        given = (radio.gain_tables.rows, receivers_for(victims, radio, orbit), 0.01)
        step_s = orbit.fine_step_s(worst, radio)
        adaptive, adaptive_s = timed(levels_of, stretches, *given, None)
        uniform, uniform_s = timed(levels_of, stretches, *given, step_s)
        finest = uniform if step_s <= FINEST_S else levels_of(stretches, *given, FINEST_S)
        times = (f"{each:.2f}" for each in (adaptive_s, uniform_s))
        apart = (f"{apart_db(adaptive, other):.2f}" for other in (uniform, finest))
        rows.append([worst.dish_m, step_s, *times, f"{uniform_s / adaptive_s:.0f}", *apart])
    header = ["Dish, m", "Fine step, s", "Adaptive, s", "Uniform, s", "Ratio", "Apart, dB", "From steps of 10 ms, dB"]
    print_table(header, sorted(rows))
    print(f"Reading the links and the orbits takes {reading_s:.1f} s more.\n")


def least_on_a_grid_db(run, worst):
    """Beside the worst victim's gateway: every degree of the arc, at every frequency."""
    gateways = run.system.gateways
    g = np.hypot(gateways.lat_deg - worst.lat_deg, gateways.lon_deg - worst.lon_deg).argmin()
    beside = worst._replace(lat_deg=gateways.lat_deg[g], lon_deg=gateways.lon_deg[g])
    half_deg = int(arc_in_sight_deg(beside.lat_deg))
    grid = product(beside.lon_deg + np.arange(-half_deg, half_deg + 1), spectrum_of(run.system.radio)[0])
    victims = [beside._replace(gso_lon_deg=lon_deg, frequency_ghz=ghz) for lon_deg, ghz in grid]
    levels = levels_in(run, run.window, victims, LowestOrbit.of(run, 0), 0.1, None)
    return min(levels.curve(v).margin(worst.limit, beside.lat_deg)[0] for v in range(len(victims))), len(victims)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", help="A finished run of `paper`, in place of a new one.")
    given = parser.parse_args().run
    with tempfile.TemporaryDirectory() as scratch:
        run = twin.open_run(given) if given else twin.run("paper", out=scratch)
        study_epfd(Span(run, run.window[:1]), Question())  # compiles
        study, search_s = timed(study_epfd, Span(run, run.window), Question())
        print(f"The search tried {len(study.tried_db):,} victims in {search_s:.0f} s of processor time.")
        grid_db, count = least_on_a_grid_db(run, study.findings[0].victim)
        print(f"It found {study.margin_db():.1f} dB, and a grid of {count:,} at that gateway {grid_db:.1f} dB.\n")
        clocks(run, study.findings)


if __name__ == "__main__":
    main()
