"""The viewer shows a run folder with no engine. It writes nothing, so another process may be recording there."""

import contextlib
import math
import socket
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

from twin.core.errors import InputError
from twin.core.stopping import stop_on_signals
from twin.metrics.totals import Counts
from twin.scenario.system import BuiltSystem
from twin.service.history.agenda import Agenda, ReportedActions
from twin.service.history.slots import recorded_slot
from twin.service.live import Live
from twin.service.pace import Pace
from twin.service.player import disk_of
from twin.service.server.http import serving
from twin.service.snapshot import Snapshot
from twin.storage.contents.copies import reloads_by_slot
from twin.storage.disk.window import folder_bytes
from twin.storage.queries.settings import state_before
from twin.storage.run import Run

_POLL_S = 1


class Viewer:
    def __init__(self, run: Run) -> None:
        """The last slot is read at once, so that a damaged folder is refused before anything is served."""
        self._run, self._reloads = run, reloads_by_slot(run.path).keys()
        self._reported = ReportedActions()
        self._live = Live(_snapshot_of(run, run.system, self._reported), Pace(run.system, math.inf), hang_s=math.inf)

    def serve(self, listener: socket.socket, allowed_hosts: Sequence[str]) -> NoReturn:
        """Serve until Ctrl-C or SIGTERM, which raise KeyboardInterrupt."""
        with serving(self._live, listener, None, allowed_hosts), stop_on_signals(worth_waiting=lambda: False):
            while True:
                time.sleep(_POLL_S)
                with contextlib.suppress(InputError, OSError):  # The writer may be in the middle of a change.
                    self._follow()

    def _follow(self) -> None:
        run = Run(self._run.path)
        if (run.window, run.summary["complete"]) != (self._run.window, self._run.summary["complete"]):
            reloads = reloads_by_slot(run.path).keys()
            system = self._live.snapshot.system if reloads == self._reloads else run.system
            self._live.snapshot, self._run, self._reloads = _snapshot_of(run, system, self._reported), run, reloads


def _snapshot_of(run: Run, system: BuiltSystem, reported: ReportedActions) -> Snapshot:
    """Return a snapshot of the last slot. The operators' totals and the findings are those of the last checkpoint."""
    state, disk = state_before(run, run.window.stop), disk_of(run.path, run.window.start, folder_bytes(run.path))
    since = run.slots(range(state.slot, run.window.stop)).to_pylist()
    totals = sum((Counts.from_record(row | {"slots": 1}) for row in since), state.totals)
    empty = Snapshot(system=system, totals=totals, disk=disk, finished=run.summary["complete"], read_only=True)
    if not run.window:
        return empty
    last = run.window[-1]
    in_force = Agenda(run, system, reported.catch_up(run)).in_force(system, last)
    slot = recorded_slot(run, system, last, in_force, replace(state, totals=totals))
    if slot is None:
        raise InputError(f"{run.path} lacks its last slot, {last}. Restore it from a copy")
    return empty.after(slot, disk)
