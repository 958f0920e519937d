"""What make-before-break does for satellites' gaps, and what the uplink adds to a slot's time."""

import argparse
import statistics

import twin
from benchmarks.harness import print_table, run_twin

CLEAR = {"weather.climate": False, "weather.spatial": False}
SLEWING = {"constellation.feeder_antennas": 2, "gateways.standby_antennas": 2, "gateways.slew_deg_per_s": 5}
SYSTEMS = {
    "`operator`, clear sky": ("operator", CLEAR),
    "The same, avoiding the arc by 18°": ("operator", CLEAR | {"selection.gso_exclusion_deg": 18}),
    "`europe` with two feeder and two standby antennas": ("europe", SLEWING | {"allocator.name": "tcfa-gg"}),
}


def gap_row(label, scenario, overrides, slots):
    totals = []
    for ahead in (False, True):
        simulation = twin.Simulation(scenario, overrides | {"selection.make_before_break": ahead}, slots=slots)
        while not simulation.done:
            simulation.step()
        totals.append(simulation.figures)
    (plain_s, ahead_s), (plain_bps, ahead_bps) = (
        [each[key] for each in totals] for key in ("feeder_gap_s_mean", "delivered_bps_mean")
    )
    return [label, f"{plain_s:.1f}", f"{ahead_s:.1f}", f"{plain_s / ahead_s:.0f}", f"{ahead_bps / plain_bps:.0%}"]


def cost_row(allocator, slots, rounds):
    def slot_ms(*more):
        return run_twin("paper", "--allocator", allocator, "--slots", slots, *more)["slot_ms"]["total"]

    pairs = [(slot_ms(), slot_ms("--set", "uplink.frequency_ghz=28")) for _ in range(rounds)]
    middle = statistics.median_low(both / one for one, both in pairs)
    one, both = next(pair for pair in pairs if pair[1] / pair[0] == middle)
    return [allocator, f"{one:.1f}", f"{both:.1f}", f"{middle:.2f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["gaps", "cost"], help="default: both")
    parser.add_argument("--slots", type=int, default=180)
    parser.add_argument("--rounds", type=int, default=3)
    asked = parser.parse_args()
    if asked.part != "cost":
        header = ["System", "Gap time without, s a slot", "With", "Times less", "Throughput kept"]
        print_table(header, [gap_row(label, *system, asked.slots) for label, system in SYSTEMS.items()])
    if asked.part != "gaps":
        rows = [cost_row(allocator, asked.slots, asked.rounds) for allocator in ("tcfa-gg", "tcfa-cts")]
        print_table(["`paper` with", "Downlink, ms", "Both directions, ms", "Ratio"], rows)


if __name__ == "__main__":
    main()
