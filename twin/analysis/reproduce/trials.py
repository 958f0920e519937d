"""The runs behind the paper's figures. Each trial is a comparison on the `paper` system."""

from collections.abc import Mapping
from dataclasses import dataclass

from twin.analysis.comparing.compare import systems_of
from twin.scenario.loading import load_scenario
from twin.scenario.system import BuiltSystem

ANTENNAS = (8, 15, 20, 25)
FEW_ANTENNAS = (1, 2, 4, 8, 25)
THRESHOLDS_DB = (-22, -19, -16, -13, -10, -7, -4)
SUBCHANNELS = (10, 13, 16, 19, 22, 25, 28)
WEIGHTS = (0, 0.1, 0.3, 2)
METHODS = ("random", "global", "gg", "cts")
DECOMPOSITIONS = ("whole", "components", "clusters")

_SPAN_S = 7200
_CTS = {"allocator.name": "cts"}
_UNDIVIDED = {"allocator.name": "random", "radio.subchannels": 1}


@dataclass(frozen=True)
class Trial:
    variants: Mapping[str, Mapping[str, object]]
    quick_slots: int
    full_slots: int
    consecutive: bool = False  # otherwise a sample spread over the two hours, which methods with no memory allow
    quick_span_s: float = _SPAN_S

    def systems(self, *, quick: bool, overrides: Mapping[str, object]) -> dict[str, BuiltSystem]:
        slots = self.quick_slots if quick else self.full_slots
        span_s = self.quick_span_s if quick else _SPAN_S
        timing = {"time.slots": slots, "time.slot_s": 10 if self.consecutive else span_s / slots}
        return systems_of(load_scenario("paper", timing | dict(overrides)), self.variants)


def _decomposed(way: str) -> dict[str, object]:
    # The whole is run as one cluster, so that it too is timed on one thread, as a part is.
    return {"allocator.decomposition": way} if way != "whole" else _decomposed("clusters") | {"allocator.clusters": 1}


TRIALS = {
    "methods": Trial(
        {name: {"allocator.name": name} for name in METHODS}
        | {
            f"{name} p={weight}": {"allocator.name": name, "allocator.switch_weight": weight}
            for name in ("tcfa-gg", "tcfa-cts")
            for weight in WEIGHTS
        },
        quick_slots=30,
        full_slots=720,
        consecutive=True,
    ),
    "head": Trial({"head": {"allocator.name": "head"}, "cts": _CTS}, 8, 60, quick_span_s=300),
    "exact": Trial({"exact": {"allocator.name": "exact"}, "cts": _CTS}, 2, 12, quick_span_s=300),
    "undivided": Trial(
        {f"{n} antennas": _UNDIVIDED | {"gateways.antennas": n} for n in FEW_ANTENNAS}
        | {
            "look-aside": _UNDIVIDED | {"selection.policy": "look-aside"},
            "power control": _UNDIVIDED | {"power.policy": "target-cn"},
        },
        8,
        60,
    ),
    "antennas": Trial(
        {f"{n} antennas": _CTS | {"gateways.antennas": n} for n in ANTENNAS}
        | {f"{n} spare": _CTS | {"gateways.antennas": n, "allocator.spare_subchannels": "graph"} for n in ANTENNAS},
        12,
        90,
    ),
    "threshold": Trial(
        {
            f"{n} {threshold_db}": _CTS | {"gateways.antennas": n, "allocator.weak_threshold_db": threshold_db}
            for n in (15, 25)
            for threshold_db in THRESHOLDS_DB
        },
        5,
        24,
    ),
    "subchannels": Trial({str(count): _CTS | {"radio.subchannels": count} for count in SUBCHANNELS}, 3, 12),
    "decomposition": Trial(
        {f"{n} {way}": _CTS | _decomposed(way) | {"gateways.antennas": n} for n in ANTENNAS for way in DECOMPOSITIONS},
        5,
        24,
    ),
}
