"""The run folder as the routes see it. All reading is done on other threads, so that the server stays free."""

import asyncio
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from twin.core.errors import InputError
from twin.service.history.agenda import Agenda, ReportedActions
from twin.service.history.events import EventSearch
from twin.service.history.incidents import IncidentLog
from twin.service.history.outages import Log, RainOutages, last_outages, outages_by_actions
from twin.service.history.series import Series
from twin.service.history.slots import recorded_slot
from twin.service.live import Live
from twin.service.snapshot import Snapshot
from twin.simulation.system import System
from twin.storage.contents.journal import JOURNAL
from twin.storage.run import Run

T = TypeVar("T")
Document = dict[str, Any]

HISTORY_SLOTS = 720  # the most that a request without buckets gets
_CACHED_SLOTS = 8
_LONGEST_WAIT_S = 2  # for the engine to finish a slot


class Archive:
    """The archive reads earlier slots. Each method answers for a snapshot, and tells nothing of later slots."""

    def __init__(self, live: Live) -> None:
        self._live = live
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._series, self._rain = Series(self._give_way), RainOutages(self._give_way)
        self._events, self._incidents = EventSearch(self._give_way), IncidentLog(self._give_way)
        self._opened: tuple[Snapshot, Run] | None = None
        self._slots: dict[int, Snapshot] = {}
        self._agenda: tuple[object, Agenda, Log] | None = None
        self._reported, self._agenda_lock = ReportedActions(self._give_way), threading.Lock()

    async def at_slot(self, now: Snapshot, index: int) -> Snapshot:
        """Return a snapshot that shows an earlier slot. Its totals remain those of the whole run."""

        def read(run: Run, held: range) -> Snapshot:
            assert now.slot
            _require(index, held)
            if index not in self._slots or self._slots[index].totals is not now.totals:
                in_force = self._agenda_of(run, now.system)[0].in_force(now.system, index)
                slot = recorded_slot(run, now.system, index, in_force, now.slot)
                if slot is None:
                    raise HTTPException(404, f"the clock jumped over slot {index}, so nothing was recorded of it")
                self._slots = dict([*self._slots.items(), (index, now.showing(slot))][-_CACHED_SLOTS:])
            return self._slots[index]

        _require(index, now.held)
        return await self._read("slots", now, read)

    async def history(self, now: Snapshot, wanted: range, buckets: int | None) -> Document:
        def read(run: Run, held: range) -> Document:
            self._series.catch_up(run, held)
            span = range(max(wanted.start, held.start), min(wanted.stop, held.stop))
            if buckets is None:
                return self._series.last(now.system, span, HISTORY_SLOTS)
            return self._series.pooled(now.system, span, buckets)

        return await self._read("series", now, read)

    async def events(
        self, now: Snapshot, last_slot: int, kinds: Sequence[str], gateways: Sequence[str], limit: int
    ) -> Document:
        def read(run: Run, held: range) -> Document:
            span = range(held.start, min(held.stop, last_slot + 1))
            return {"events": self._events.newest(run, span, kinds, gateways, limit)}

        return await self._read("events", now, read)

    async def incidents(self, now: Snapshot, slot: int) -> Document:
        def read(run: Run, held: range) -> Document:
            agenda = self._agenda_of(run, now.system)[0]
            self._incidents.catch_up(run, held, now.system, partial(agenda.in_force, now.system))
            return self._incidents.document(held, now.system, slot)

        return await self._read("incidents", now, read)

    async def outages(self, now: Snapshot, slot: int) -> Document:
        def read(run: Run, held: range) -> Document:
            self._rain.catch_up(run, held)
            logs = [self._agenda_of(run, now.system)[1], self._rain.log(now.system)]
            return {"slot": slot, "outages": last_outages(logs, (slot + 1) * now.system.slot_us / 1e6)}

        _require(slot, now.held)
        return await self._read("outages", now, read)

    async def _read(self, subject: str, now: Snapshot, read: Callable[[Run, range], T]) -> T:
        """Requests about one subject take turns, as they share its cache. A slow subject holds up no other."""

        def attempt() -> T:
            self._give_way()
            opened = self._opened
            if opened is None or opened[0] is not now:
                opened = self._opened = now, Run(now.disk.folder)
            run = opened[1]
            return read(run, range(run.window.start, min(run.window.stop, now.held.stop)))

        async with self._turns[subject]:
            try:
                try:
                    return await run_in_threadpool(attempt)
                except (InputError, FileNotFoundError):  # The byte limit may have dropped a part meanwhile.
                    self._opened = None
                    return await run_in_threadpool(attempt)
            except (InputError, OSError) as error:
                raise HTTPException(500, f"the run folder cannot be read: {error}") from None

    def _agenda_of(self, run: Run, system: System) -> tuple[Agenda, Log]:
        with self._agenda_lock:
            journal, reported = (run.path / JOURNAL).stat(), self._reported.catch_up(run)
            version = run.window.start, journal.st_size, journal.st_mtime_ns, len(reported)
            if self._agenda is None or self._agenda[0] != version:
                agenda = Agenda(run, system, reported)
                self._agenda = version, agenda, outages_by_actions(agenda, system)
            return self._agenda[1:]

    def _give_way(self) -> None:
        """Leave the interpreter to the engine while it runs a slot on time. An engine that is behind must share."""
        while 0 < self._live.lag_s() < min(self._live.pace.period_s, _LONGEST_WAIT_S):
            time.sleep(0.01)


def _require(slot: int, held: range) -> None:
    if slot not in held:
        holding = f"slots {held.start} to {held[-1]}" if held else "no slot yet"
        raise HTTPException(404, f"the run has no slot {slot}. It holds {holding}")
