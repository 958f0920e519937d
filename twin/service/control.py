"""The routes by which an operator acts on the run, and asks what is to come."""

from dataclasses import dataclass
from functools import partial

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from twin.core.errors import InputError
from twin.service import actions
from twin.service.forecasting.questions import read_what_if
from twin.service.forecasting.scheduler import Forecasts
from twin.service.live import Live
from twin.service.request_queue import RequestQueue
from twin.service.server.access import as_action_document, check_token, read_json
from twin.service.server.responses import json_response


@dataclass(frozen=True)
class Control:
    """A service that records its run also offers these means to act on it and to look ahead."""

    token: str | None
    requests: RequestQueue
    forecasts: Forecasts


class ControlRoutes:
    def __init__(self, live: Live, control: Control | None) -> None:
        self._live, self._control = live, control

    def routes(self) -> list[Route]:
        return [
            Route("/api/token", self._token),
            Route("/api/actions", self._actions, methods=["GET", "POST"]),
            Route("/api/actions/{id}", self._cancel, methods=["DELETE"]),
            Route("/api/forecast", self._forecast),
            Route("/api/what-if", self._what_if, methods=["POST"]),
        ]

    def authorised(self, request: Request) -> Control:
        check_token(request, self._control.token if self._control else None)
        assert self._control
        return self._control

    async def _token(self, request: Request) -> Response:
        self.authorised(request)
        return Response(status_code=204)

    async def _actions(self, request: Request) -> Response:
        if request.method != "POST":
            present, enabled = self._live.present, bool(self._control and self._control.token)
            listed = actions.list_actions(present.state, self._live.snapshot.system) if present else []
            return json_response({"enabled": enabled, "actions": listed})
        requests = self.authorised(request).requests
        document = as_action_document(await read_json(request, "an action"))
        return json_response(await requests.submit(partial(actions.accept, document)), 202)

    async def _cancel(self, request: Request) -> Response:
        requests, text = self.authorised(request).requests, request.path_params["id"]
        if not (text.isascii() and text.isdigit() and len(text) < 16):
            raise HTTPException(404, f"{text[:60]!r} is no action's id. GET /api/actions lists them")
        return json_response(await requests.submit(partial(actions.cancel, int(text))))

    async def _forecast(self, _: Request) -> Response:
        forecasts = self._control and self._control.forecasts
        if not (forecasts and forecasts.horizon_slots):
            raise HTTPException(404, "no forecast is kept. For one, start twin serve with --forecast 30m")
        if (newest := forecasts.newest) is None:
            problem = f"the forecast failed: {forecasts.problem}" if forecasts.problem else "no forecast is ready yet"
            raise HTTPException(503, problem, {"Retry-After": "5"})
        return json_response(newest.document | {"age_s": newest.age_s, "problem": forecasts.problem})

    async def _what_if(self, request: Request) -> Response:
        forecasts, question = self.authorised(request).forecasts, await read_json(request, "a what-if")
        present, system = self._live.present, self._live.snapshot.system
        assert present
        try:  # Checking a setting can take a while, and the server's thread must stay free.
            asked = await run_in_threadpool(read_what_if, question, system, present, forecasts.horizon_slots)
        except InputError as error:
            raise HTTPException(400, str(error)) from None
        return json_response(await forecasts.what_if(present, *asked))
