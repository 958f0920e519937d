"""Judging a run's expectations. The evidence is gathered as it runs, so a byte limit loses none."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from twin.metrics.figures import FIGURES, figure
from twin.metrics.outages import outage_note
from twin.metrics.totals import Counts, count_slot
from twin.scenario.schema.script import Expectation
from twin.simulation.clock import Slot
from twin.simulation.system import System

_ROUNDING = 1e-9  # of a sum of gateways' uptimes
_OTHERS_WERE_OUT = "Other gateways were out, which leaves less interference, so it can look better for that."


@dataclass
class Evidence:
    counts: Counts = field(default_factory=Counts)  # of the slots that start in the window
    events: int | None = None  # None until the run reaches the window
    others_were_out: bool = False  # whether a gateway was out that the counts do not cover

    def gather(self, expectation: Expectation, slot: Slot) -> None:
        from_s, to_s = expectation.from_s, math.inf if expectation.to_s is None else expectation.to_s
        start_s, end_s = (index * slot.system.slot_us / 1e6 for index in (slot.index, slot.index + 1))
        if from_s <= start_s < to_s:
            counts = _counts_for(expectation, slot)
            self.counts += counts
            self.others_were_out |= _gateways_out(slot.counts) > _gateways_out(counts) + _ROUNDING
        if expectation.event and from_s < end_s and start_s < to_s:
            events, system = slot.events, slot.system
            wanted = events.of_kind([expectation.event]) & (from_s <= events["time_s"]) & (events["time_s"] < to_s)
            wanted &= events["direction"] != ("down" if expectation.direction == "up" else "up")
            if expectation.gateway:
                wanted &= events["gateway"] == system.gateways.names.index(expectation.gateway)
            if expectation.satellite:
                number = system.constellation.number_of[expectation.satellite]
                wanted &= (events["satellite"] == number) | (events["old_satellite"] == number)
            self.events = (self.events or 0) + int(wanted.sum())


def _gateways_out(counts: Counts) -> float:
    return float(counts.gateways - counts.gateways_in_service)


def _counts_for(expectation: Expectation, slot: Slot) -> Counts:
    if expectation.metric and expectation.gateway:
        names = slot.system.gateways.names
        return count_slot(slot.measured, np.arange(len(names)) == names.index(expectation.gateway))
    if expectation.operator and slot.operators:
        return slot.operators[slot.system.operators.index(expectation.operator)]
    return slot.counts


def judge(expectation: Expectation, evidence: Evidence, system: System) -> dict[str, Any]:
    """Return an expectation's verdict. With nothing to measure, the value is None and it does not hold.

    A ratio over the links on the air gets a `note` if any gateway was out in its window, its own or another.
    """
    low, high = expectation.min, expectation.max
    value: float | None = evidence.events
    if expectation.metric and evidence.counts.slots:
        sizes = {"satellites": len(system.constellation), "gateways": len(system.gateways)}
        figures = evidence.counts.uplink_figures() if expectation.direction == "up" else evidence.counts.figures()
        value = {**sizes, "slots": evidence.counts.slots, **figures}[expectation.metric]
    elif low is None and high is None:
        low = 1
    holds = value is not None and (low is None or value >= low) and (high is None or value <= high)
    verdict = {"expected": _in_words(expectation, low, high), "value": value, "holds": holds}
    over_links_on_air = any(each.name == expectation.metric and each.over_links_on_air for each in FIGURES)
    notes = outage_note(evidence.counts.figure(figure("gateway_uptime"))), _OTHERS_WERE_OUT * evidence.others_were_out
    if over_links_on_air and (note := " ".join(filter(None, notes))):
        verdict["note"] = note
    return verdict


def verdict_line(verdict: dict[str, Any]) -> str:
    """Write a verdict for people.

    >>> verdict_line({"expected": "fsr at most 0.01", "value": None, "holds": False})
    'FAILED: fsr at most 0.01; there was nothing to measure'
    """
    found = "there was nothing to measure" if verdict["value"] is None else f"it was {verdict['value']:.6g}"
    line = f"{'held' if verdict['holds'] else 'FAILED'}: {verdict['expected']}; {found}"
    return f"{line}. {verdict['note']}" if verdict.get("note") else line


def _in_words(expectation: Expectation, low: float | None, high: float | None) -> str:
    bounds = [f"at {end} {bound:g}" for end, bound in (("least", low), ("most", high)) if bound is not None]
    words = [
        expectation.metric or f"{expectation.event} events",
        expectation.direction == "up" and "in the uplink",
        expectation.operator and f"of {expectation.operator}",
        expectation.gateway and f"at {expectation.gateway}",
        expectation.satellite and f"of {expectation.satellite}",
        f"exactly {low:g}" if low == high else " and ".join(bounds),
        expectation.from_s and f"from {expectation.from_s:g} s",
        expectation.to_s and f"before {expectation.to_s:g} s",
    ]
    return " ".join(word for word in words if isinstance(word, str))
