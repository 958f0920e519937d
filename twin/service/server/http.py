"""The HTTP server, on a thread beside the engine."""

import ipaddress
import re
import socket
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import uvicorn

from twin.core.errors import InputError
from twin.service.control import Control
from twin.service.live import Live
from twin.service.server.connections import ACCEPT_BATCH, LimitedConnection, Server
from twin.service.server.routes import build_app

# The server needs the GIL back after every socket call, and by default waits 5 ms for it each time.
_SWITCH_INTERVAL_S = 0.0002


def listen(host: str, port: int) -> socket.socket:
    """Open the port. Call this before anything is written, so that a busy port leaves no folder behind."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}:{port}: {cause}. Choose another --port or --host") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a body waits 40 ms behind its headers
    return listener


def host_pattern(text: str) -> str:
    """Turn a value of --allowed-host into the form of a Host header, without the port, which is not compared.

    >>> [host_pattern(text) for text in ("Twin:9108", "*.example.org", "0:0::1", "[::1]:9108")]
    ['twin', '*.example.org', '[::1]', '[::1]']
    """
    if name := re.fullmatch(r"(\*|(?:\*\.)?[\w.-]+)(?::\d+)?", text, re.ASCII):
        return name[1].lower()
    bracketed = re.fullmatch(r"\[(.*)\](?::\d+)?", text)
    with suppress(ValueError):
        return f"[{ipaddress.IPv6Address(bracketed[1] if bracketed else text)}]"
    raise InputError(
        f"--allowed-host {text[:200]!r}: give one name or address in ASCII, such as localhost, ::1 or *.example.org, "
        "and repeat the flag for more"
    )


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


@contextmanager
def serving(
    live: Live, listener: socket.socket, control: Control | None, allowed_hosts: Sequence[str]
) -> Iterator[None]:
    config = uvicorn.Config(
        build_app(live, control, allowed_hosts),
        loop="asyncio",
        http=LimitedConnection,
        backlog=ACCEPT_BATCH,
        log_level="error",
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=1,
    )
    server = Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="twin-http", daemon=True)
    usual_interval_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(timeout=3)
        sys.setswitchinterval(usual_interval_s)
