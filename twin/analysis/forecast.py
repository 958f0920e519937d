"""Looking ahead from a running twin's present state, with the scheduled actions and with proposed ones.

A forecast may not know the future. It holds the fades last reported, and draws the fate of messages afresh.
"""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from twin.analysis.fork import change_in
from twin.analysis.incidents import IncidentFinder
from twin.core.arrays import Floats
from twin.metrics.figures import figure
from twin.metrics.outages import outage_note
from twin.metrics.totals import Counts
from twin.simulation.engine import Engine, LoadConstellation
from twin.simulation.inputs import LiveAction
from twin.simulation.script.actions import Action
from twin.simulation.script.faults import actions_in_force
from twin.simulation.state import State
from twin.simulation.system import System
from twin.storage.contents.table_maker import TableMaker

Document = dict[str, Any]

_HISTORY_COUNTS = ("links", "capacity_bps", "delivered_bps")
_HISTORY_FIGURES = [figure(name) for name in ("lf_rate", "fsr", "capacity_loss", "gateway_uptime")]


@dataclass(frozen=True, kw_only=True)
class Present:
    """A running twin at one moment: all that is needed to work out its future in another process."""

    state: State  # a copy, which nobody changes
    next_slot: int
    inputs_applied: int  # It grows with each outside input, so it tells whether a forecast has met them all.
    last_tables: dict[str, pa.Table] | None = None  # of the last slot, from which incidents learn what is usual
    taken_s: float = field(default_factory=time.monotonic)


class _Ahead(NamedTuple):
    """A slot that has been forecast."""

    slot: int
    counts: Counts
    totals: Counts  # of the live run and the forecast together
    fade_db: Floats
    uptime_share: Floats


class _Future:
    """The slots that follow from one present."""

    def __init__(self, engine: Engine, present: Present, usual_bps: Floats | None) -> None:
        system, faults = engine.system, engine.state.script.faults
        self._engine, self._tables, self._present = engine, TableMaker(system), present
        self.slots: deque[_Ahead] = deque()
        in_force = actions_in_force(faults, system.constellation)
        self.finder = IncidentFinder(system, in_force, usual_bps)
        if present.last_tables:
            self.finder.add(present.last_tables)

    def move_on(self, present: Present) -> bool:
        """Drop the slots that have since happened. Return False if they went otherwise, so that the rest is void."""
        state, passed = present.state, present.state.slot - self._present.state.slot
        if present.inputs_applied != self._present.inputs_applied or not 0 <= passed <= len(self.slots):
            return False
        if passed:
            last = self.slots[passed - 1]
            if last.totals != state.totals or not np.array_equal(last.fade_db, state.ground.fades.site_db):
                return False
        for _ in range(passed):
            self.slots.popleft()
        self._present = present
        return True

    def extend(self, slots: int, until_s: float = math.inf) -> bool:
        """Work until so many slots are known, or until this time on the monotonic clock. Return whether they are."""
        while len(self.slots) < slots and time.monotonic() < until_s:
            slot = self._engine.step()
            self.finder.add(self._tables.tables([slot]))
            gateways = slot.gateways
            self.slots.append(_Ahead(slot.index, slot.counts, slot.totals, gateways.fade_db, gateways.uptime_share))
        return len(self.slots) >= slots

    def document(self, slots: int) -> Document:
        system, ahead = self._engine.system, list(islice(self.slots, slots))
        from_s, to_s = ahead[0].slot * system.slot_s, (ahead[-1].slot + 1) * system.slot_s
        uptimes = np.mean([each.uptime_share for each in ahead], axis=0)
        uptime_by_gateway = dict(zip(system.gateways.names, uptimes.tolist(), strict=True))
        figures = sum((each.counts for each in ahead), Counts()).figures(with_uplink=system.has_uplink)
        charted = _HISTORY_FIGURES + [figure("uplink_lf_rate")] * system.has_uplink
        charted += [figure("carried_share")] * bool(system.demand)
        charted += [figure("protected_over_share")] * bool(system.protected)
        counted = _HISTORY_COUNTS + ("carried_bps", "unserved_bps") * bool(system.demand)
        return {
            "from_slot": ahead[0].slot,
            "to_slot": ahead[-1].slot,
            "figures": figures,
            "outage_note": outage_note(figures["gateway_uptime"], uptime_by_gateway),
            "history": {
                "slot": [each.slot for each in ahead],
                "time": [system.time_of(each.slot) for each in ahead],
                **{name: [getattr(each.counts, name) for each in ahead] for name in counted},
                **{wanted.name: [each.counts.figure(wanted) for each in ahead] for wanted in charted},
            },
            "uptime_by_gateway": uptime_by_gateway,
            "incidents": [
                each.document() for each in self.finder.incidents() if each.to_s > from_s and each.from_s < to_s
            ],
        }


class Forecaster:
    """Keeps the unchanged future. While the run goes as forecast, each live slot costs only one more slot ahead."""

    def __init__(self, system: System, load_constellation: LoadConstellation | None = None) -> None:
        self._system = replace(system, slots=math.inf, is_forecast=True)
        self._load_constellation = load_constellation
        self._unchanged: _Future | None = None

    def forecast(self, present: Present, slots: int, budget_s: float = math.inf) -> Document | None:
        """Return the forecast, or None if it needs more than `budget_s`. A later call goes on from there."""
        future = self._unchanged_from(present)
        return future.document(slots) if future.extend(slots, time.monotonic() + budget_s) else None

    def what_if(self, present: Present, slots: int, actions: Sequence[Action]) -> Document:
        """Set the future with these actions beside the unchanged one. Both make the same random draws."""
        unchanged = self._unchanged_from(present)
        unchanged.extend(slots)
        proposed = self._future(present, actions)
        proposed.extend(slots)
        before, after = unchanged.document(slots), proposed.document(slots)
        return {"unchanged": before, "proposed": after, "change": change_in(before["figures"], after["figures"])}

    def _unchanged_from(self, present: Present) -> _Future:
        if not (self._unchanged and self._unchanged.move_on(present)):
            self._unchanged = self._future(present)
        return self._unchanged

    def _future(self, present: Present, actions: Sequence[Action] = ()) -> _Future:
        engine = Engine(self._system, present.state.copy(), load_constellation=self._load_constellation)
        for action in actions:
            engine.apply(LiveAction(slot=engine.state.slot, action=action))
        return _Future(engine, present, self._unchanged.finder.usual_bps if self._unchanged else None)
