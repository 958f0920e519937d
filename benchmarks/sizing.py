"""`twin size` with 100 made-up candidates in Brazil, beside greedy choice, and both on days that neither has seen."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import twin
from benchmarks.harness import print_table
from twin.analysis.sizing.programme import Budget
from twin.analysis.sizing.proof import Target, ratio_estimate, run_twin
from twin.analysis.sizing.skies import spread_slots
from twin.analysis.sizing.study import read_inputs, size
from twin.scenario.building import build_system


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--carried-share", type=float, default=0.9)
    parser.add_argument("--availability", type=float)
    parser.add_argument("--survive", type=int, default=0)
    asked = parser.parse_args()

    scenario, rng = twin.load("brazil"), np.random.default_rng(1)
    land = build_system(scenario).demand
    places = rng.choice(len(land.lat_deg), 100, replace=False)
    rows = [f"Site {k},{land.lat_deg[k]:.3f},{land.lon_deg[k]:.3f},{rng.uniform(4, 8):.1f},1,16" for k in places]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "candidates.csv")
        path.write_text("\n".join(["name,lat_deg,lon_deg,site_cost,antenna_cost,max_antennas", *rows]))
        inputs = read_inputs(scenario, str(path), Target(asked.carried_share, asked.availability, asked.survive))
    found = size(inputs, 16, Budget(), lambda text: print(f"{time.process_time():4.0f} s  {text}", flush=True))
    if not found.answer:
        raise SystemExit(found.limit)
    print(f"\n{time.process_time():.0f} s of CPU time. The bound is {found.programme.bound:.1f}.\n", flush=True)

    slots, table = spread_slots(inputs.system, 10, 7, 28, rng), []
    for name, proof in (("Integer programme", found.answer), ("Greedy choice", found.greedy)):
        antennas, cost = inputs.equipment.antennas(proof.design), inputs.equipment.cost(proof.design)
        share = ratio_estimate(*run_twin(inputs.template.system(antennas, dry=True), slots))
        over, carried = cost / found.programme.bound - 1, "{:.2%} ({:.2%} to {:.2%})".format(*share)
        table.append([name, np.count_nonzero(antennas), antennas.sum(), f"{cost:.1f}", f"{over:.1%}", carried])
    print_table(["Method", "Sites", "Antennas", "Cost", "Over the bound", "Carried on days 11 to 17"], table)


if __name__ == "__main__":
    main()
