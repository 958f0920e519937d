"""A run's incidents so far, kept up to date a little at a time."""

import math
import time
from collections.abc import Callable
from typing import Any

from twin.analysis.incidents import IncidentFinder
from twin.analysis.incidents.stored import actions_in_force_at_first_slot
from twin.core.arrays import Floats
from twin.simulation.system import System
from twin.storage.run import Run

_TABLES = ("links", "slots", "events", "gateways")
_TURN_S = 2  # A long run's links take minutes to read, so a request reads for this long and tells how far it came.
_BASELINE_SLOTS = 60  # The gateways' usual throughput is kept once for so many slots.


class IncidentLog:
    def __init__(self, give_way: Callable[[], None]) -> None:
        self._give_way = give_way
        self._finder: IncidentFinder | None = None
        self._read_to = 0
        self._usual_bps: dict[int, Floats] = {}  # by the slot // _BASELINE_SLOTS, rising

    def catch_up(self, run: Run, held: range, system: System) -> None:
        if self._finder is None or self._read_to < held.start:  # The byte limit has dropped slots that were not read.
            self._finder, self._read_to = IncidentFinder(system, actions_in_force_at_first_slot(run)), held.start
        if held.stop <= self._read_to:
            return
        deadline_s = time.monotonic() + _TURN_S
        for tables in run.tables_by_part(_TABLES, range(self._read_to, held.stop)):
            self._finder.add(tables)
            self._read_to = tables["slots"]["slot"][-1].as_py() + 1
            self._usual_bps[(self._read_to - 1) // _BASELINE_SLOTS] = self._finder.usual_bps
            self._give_way()
            if time.monotonic() > deadline_s:
                break
        else:
            self._read_to = held.stop
        self._usual_bps = {key: bps for key, bps in self._usual_bps.items() if key >= held.start // _BASELINE_SLOTS}

    def document(self, held: range, system: System, slot: int) -> dict[str, Any]:
        """Return the incidents that reach into the slots held, and each gateway's usual throughput about `slot`."""
        incidents = self._finder.incidents() if self._finder else []
        later = (usual.tolist() for key, usual in self._usual_bps.items() if key >= slot // _BASELINE_SLOTS)
        usual_bps = next(later, [math.nan] * len(system.gateways))
        return {
            "incidents": [each.document() for each in incidents if each.to_s > held.start * system.slot_s],
            "omitted": self._finder.omitted if self._finder else 0,
            "unread_slots": max(held.stop - max(self._read_to, held.start), 0),
            "usual_bps": dict(zip(system.gateways.names, usual_bps, strict=True)),
        }
