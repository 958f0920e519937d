"""Set an incident's estimated cost in demand beside the exact one, from a run without the fault."""

import tempfile
from itertools import product
from typing import Any

import twin
from twin.analysis.incidents import incidents_of

BASE = {"allocator.name": "gg", "time.slots": 40, "traffic.region": [36, -10, 60, 20], "traffic.total_gbps": 200}
CASES: dict[str, dict[str, Any]] = {
    "elevation": {"gateways.antennas": 2},
    "demand": {"gateways.antennas": 2, "selection.policy": "demand"},
    "ample antennas": {"gateways.antennas": 8},
    "relay": {"gateways.antennas": 2, "traffic.relay_gbps": 5},
}
FAULTS: list[dict[str, Any]] = [
    {"action": "gateway_down", "gateway": "Goonhilly"},
    {"action": "gateway_down", "gateway": "Lepe"},
    {"action": "rain", "gateway": "Lepe", "fade_db": 30},
]


def carried_and_lost_gbit(overrides: dict[str, Any]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        run = twin.run("europe", BASE | overrides, out=folder)
        carried_bits = run.summary["carried_bps_mean"] * run.summary["slots"] * run.summary["slot_s"]
        return carried_bits / 1e9, sum(each.lost_bits for each in incidents_of(run)) / 1e9


def main() -> None:
    untroubled_gbit = {name: carried_and_lost_gbit(case)[0] for name, case in CASES.items()}
    for (name, case), fault in product(CASES.items(), FAULTS):
        carried_gbit, lost_gbit = carried_and_lost_gbit(case | {"script": [fault | {"at_s": 60, "for_s": 300}]})
        exact = f"exactly {untroubled_gbit[name] - carried_gbit:,.0f} of {untroubled_gbit[name]:,.0f}"
        print(f"{name}, {fault['action']} at {fault['gateway']}: estimated {lost_gbit:,.0f} Gbit, {exact}")


if __name__ == "__main__":
    main()
