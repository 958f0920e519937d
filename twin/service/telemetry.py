"""POST /api/telemetry, which feeds the run, and GET /api/residuals, which shows what came of it."""

from collections.abc import Awaitable, Callable
from datetime import timedelta
from functools import partial

import numpy as np
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from twin.analysis.presentation.finding_text import finding_sentence
from twin.core.errors import InputError
from twin.core.limits import (
    MAX_TELEMETRY_AHEAD_S,
    MAX_TELEMETRY_BATCH_BYTES,
    MAX_TELEMETRY_BATCH_ROWS,
    MAX_TELEMETRY_ROWS_WAITING,
)
from twin.readers.telemetry import Reports
from twin.scenario.telemetry import match_telemetry
from twin.service.control import Control
from twin.service.request_queue import Document, refusal
from twin.service.residuals import age_s, newest_residuals, residuals_by_gateway
from twin.service.server.access import read_body
from twin.service.server.responses import json_response
from twin.service.snapshot import Snapshot
from twin.simulation.telemetry.rows import TelemetryState
from twin.storage.recording import Recording
from twin.storage.telemetry.admitting import admit_telemetry
from twin.storage.telemetry.parts import encode_batch
from twin.storage.telemetry.reading import parse_telemetry
from twin.storage.telemetry.summary import summarise_telemetry

_WAITING_ROW_BYTES = 100  # in a checkpoint
_WAITING_SHARE = 1 / 32  # of the byte limit
_MOST_ROWS_A_SLOT = 10 * MAX_TELEMETRY_BATCH_ROWS


class TelemetryRoutes:
    def __init__(
        self, snapshot_for: Callable[[Request], Awaitable[Snapshot]], authorised: Callable[[Request], Control]
    ) -> None:
        self._snapshot_for, self._authorised = snapshot_for, authorised
        # What was admitted before one slot. Only the engine's thread uses these.
        self._slot, self._rows, self._rows_ahead = -1, 0, 0

    def routes(self) -> list[Route]:
        return [Route("/api/telemetry", self._take, methods=["POST"]), Route("/api/residuals", self._residuals)]

    async def _take(self, request: Request) -> Response:
        requests = self._authorised(request).requests
        body = await read_body(request, MAX_TELEMETRY_BATCH_BYTES, "a batch of telemetry")
        try:
            reports = await run_in_threadpool(parse_telemetry, body, "the batch", MAX_TELEMETRY_BATCH_ROWS)
        except InputError as error:
            raise refusal(error) from None
        return json_response(await requests.submit(partial(self._accept, reports)), 202)

    async def _residuals(self, request: Request) -> Response:
        return json_response(residuals_document(await self._snapshot_for(request)))

    def _accept(self, reports: Reports, recording: Recording) -> Callable[[], Document]:
        engine, state = recording.engine, recording.engine.state
        slot, system = engine.next_slot, engine.system
        batch, warnings = match_telemetry(reports, system, slot * system.slot_us + MAX_TELEMETRY_AHEAD_S * 10**6)
        row_slot = batch.rows.time_us // system.slot_us
        oldest = slot - 1 if state.ground.choice and slot == state.slot else slot
        late, ahead = int((row_slot < oldest).sum()), int((row_slot > slot).sum())
        if self._slot != state.slot:
            self._slot, self._rows = state.slot, 0
            self._rows_ahead = len(state.telemetry.waiting) if state.telemetry else 0
        self._check_room(recording, len(batch.rows), ahead)

        def record() -> Document:
            admit_telemetry(recording, encode_batch(batch), state.slot)
            self._rows, self._rows_ahead = self._rows + len(batch.rows), self._rows_ahead + ahead
            counts = {"late": late, "unknown": batch.unknown, "impossible": batch.impossible}
            return {"rows": len(reports), "accepted": len(batch.rows) - late, **counts, "warnings": warnings}

        return record

    def _check_room(self, recording: Recording, rows: int, ahead: int) -> None:
        """Rows that wait for their slots lie in memory and in every checkpoint, so their number is bounded."""
        most = MAX_TELEMETRY_ROWS_WAITING
        if limit_bytes := recording.system.scenario.records.max_bytes:
            most = min(most, int(limit_bytes * _WAITING_SHARE / _WAITING_ROW_BYTES))
        if ahead and self._rows_ahead + ahead > most:
            problem = f"at most {most:,} rows may wait for later slots, so none was taken. Send rows nearer their time"
            raise HTTPException(429, problem)
        if self._rows + rows > _MOST_ROWS_A_SLOT:
            raise HTTPException(429, f"at most {_MOST_ROWS_A_SLOT:,} rows are taken in one slot. Send fewer")


def residuals_document(snapshot: Snapshot) -> Document:
    slot, system = snapshot.slot, snapshot.system
    state = (slot and slot.telemetry) or TelemetryState()
    summary, newest = summarise_telemetry(state, system), newest_residuals(state)
    gateways, satellites = system.gateways.names, system.constellation.names
    by_gateway = {name: column.tolist() for name, column in residuals_by_gateway(newest, len(gateways)).items()}
    return summary | {
        "active": bool(slot and slot.telemetry),
        "slot": slot and slot.index,
        "age_s": age_s(slot),
        "findings": [
            finding
            | {key: system.start + timedelta(seconds=finding[f"{key}_s"]) for key in ("from", "to")}
            | {"text": finding_sentence(finding)}
            for finding in summary["findings"]
        ],
        "gateways": [
            {"name": name} | {key: column[g] for key, column in by_gateway.items()} for g, name in enumerate(gateways)
        ],
        "antennas": {
            "gateway": [gateways[g] for g in newest.gateway.tolist()],
            "satellite": [satellites[s] for s in newest.satellite.tolist()],
            **{
                name: np.ascontiguousarray(getattr(newest, name))
                for name in ("antenna", "subchannel", "measured_slot", "reported_db", "predicted_db", "residual_db")
            },
        },
    }
