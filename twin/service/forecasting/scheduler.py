"""The thread that gives the forecast's process one job at a time: any what-if first, and else the newest forecast."""

import asyncio
import queue
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from starlette.exceptions import HTTPException

from twin.analysis.forecast import Document, Present
from twin.core.limits import MAX_QUEUED_WHAT_IFS
from twin.service.forecasting.worker import ForecastError, Worker
from twin.service.live import Live
from twin.simulation.script.actions import Action
from twin.storage.contents.table_maker import TableMaker

_TURN_S = 0.25  # A forecast pauses this often, so that a what-if can begin.
_IDLE_S = 0.05
_RETRY_S = 10


class Forecast(NamedTuple):
    document: Document
    taken_s: float  # when the state that it began from was the present, on the monotonic clock

    @property
    def age_s(self) -> float:
        return time.monotonic() - self.taken_s


class _WhatIf(NamedTuple):
    present: Present
    slots: int
    actions: Sequence[Action]
    answer: Future[Document]


class Forecasts:
    def __init__(self, folder: Path, live: Live, horizon_slots: int | None) -> None:
        """Without a horizon, no forecast is kept, and no process starts before the first what-if."""
        self.horizon_slots = horizon_slots
        self.newest: Forecast | None = None
        self.problem: str | None = None  # why the last attempt at a forecast failed
        self.made, self.failures = 0, 0
        self._live, self._worker, self._tables = live, Worker(folder), TableMaker(live.snapshot.system)
        self._what_ifs = queue.Queue[_WhatIf](MAX_QUEUED_WHAT_IFS)
        self._begun: Present | None = None  # that of a forecast which is under way
        self._retry_at_s, self._stopping = 0.0, False

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = threading.Thread(target=self._run, name="twin-forecasts", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping = True
            self._worker.close()
            thread.join(timeout=3)

    async def what_if(self, present: Present, slots: int, actions: Sequence[Action]) -> Document:
        job = _WhatIf(present, slots, actions, Future())
        try:
            self._what_ifs.put_nowait(job)
        except queue.Full:
            problem = f"{MAX_QUEUED_WHAT_IFS} what-ifs are waiting, so this one was not taken. Send it again later"
            raise HTTPException(429, problem, {"Retry-After": "10"}) from None
        return await asyncio.wrap_future(job.answer)

    def _run(self) -> None:
        while not self._stopping:
            with suppress(queue.Empty):
                self._answer(self._what_ifs.get(block=self._begun is None, timeout=_IDLE_S))
            if self._what_ifs.empty():
                self._advance_forecast()

    def _answer(self, job: _WhatIf) -> None:
        if not job.answer.set_running_or_notify_cancel():
            return
        self._begun = None  # The process now looks ahead from the what-if's present.
        try:
            found = self._worker.call("what_if", self._with_last_slot(job.present), job.slots, job.actions)
        except ForecastError as error:
            job.answer.set_exception(HTTPException(500, f"the what-if failed: {error}"))
        else:
            age_s = time.monotonic() - job.present.taken_s
            job.answer.set_result(found | {side: found[side] | {"age_s": age_s} for side in ("unchanged", "proposed")})

    def _advance_forecast(self) -> None:
        """A forecast is finished before a newer one is begun, or a slow one would never be."""
        present = self._live.present
        is_stale = present and not (self.newest and self.newest.taken_s == present.taken_s)
        if present and is_stale and self.horizon_slots and not self._begun and time.monotonic() >= self._retry_at_s:
            self._begun = self._with_last_slot(present)
        if not self._begun:
            return
        try:
            if document := self._worker.call("forecast", self._begun, self.horizon_slots, _TURN_S):
                self.newest, self.problem, self._begun = Forecast(document, self._begun.taken_s), None, None
                self.made += 1
        except ForecastError as error:
            self.problem, self._begun, self._retry_at_s = str(error), None, time.monotonic() + _RETRY_S
            self.failures += 1
            if not self._stopping:
                warnings.warn(f"the forecast failed, and will be tried again: {error}", stacklevel=1)

    def _with_last_slot(self, present: Present) -> Present:
        slot = self._live.snapshot.slot
        is_the_last = slot and slot.index + 1 == present.state.slot
        return replace(present, last_tables=self._tables.tables([slot])) if slot and is_the_last else present
