"""A run's incidents so far, kept up to date a little at a time."""

import math
import time
from collections.abc import Callable
from typing import Any

from twin.analysis.gateway_slots import TABLES
from twin.analysis.incidents import IncidentFinder
from twin.analysis.incidents.stored import actions_in_force_at_first_slot
from twin.core.arrays import Floats
from twin.simulation.script.actions import Action
from twin.simulation.system import System
from twin.storage.run import Run

_TURN_S = 2  # A long run's links take minutes to read, so a request reads for this long and tells how far it came.
_BASELINE_SLOTS = 60  # The gateways' usual throughput is kept once for so many slots.
_NEWEST_SLOTS = 360


class _Reading:
    """A finder that goes through the run from one slot on."""

    def __init__(self, system: System, first: int, in_force: list[Action]) -> None:
        self.finder, self.first, self.read_to = IncidentFinder(system, in_force), first, first
        self.usual_bps: dict[int, Floats] = {}  # by the slot // _BASELINE_SLOTS, rising

    def advance(self, run: Run, held: range, system: System, go_on: Callable[[], bool]) -> None:
        if held.stop <= self.read_to:
            return
        for tables in run.tables_by_part(TABLES, range(self.read_to, held.stop)):
            self.finder.add(tables, system)
            self.read_to = tables["slots"]["slot"][-1].as_py() + 1
            self.usual_bps[(self.read_to - 1) // _BASELINE_SLOTS] = self.finder.usual_bps
            if not go_on():
                break
        else:
            self.read_to = held.stop
        self.usual_bps = {key: bps for key, bps in self.usual_bps.items() if key >= held.start // _BASELINE_SLOTS}


class IncidentLog:
    """While a long run is being read from its start, a second reading stands in for its newest slots."""

    def __init__(self, give_way: Callable[[], None]) -> None:
        self._give_way = give_way
        self._whole: _Reading | None = None
        self._newest: _Reading | None = None

    def catch_up(self, run: Run, held: range, system: System, in_force_after: Callable[[int], list[Action]]) -> None:
        deadline_s = time.monotonic() + _TURN_S

        def go_on() -> bool:
            self._give_way()
            return time.monotonic() < deadline_s

        if self._whole is None or self._whole.read_to < held.start:  # The byte limit has dropped slots unread.
            self._whole = _Reading(system, held.start, actions_in_force_at_first_slot(run))
        first = held.stop - _NEWEST_SLOTS
        if self._newest and self._newest.read_to < first - _NEWEST_SLOTS:  # Nobody has asked for a long time.
            self._newest = None
        if self._newest and self._newest.read_to >= held.start:
            self._newest.advance(run, held, system, go_on)
        elif self._whole.read_to < first:
            self._newest = _Reading(system, first, in_force_after(first - 1))
            self._newest.advance(run, held, system, go_on)
        self._whole.advance(run, held, system, go_on)
        if self._newest and self._whole.read_to >= self._newest.read_to:
            self._newest = None

    def document(self, held: range, system: System, slot: int) -> dict[str, Any]:
        """Return the incidents that reach into the slots held, and each gateway's usual throughput about `slot`."""
        whole, newest = self._whole, self._newest
        assert whole
        incidents, usual = whole.finder.incidents(), list(whole.usual_bps.items())
        if newest:
            earlier = [each for each in incidents if not each.ongoing and each.to_s <= newest.first * system.slot_s]
            incidents = sorted([*earlier, *newest.finder.incidents()], key=lambda each: each.rank)
            usual += newest.usual_bps.items()
        later = (bps.tolist() for key, bps in usual if key >= slot // _BASELINE_SLOTS)
        usual_bps = next(later, [math.nan] * len(system.gateways))
        return {
            "incidents": [each.document() for each in incidents if each.to_s > held.start * system.slot_s],
            "omitted": whole.finder.omitted,
            "unread_slots": max(held.stop - whole.read_to, 0),
            "usual_bps": dict(zip(system.gateways.names, usual_bps, strict=True)),
        }
