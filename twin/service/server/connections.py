"""Limits on HTTP connections, so that clients cannot use up the file descriptors that the engine needs.

uvicorn accepts any number of connections, and waits for ever for a request to arrive.
"""

import asyncio
import socket
import sys
import time
from typing import Any

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from twin.core.limits import MAX_CLIENT_WAIT_S, MAX_CONNECTIONS

# asyncio accepts this many connections at once, before any of them can be counted.
ACCEPT_BATCH = 4


def connection_limit() -> int:
    """Return a limit that leaves the engine half of the descriptors, though each client may also hold a file open."""
    if sys.platform == "win32":
        return MAX_CONNECTIONS
    import resource

    descriptors, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return MAX_CONNECTIONS if descriptors == resource.RLIM_INFINITY else min(MAX_CONNECTIONS, descriptors // 4)


class Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        # asyncio has made the system's queue as short as its batch. Clients in that queue cost no descriptor.
        for listener in sockets or ():
            listener.listen(socket.SOMAXCONN)


class LimitedConnection(H11Protocol):
    """A connection that is dropped if its client stalls, or has stalled longest when a new client needs room."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._note_progress()
        self._timer = self.loop.call_later(MAX_CLIENT_WAIT_S, self._drop_if_stalled)
        if len(self.connections) > connection_limit():
            everyone: set[Any] = self.connections
            min((other for other in everyone if not other._awaits_answer()), key=lambda other: other._since_s)._drop()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def on_response_complete(self) -> None:
        self._note_progress()
        super().on_response_complete()

    def _note_progress(self) -> None:
        self._since_s, self._unsent_bytes = time.monotonic(), self.transport.get_write_buffer_size()

    def _awaits_answer(self) -> bool:
        """Tell whether a whole request has arrived, and the delay is the service's own."""
        cycle = self.cycle
        return bool(cycle) and not (cycle.more_body or cycle.response_started or self.flow.write_paused)

    def _drop_if_stalled(self) -> None:
        if self._awaits_answer() or self.transport.get_write_buffer_size() < self._unsent_bytes:
            self._note_progress()
        left_s = self._since_s + MAX_CLIENT_WAIT_S - time.monotonic()
        if left_s > 0:
            self._timer = self.loop.call_later(left_s, self._drop_if_stalled)
        else:
            self._drop()

    def _drop(self) -> None:
        self.connections.discard(self)
        self.transport.abort()  # close() would wait for the client to read what is unsent.
