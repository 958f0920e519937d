"""The service runs a recording at a set pace, with the HTTP server beside it."""

import socket
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NoReturn

from twin.analysis.forecast import Present
from twin.core.stopping import Stop, stop_on_signals
from twin.service.control import Control
from twin.service.forecasting.scheduler import Forecasts
from twin.service.live import Live
from twin.service.pace import Pace
from twin.service.player import disk_of, nap, rest, show
from twin.service.request_queue import RequestQueue
from twin.service.server.http import serving
from twin.service.shown import read_shown, write_shown
from twin.service.snapshot import Disk, Snapshot
from twin.service.watcher import Watcher
from twin.simulation.clock import Slot
from twin.simulation.engine import Observer
from twin.simulation.inputs import Jump
from twin.storage.recording import Recording


class Service:
    def __init__(
        self, recording: Recording, pace: Pace, *, hang_s: float, token: str | None, forecast_slots: int | None = None
    ) -> None:
        self._recording, self._engine = recording, recording.engine
        self._watcher = Watcher(recording)
        totals, shown = self._engine.state.totals, read_shown(recording.folder)
        if shown and totals.slots < shown.slots <= self._engine.system.slots:
            totals = shown
        system = recording.system_in_force
        self._live = Live(Snapshot(system=system, totals=totals, disk=self._disk()), pace, hang_s)
        requests = RequestQueue(recording, on_change=self._publish_present)
        self._control = Control(token, requests, Forecasts(recording.folder, self._live, forecast_slots))
        self._publish_present()

    def serve(
        self,
        listener: socket.socket,
        allowed_hosts: Sequence[str],
        observers: Sequence[Observer],
        at_end: Callable[[], None],
    ) -> NoReturn:
        """Serve until Ctrl-C or SIGTERM, which raise KeyboardInterrupt. If the engine dies, so does the server."""
        with serving(self._live, listener, self._control, allowed_hosts), self._control.forecasts.running():
            try:
                self._recording.run([self._recording.recorder.expose, self._show, *observers], self._before_slot)
            finally:
                self._control.requests.close()
            with stop_on_signals(worth_waiting=lambda: False):
                if self._live.snapshot.slot is None:
                    self._show(self._recording.last_slot_again())
                at_end()
                rest(self._live, self._disk())

    def _before_slot(self, stop: Stop) -> None:
        engine, live, slot = self._engine, self._live, self._engine.state.slot
        if engine.state.totals.slots < live.snapshot.totals.slots or engine.replaying:
            live.next_slot = slot
            live.beat()
            return  # it ran before a crash, so it runs again at once and must come out the same
        waiting = True
        while waiting and not stop.asked:
            waiting = nap(live, engine.next_slot)
            if engine.next_slot == slot and (skipped := live.pace.slots_to_skip(slot)):
                self._recording.admit(Jump(slot=slot, to_slot=slot + skipped))
            self._watcher.attend()
            if self._watcher.status != live.snapshot.reloading:
                live.snapshot = replace(live.snapshot, reloading=self._watcher.status)
            self._control.requests.attend()  # This follows any jump, so that no action falls into its gap.

    def _show(self, slot: Slot) -> None:
        if slot.totals.slots >= self._live.snapshot.totals.slots:
            write_shown(self._recording.folder, slot.totals)
            self._publish_present()
            show(self._live, slot, self._disk())

    def _publish_present(self) -> None:
        self._live.present = Present(
            state=self._engine.state.copy(),
            next_slot=self._engine.next_slot,
            inputs_applied=self._engine.inputs_applied,
        )

    def _disk(self) -> Disk:
        recorder = self._recording.recorder
        return disk_of(self._recording.folder, recorder.first_slot, recorder.folder_bytes)
