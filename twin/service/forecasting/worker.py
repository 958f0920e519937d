"""The process in which a `Forecaster` runs, and the calls to it."""

import contextlib
import multiprocessing
import os
import signal
import threading
import warnings
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from twin.analysis.forecast import Forecaster
from twin.storage.contents.inputs import scenario_in, system_in
from twin.storage.recording import constellation_loader

_NICENESS = 10  # The live engine gets the cores whenever it wants them.


class ForecastError(Exception):
    """The forecast's process failed. The next call starts another."""


class Worker:
    """A worker calls a `Forecaster`'s methods in a process of its own, which it starts when first needed."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._closed, self._lock = folder.absolute(), False, threading.Lock()
        self._running: tuple[multiprocessing.process.BaseProcess, Connection] | None = None

    def call(self, method: str, *arguments: object) -> Any:
        try:
            connection = self._connection()
            connection.send((method, arguments))
            failure, result = connection.recv()
        except (EOFError, OSError):
            failure, result = "its process has ended, perhaps for want of memory", None
        if failure:
            self._stop()
            raise ForecastError(failure)
        return result

    def close(self) -> None:
        """End the process, and with it any call. Any thread may do so."""
        self._closed = True
        self._stop()

    def _connection(self) -> Connection:
        with self._lock:
            if self._closed:
                raise ForecastError("the service is stopping")
            if self._running is None:
                context = multiprocessing.get_context("spawn")  # A fork would copy the server's threads and sockets.
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(self._folder, theirs), name="twin-forecast", daemon=True)
                with theirs:
                    process.start()
                self._running = process, ours
            return self._running[1]

    def _stop(self) -> None:
        with self._lock:
            if self._running:
                self._running[0].kill()
                self._running[0].join()
                self._running = None


def _serve(folder: Path, connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the service, which then ends this process.
    warnings.simplefilter("ignore")  # The service has given them already.
    os.nice(_NICENESS)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    forecaster = None
    answer: tuple[str | None, Any]  # a failure, or else a result
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            method, arguments = connection.recv()
            try:
                forecaster = forecaster or _forecaster_of(folder)
                answer = None, getattr(forecaster, method)(*arguments)
            except Exception as error:  # A user's allocator may raise anything.
                answer = f"{type(error).__name__}: {error}", None
            connection.send(answer)


def _forecaster_of(folder: Path) -> Forecaster:
    system = system_in(folder, scenario_in(folder, {}), to_run=True)
    return Forecaster(system, constellation_loader(folder, system))


def _exit_with_parent() -> None:
    """A service that is killed outright cannot end this process, which might be an hour into a what-if."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
