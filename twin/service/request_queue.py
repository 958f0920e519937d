"""Requests that change the run. The server's thread queues them; the engine's thread does them between slots."""

import asyncio
import contextlib
import queue
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

from starlette.exceptions import HTTPException

from twin.core.errors import InputError
from twin.core.limits import MAX_QUEUED_ACTIONS
from twin.storage.recording import Recording

Document = dict[str, Any]
# A job checks its request, which changes nothing, and returns the function that records it and gives the answer.
Job = Callable[[Recording], Callable[[], Document]]

_TURN_S = 0.05  # After this long, the rest of the queue waits, so that a flood cannot hold up a slot.


class RequestQueue:
    def __init__(self, recording: Recording, on_change: Callable[[], None]) -> None:
        """`on_change` is called after each job that was done, and before its answer is sent."""
        self._recording, self._on_change = recording, on_change
        self._queue = queue.Queue[tuple[Job, Future[Document]]](MAX_QUEUED_ACTIONS)
        self._closed = False

    async def submit(self, job: Job) -> Document:
        """Queue a job, and answer once its effect is on the disk."""
        answer = Future[Document]()
        try:
            self._queue.put_nowait((job, answer))
        except queue.Full:
            problem = f"{MAX_QUEUED_ACTIONS} requests have yet to be checked, so this one was not taken. Send it again"
            raise HTTPException(429, problem, {"Retry-After": "1"}) from None
        if self._closed:  # Nobody else will empty the queue.
            self.close()
        return await asyncio.wrap_future(answer)

    def attend(self) -> None:
        """Do queued jobs for a short time. The engine's thread calls this between slots."""
        deadline_s = time.monotonic() + _TURN_S
        for job, answer in self._queued():
            self._do(job, answer)
            if time.monotonic() > deadline_s:
                return

    def close(self) -> None:
        """Refuse every queued job, and all later ones."""
        self._closed = True
        for _, answer in self._queued():
            answer.set_exception(HTTPException(409, "the run has ended or is stopping, so this was not taken"))

    def _queued(self) -> Iterator[tuple[Job, Future[Document]]]:
        with contextlib.suppress(queue.Empty):
            while True:
                job, answer = self._queue.get_nowait()
                if answer.set_running_or_notify_cancel():
                    yield job, answer

    def _do(self, job: Job, answer: Future[Document]) -> None:
        try:
            record = job(self._recording)
        except Exception as error:  # Checking changes nothing, so even a bug in it need not stop the engine.
            answer.set_exception(refusal(error))
            return
        try:
            document = record()
        except InputError as error:
            answer.set_exception(refusal(error))
        except OSError:
            answer.set_exception(HTTPException(507, "it could not be recorded, and the service is stopping"))
            raise
        else:
            self._on_change()
            answer.set_result(document)


def refusal(error: Exception) -> HTTPException:
    if isinstance(error, HTTPException):
        return error
    if isinstance(error, InputError):
        return HTTPException(400, str(error))
    return HTTPException(500, f"it was not taken: checking it raised {error!r:.300}")
