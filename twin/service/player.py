"""The player shows an engine's slots at a set pace."""

import gc
import shutil
import socket
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from twin.core.stopping import stop_on_signals
from twin.service.live import Live
from twin.service.pace import Pace
from twin.service.server.http import serving
from twin.service.snapshot import Disk, Snapshot
from twin.simulation.clock import Slot
from twin.storage.disk.window import folder_bytes
from twin.storage.replay import Replay

_NAP_S = 0.05  # the longest that a stop request or an action waits


def serve_replay(
    replay: Replay,
    listener: socket.socket,
    allowed_hosts: Sequence[str],
    pace: Pace,
    *,
    hang_s: float,
    at_end: Callable[[], None],
) -> NoReturn:
    """Serve until Ctrl-C or SIGTERM, which raise KeyboardInterrupt."""
    engine, run = replay.engine, replay.recorded
    disk = disk_of(run.path, run.window.start, folder_bytes(run.path))
    system = replace(replay.system, constellation=engine.system.constellation)
    live = Live(Snapshot(system=system, totals=engine.state.totals, disk=disk), pace, hang_s)

    def before_slot() -> None:
        pace.pass_over(engine.next_slot - engine.state.slot)
        wait_for(live, engine.next_slot)

    with serving(live, listener, None, allowed_hosts), stop_on_signals(worth_waiting=lambda: False):
        replay.run([lambda slot: show(live, slot, disk)], before_slot)
        at_end()
        rest(live, disk)


def disk_of(folder: Path, first_slot: int, folder_bytes: int) -> Disk:
    usage = shutil.disk_usage(folder)
    return Disk(
        folder=folder, first_slot=first_slot, folder_bytes=folder_bytes, free_bytes=usage.free, size_bytes=usage.total
    )


def wait_for(live: Live, slot: int) -> None:
    while nap(live, slot):
        pass


def nap(live: Live, slot: int) -> bool:
    """Sleep a little, unless the slot is due. Returns whether it slept."""
    live.next_slot = slot
    live.beat()
    early_s = -live.pace.late_s(slot)
    if early_s > 0:
        time.sleep(min(early_s, _NAP_S))
    return early_s > 0


def show(live: Live, slot: Slot, disk: Disk) -> None:
    if live.snapshot.slot is None:
        gc.freeze()  # a full collection of what start-up made would stall every scrape
    live.pace.anchor(slot.index)
    live.next_slot = slot.index + 1
    live.snapshot = live.snapshot.after(slot, disk)


def rest(live: Live, disk: Disk) -> NoReturn:
    """After the last slot there is only serving to do."""
    live.next_slot = None
    live.snapshot = replace(live.snapshot, disk=disk, finished=True)
    while True:
        live.beat()
        time.sleep(_NAP_S)
