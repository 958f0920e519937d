"""When each gateway and antenna went out of service, and when it came back or is due back."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyarrow.compute as pc

from twin.service.history.agenda import Agenda
from twin.simulation.script.faults import Outages
from twin.simulation.system import System
from twin.storage.run import Run

Place = tuple[str, int | None]  # a gateway's name, and one of its antennas or None for the whole


@dataclass
class Outage:
    cause: str
    from_s: float
    to_s: float | None = None  # None while no end is known


Log = dict[Place, list[Outage]]  # each in the order of time


def outages_by_actions(agenda: Agenda, system: System) -> Log:
    """Return the outages that actions cause, to the microsecond. Pending actions count, so a return can lie ahead."""
    log: Log = defaultdict(list)
    names = system.gateways.names
    for time_us, outages, actions in agenda.ground_changes(system):
        for action in actions:
            for g in range(len(names)) if action.gateway is None else [names.index(action.gateway)]:
                _note(log[names[g], None], _cause_at(g, outages, system), time_us / 1e6)
                if action.antenna:
                    is_down = action.antenna in outages.antennas.get(g, ())
                    _note(log[names[g], action.antenna], "antenna_down" if is_down else None, time_us / 1e6)
    return log


def _cause_at(gateway: int, outages: Outages, system: System) -> str | None:
    if gateway in outages.gateways:
        return "gateway_down"
    if gateway in outages.silent:
        return "subchannel_blocked"
    return "antenna_down" if len(outages.antennas.get(gateway, ())) == system.gateways.antennas[gateway] else None


def _note(outages: list[Outage], cause: str | None, time_s: float) -> None:
    """Begin or end a place's outage. One that goes on for another cause keeps its start."""
    if outages and outages[-1].to_s is None:
        if cause:
            outages[-1].cause = cause
        else:
            outages[-1].to_s = time_s
    elif cause:
        outages.append(Outage(cause, time_s))


class RainOutages:
    """The spans of slots in which gateways were rained out, from the gateways table. Each part is read once."""

    def __init__(self, give_way: Callable[[], None]) -> None:
        self._give_way = give_way
        self._spans: dict[str, list[range]] = defaultdict(list)
        self._read_to = 0

    def catch_up(self, run: Run, held: range) -> None:
        if held.stop <= self._read_to:
            return
        for covered, part in run.stored_parts("gateways", range(max(self._read_to, held.start), held.stop)):
            wet = part.filter(pc.equal(part["outage_cause"], "rain"))
            for name, slot in zip(wet["gateway"].to_pylist(), wet["slot"].to_pylist(), strict=True):
                spans = self._spans[name]
                first = spans.pop().start if spans and spans[-1].stop == slot else slot
                spans.append(range(first, slot + 1))
            self._read_to = min(covered.stop, held.stop)
            self._give_way()
        self._read_to = held.stop
        for spans in self._spans.values():
            spans[:] = [span for span in spans if span.stop > held.start]

    def log(self, system: System) -> Log:
        def outage(span: range) -> Outage:
            from_s, to_s = (slot * system.slot_us / 1e6 for slot in (span.start, span.stop))
            return Outage("rain", from_s, None if span.stop == self._read_to else to_s)

        return {(name, None): list(map(outage, spans)) for name, spans in self._spans.items()}


def last_outages(logs: list[Log], before_s: float) -> list[dict[str, Any]]:
    """Return for each place the outage that ends last, of those that began before a time."""
    begun: Log = defaultdict(list)
    for log in logs:
        for place, outages in log.items():
            begun[place] += [outage for outage in outages if outage.from_s < before_s][-1:]
    return [
        {"gateway": gateway, "antenna": antenna, **vars(max(outages, key=lambda outage: outage.to_s or math.inf))}
        for (gateway, antenna), outages in begun.items()
        if outages
    ]
