"""What each address answers."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from twin.core.errors import InputError, suggest
from twin.scenario.script.times import Timeline
from twin.service import documents
from twin.service.control import Control, ControlRoutes
from twin.service.forecasting.scheduler import Forecasts
from twin.service.history.archive import Archive
from twin.service.live import Live
from twin.service.metrics import scrape_metrics, slot_metrics
from twin.service.server.queries import EventsQuery, ExplainQuery, HistoryQuery, SlotQuery, parse_query
from twin.service.server.responses import HEADERS, encode, json_response
from twin.service.snapshot import Snapshot
from twin.service.telemetry import TelemetryRoutes
from twin.simulation.clock import Slot

_PAGE = Path(__file__).parents[1] / "page"
_PAGE_POLICY = {"Content-Security-Policy": "default-src 'self'; img-src 'self' data:"}
# The system's own table may call .js plain text, as on some Windows machines, and a browser then refuses the modules.
_CONTENT_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}


def build_app(live: Live, control: Control | None, allowed_hosts: Sequence[str] = ()) -> Starlette:
    answers = _Answers(live, control.forecasts if control else None)
    routes = {
        "/": answers.page,
        "/metrics": answers.metrics,
        "/healthz": answers.healthz,
        "/readyz": answers.readyz,
        "/api/system": answers.system,
        "/api/status": answers.status,
        "/api/slot": answers.slot,
        "/api/history": answers.history,
        "/api/links": answers.links,
        "/api/unserved": answers.unserved,
        "/api/gateways": answers.gateways,
        "/api/gateways/{name:path}": answers.gateway,
        "/api/events": answers.events,
        "/api/explain": answers.explain,
        "/api/incidents": answers.incidents,
        "/api/outages": answers.outages,
    }
    control_routes = ControlRoutes(live, control)
    host_check = Middleware(TrustedHostMiddleware, allowed_hosts=allowed_hosts, www_redirect=False)
    return Starlette(
        routes=[
            *(Route(*route) for route in routes.items()),
            *control_routes.routes(),
            *TelemetryRoutes(answers.snapshot_for, control_routes.authorised).routes(),
            Mount("/page", _PageFiles(directory=_PAGE, packages=[("twin.network", "data/land")])),
        ],
        middleware=[host_check] if allowed_hosts else [],
        exception_handlers={HTTPException: _refusal},
    )


class _PageFiles(StaticFiles):
    def file_response(self, full_path: str | os.PathLike[str], *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(full_path, *args, **kwargs)
        response.headers["Content-Type"] = _CONTENT_TYPES.get(Path(full_path).suffix, "text/plain; charset=utf-8")
        response.headers["Cache-Control"] = "no-cache"  # After an upgrade, a browser must not mix old and new modules.
        return response


class _Answers:
    """Most methods are coroutines only so that they stay on the server's one thread."""

    def __init__(self, live: Live, forecasts: Forecasts | None) -> None:
        self._live, self._forecasts, self._archive = live, forecasts, Archive(live)
        self._rendered: dict[str, tuple[Snapshot, bytes]] = {}

    async def page(self, _: Request) -> Response:
        return FileResponse(_PAGE / "index.html", headers=HEADERS | _PAGE_POLICY, media_type=_CONTENT_TYPES[".html"])

    async def metrics(self, _: Request) -> Response:
        body = self._once("metrics", slot_metrics) + scrape_metrics(self._live, self._forecasts)
        return Response(body, media_type=CONTENT_TYPE_PLAIN_0_0_4)

    async def healthz(self, _: Request) -> Response:
        return _verdict(self._live.why_unhealthy())

    async def readyz(self, _: Request) -> Response:
        return _verdict(self._live.why_not_ready())

    async def status(self, _: Request) -> Response:
        live, snapshot, forecasts = self._live, self._live.snapshot, self._forecasts
        status = {
            "slot": snapshot.slot and snapshot.slot.index,
            "first_slot": snapshot.disk.first_slot,
            "finished": snapshot.finished,
            "read_only": snapshot.read_only,
            "speed": live.pace.speed,
            "lag_s": live.lag_s(),
            "problem": live.why_not_ready(),
            "telemetry": bool(snapshot.slot and snapshot.slot.telemetry),
            "inputs_applied": live.present and live.present.inputs_applied,
            "forecasts_made": forecasts.made if forecasts and forecasts.horizon_slots else None,
        }
        return json_response(status)

    async def system(self, _: Request) -> Response:
        return json_response(self._once("system", lambda now: encode(documents.system(now))))

    async def slot(self, request: Request) -> Response:
        return await self._whole("slot", documents.whole_slot, request)

    async def links(self, request: Request) -> Response:
        return await self._whole("links", documents.all_links, request)

    async def unserved(self, request: Request) -> Response:
        """Spreading the demand over millions of places takes seconds, so it is done on another thread."""
        if not self._live.snapshot.system.demand:
            raise HTTPException(404, "this scenario has no demand. Give it a [traffic] table")

        def render(snapshot: Snapshot) -> bytes:
            return encode(documents.unserved(snapshot, _slot_of(snapshot)))

        return json_response(await run_in_threadpool(self._once, "unserved", render, await self.snapshot_for(request)))

    async def gateways(self, request: Request) -> Response:
        if "name" in request.query_params:
            return await self.gateway(request)
        return await self._whole("gateways", documents.all_gateways, request)

    async def gateway(self, request: Request) -> Response:
        index = _gateway_index(
            self._live.snapshot, request.query_params.get("name", request.path_params.get("name", ""))
        )
        snapshot = await self.snapshot_for(request)
        return json_response(documents.gateway(snapshot, _slot_of(snapshot), index))

    async def explain(self, request: Request) -> Response:
        query = parse_query(ExplainQuery, request)
        if query.site is not None:
            return await self._explain_site(query, query.site)
        index, snapshot = _gateway_index(self._live.snapshot, query.gateway), await self._at(query.slot)
        try:
            return json_response(
                documents.explanation(snapshot, _slot_of(snapshot), index, query.antenna, query.direction)
            )
        except InputError as error:
            raise HTTPException(404, str(error)) from None

    async def _explain_site(self, query: ExplainQuery, name: str) -> Response:
        if query.gateway or query.antenna is not None or query.direction != "down":
            raise HTTPException(400, "site goes without gateway, antenna and direction")
        snapshot = await self._at(query.slot)
        try:
            return json_response(documents.site_explanation(snapshot, _slot_of(snapshot), name))
        except InputError as error:
            raise HTTPException(404, str(error)) from None

    async def history(self, request: Request) -> Response:
        now, query = self._live.snapshot, parse_query(HistoryQuery, request, strict=False)
        wanted = query.slots(Timeline(now.system.start, now.system.slot_us, now.held.stop))
        return json_response(await self._archive.history(now, wanted, query.buckets))

    async def events(self, request: Request) -> Response:
        now, query = self._live.snapshot, parse_query(EventsQuery, request)
        for name in query.gateway:
            _gateway_index(now, name)
        last = now.held.stop if query.slot is None else query.slot
        return json_response(await self._archive.events(now, last, query.kind, query.gateway, query.limit))

    async def incidents(self, request: Request) -> Response:
        now, slot = self._live.snapshot, parse_query(SlotQuery, request).slot
        return json_response(await self._archive.incidents(now, now.held.stop - 1 if slot is None else slot))

    async def outages(self, request: Request) -> Response:
        now, slot = self._live.snapshot, parse_query(SlotQuery, request).slot
        return json_response(await self._archive.outages(now, _slot_of(now).index if slot is None else slot))

    async def snapshot_for(self, request: Request) -> Snapshot:
        """Return the snapshot of the slot that the query names, or else of the present."""
        return await self._at(parse_query(SlotQuery, request, strict=False).slot)

    async def _at(self, slot: int | None) -> Snapshot:
        """Return the present snapshot, or one of an earlier slot from the folder."""
        now = self._live.snapshot
        return now if slot is None or slot == _slot_of(now).index else await self._archive.at_slot(now, slot)

    async def _whole(
        self, name: str, document: Callable[[Snapshot, Slot], documents.Document], request: Request
    ) -> Response:
        def render(snapshot: Snapshot) -> bytes:
            return encode(document(snapshot, _slot_of(snapshot)))

        return json_response(self._once(name, render, await self.snapshot_for(request)))

    def _once(self, name: str, render: Callable[[Snapshot], bytes], snapshot: Snapshot | None = None) -> bytes:
        """Render an answer once a snapshot, however many clients ask for it."""
        snapshot = snapshot or self._live.snapshot
        rendered = self._rendered.get(name)
        if not rendered or rendered[0] is not snapshot:
            rendered = self._rendered[name] = snapshot, render(snapshot)
        return rendered[1]


def _slot_of(snapshot: Snapshot) -> Slot:
    if snapshot.slot is None:
        raise HTTPException(503, "no slot is finished yet")
    return snapshot.slot


def _gateway_index(snapshot: Snapshot, name: str) -> int:
    names = snapshot.system.gateways.names
    if name not in names:
        raise HTTPException(404, f"there is no gateway {name[:200]!r}. {suggest(name[:200], names)}")
    return names.index(name)


def _verdict(problem: str | None) -> Response:
    return PlainTextResponse(f"{problem or 'ok'}\n", 503 if problem else 200, HEADERS)


def _refusal(_: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    response = json_response({"error": error.detail}, error.status_code)
    response.headers.update(error.headers or {})
    return response
