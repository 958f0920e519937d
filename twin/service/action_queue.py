"""POST /api/actions. The server's thread queues a request; the engine's thread checks and records it between slots."""

import asyncio
import contextlib
import hmac
import queue
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

import orjson
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from twin.core.errors import InputError
from twin.core.limits import MAX_ACTION_BYTES, MAX_ACTIONS, MAX_QUEUED_ACTIONS
from twin.scenario.actions import check_action
from twin.scenario.origin import Origin
from twin.scenario.schema.script import ScriptEntry
from twin.scenario.validation import validate_section
from twin.simulation.inputs import LiveAction
from twin.simulation.script.actions import Action
from twin.simulation.script.agenda import next_action_id, waiting_actions
from twin.storage.recording import Recording

Document = dict[str, Any]

_TURN_S = 0.05  # After this long, the rest of the queue waits, so that a flood cannot hold up a slot.


class ActionQueue:
    def __init__(self, recording: Recording, token: str) -> None:
        self._recording, self._token = recording, token.encode(errors="surrogateescape")
        self._queue = queue.Queue[tuple[Document, Future[Document]]](MAX_QUEUED_ACTIONS)
        self._closed = False

    async def submit(self, request: Request) -> Document:
        """Queue the request's action, and answer once it is on the disk."""
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not hmac.compare_digest(token.strip().encode("latin-1"), self._token):
            problem = "send the service's TWIN_TOKEN as 'Authorization: Bearer TOKEN'"
            raise HTTPException(401, problem, {"WWW-Authenticate": "Bearer"})
        document, answer = await _read_object(request), Future[Document]()
        try:
            self._queue.put_nowait((document, answer))
        except queue.Full:
            problem = f"{MAX_QUEUED_ACTIONS} actions have yet to be checked, so this one was not taken. Send it again"
            raise HTTPException(429, problem, {"Retry-After": "1"}) from None
        if self._closed:  # Nobody else will empty the queue.
            self.close()
        return await asyncio.wrap_future(answer)

    def attend(self) -> None:
        """Answer queued actions for a short time. The engine's thread calls this between slots."""
        deadline_s = time.monotonic() + _TURN_S
        for document, answer in self._queued():
            self._answer(document, answer)
            if time.monotonic() > deadline_s:
                return

    def close(self) -> None:
        """Refuse every queued action, and all later ones."""
        self._closed = True
        for _, answer in self._queued():
            answer.set_exception(HTTPException(409, "the run has ended or is stopping, so the action was not taken"))

    def _queued(self) -> Iterator[tuple[Document, Future[Document]]]:
        with contextlib.suppress(queue.Empty):
            while True:
                document, answer = self._queue.get_nowait()
                if answer.set_running_or_notify_cancel():
                    yield document, answer

    def _answer(self, document: Document, answer: Future[Document]) -> None:
        try:
            action = self._check(document)
        except InputError as error:
            answer.set_exception(HTTPException(400, str(error)))
            return
        except Exception as error:  # Checking changes nothing, so even a bug in it need not stop the engine.
            answer.set_exception(HTTPException(500, f"the action was not taken: checking it raised {error!r:.300}"))
            return
        try:
            self._recording.admit(LiveAction(slot=self._recording.engine.state.slot, action=action))
        except InputError as error:
            answer.set_exception(HTTPException(400, str(error)))
        except OSError:
            answer.set_exception(HTTPException(507, "it could not be recorded, and the service is stopping"))
            raise
        else:
            answer.set_result({"accepted": action.document()})

    def _check(self, document: Document) -> Action:
        engine = self._recording.engine
        earliest_s = engine.next_slot * engine.system.slot_us / 1e6
        given = {key: value for key, value in document.items() if value is not None}
        action = validate_section(ScriptEntry, {"at_s": earliest_s} | given, Origin(""))
        if action.at_s < earliest_s:
            raise InputError(f"at_s: {action.at_s:g} s is past. Give {earliest_s:g} or more, or leave it out")
        if len(waiting_actions(engine.state)) >= MAX_ACTIONS:
            raise InputError(f"{MAX_ACTIONS:,} actions are waiting, which is the limit. Send it when some have struck")
        scenario = self._recording.system.scenario
        named = (scenario.allocator.name, scenario.selection.policy, *(entry.value for entry in scenario.script))
        if ":" in str(action.value) and action.value not in named:
            raise InputError(
                "value: a live action may not import new code. Name it in the scenario, or install it as an entry point"
            )
        check_action(action, self._recording.system_in_force, engine.next_slot - engine.state.totals.slots)
        return action.as_action(next_action_id(engine.state))


async def _read_object(request: Request) -> Document:
    body = b""
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_ACTION_BYTES:
                raise HTTPException(413, f"an action may have at most {MAX_ACTION_BYTES:,} bytes")
        document = orjson.loads(body)
    except (orjson.JSONDecodeError, ClientDisconnect):
        document = None
    if not isinstance(document, dict):
        raise HTTPException(400, 'send one JSON object, such as {"action": "controller_down", "for_s": 60}')
    for key, value in document.items():
        if any(isinstance(item, list | dict) for item in (value if isinstance(value, list) else [value])):
            raise HTTPException(400, f"{key[:200]}: is nested. Give a number, text, true or false, or a list of those")
    return document
