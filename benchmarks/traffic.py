"""Traffic on a population grid: del Portillo's systems, the policy `demand`, and what traffic adds to a slot's time."""

import argparse
import statistics
import warnings
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table, run_twin
from tests.support.helpers import system_of
from tests.support.portillo import SYSTEMS, TOTAL_GBPS, accepted_tbps
from tests.support.traffic import best_matching_bps
from twin.simulation.engine import Engine

# From their tables: sites and antennas a site; Gbit/s of a relay link; all uplink channels together in MHz and dBW of
# EIRP; the two gains, a beamwidth to suit, the satellite's noise, and the combined C/I of their fixed terms.
FEEDERS = {
    "Telesat": (42, 8, 20, 4200, 78.9, 58.5, 31.8, 2.2, 871, 18.9),
    "OneWeb": (71, 15, 0, 4000, 75.2, 55.2, 37.8, 1.1, 447, 20.9),
    "SpaceX": (123, 30, 20, 4000, 77.4, 58.5, 40.9, 0.8, 537, 20.9),
}
SITE_COUNTS = 30, 50, 80
SPACING_KM = 1500


def made_up_sites(grid, count):
    """Each goes where most weight is near, and takes nine tenths of it. A cell weighs the root of its people."""
    demand = system_of("tiny", {"traffic.source": str(grid)}).demand
    lat, lon, people = np.radians(demand.lat_deg), np.radians(demand.lon_deg), np.sqrt(demand.place_bps)
    up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    candidates = np.arange(0, len(up), 7)
    near, sites = (up[candidates] @ up.T > np.cos(SPACING_KM / 6371)).astype(np.float32), []
    for number in range(count):
        best = (near @ people.astype(np.float32)).argmax()
        people, place = people * (1 - 0.9 * near[best]), candidates[best]
        sites.append({"name": f"site-{number}", "lat_deg": demand.lat_deg[place], "lon_deg": demand.lon_deg[place]})
    return sites


def carried_tbps(name, grid, sites, slots):
    _, antennas, relay_gbps, width_mhz, eirp_dbw, dish_dbi, beam_dbi, half_deg, noise_k, distortion_db = FEEDERS[name]
    overrides = {
        "traffic.source": str(grid),
        "traffic.relay_gbps": relay_gbps,
        "time.slot_s": 86_400 / slots,
        "gateways": {"source": [], "sites": sites, "antennas": antennas, "min_elevation_deg": 10},
        "selection.policy": "demand",
        "allocator.name": "random",  # Each link has the whole band, so there is nothing to allocate.
        "radio": {"subchannels": 1, "capacity": "dvb-s2x", "distortion_db": distortion_db},
        "uplink": {"frequency_ghz": 28.5, "bandwidth_mhz": width_mhz, "subchannels": 1, "noise_temperature_k": noise_k},
        "uplink.power_dbw": eirp_dbw - dish_dbi,
        "uplink.gateway_antenna.gain_dbi": dish_dbi,
        "uplink.satellite_antenna": {"gain_dbi": beam_dbi, "half_beamwidth_deg": half_deg},
    }
    engine = Engine(system_of("paper", SYSTEMS[name] | overrides, slots=slots))
    engine.run([])
    return engine.state.totals.figures()["carried_bps_mean"] / 1e12


def published(grid, _):
    sites, rows = made_up_sites(grid, max(each[0] for each in FEEDERS.values())), []
    for name, (their_sites, *_) in FEEDERS.items():
        carried = (carried_tbps(name, grid, sites[:count], 8) for count in (*SITE_COUNTS, their_sites))
        rows.append([name, *(f"{tbps:.2f}" for tbps in (accepted_tbps(SYSTEMS[name], grid, 288), *carried))])
    print_table(["Tbit/s", "Accepted", *(f"Carried by {n} sites" for n in SITE_COUNTS), "By their number"], rows)


def policy(grid, _):
    rows, slots = [], 60
    for antennas, total_gbps in ((2, 2000), (4, 5000), (8, 5000)):
        overrides = {
            "constellation.source": "starlink_gen1",
            "gateways.antennas": antennas,
            "allocator.name": "aggregate",
        }
        overrides |= {"gateways.min_elevation_deg": 25, "traffic": {"source": str(grid), "total_gbps": total_gbps}}
        plain, best = (
            Engine(system_of("paper", overrides | {"selection.policy": p}, slots=slots))
            for p in ("elevation", "demand")
        )
        plain.run([])
        worst = min(best.step().counts.carried_bps / best_matching_bps(best.system, slot) for slot in range(slots))
        gain = best.state.totals.carried_bps / plain.state.totals.carried_bps - 1
        rows.append([antennas, f"{total_gbps:,}", f"{gain:+.1%}", f"{worst:.1%}"])
    print_table(
        ["Antennas a site", "Demand, Gbit/s", "`demand` over `elevation`", "Of the optimal matching, at worst"], rows
    )


def cost(grid, rounds):
    traffic = ["--set", f"traffic.source={grid}", "--set", f"traffic.total_gbps={TOTAL_GBPS}"]
    cases = {"No traffic": [], "Traffic": traffic, "With relay": [*traffic, "--set", "traffic.relay_gbps=20"]}
    results = [
        {label: run_twin("paper", "--slots", 40, *more)["slot_ms"]["total"] for label, more in cases.items()}
        for _ in range(rounds)
    ]
    middle = statistics.median_low(each["Traffic"] / each["No traffic"] for each in results)
    shown = next(each for each in results if each["Traffic"] / each["No traffic"] == middle)
    rows = [[label, f"{ms:.1f}", f"{ms / shown['No traffic']:.2f}", f"{1e4 / ms:.0f}"] for label, ms in shown.items()]
    print_table(["`paper`", "Slot, ms", "Ratio", "Times real time"], rows)


def main():
    parts = {part.__name__: part for part in (published, policy, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grid", type=Path, help="GPW v4's population counts for 2020 at 1°, as an ESRI ASCII grid")
    parser.add_argument("part", nargs="?", choices=parts, help="default: all")
    parser.add_argument("--rounds", type=int, default=3)
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in [asked.part] if asked.part else parts:
        parts[name](asked.grid.absolute(), asked.rounds)


if __name__ == "__main__":
    main()
