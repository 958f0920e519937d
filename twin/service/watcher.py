"""The watcher checks the scenario's element files between slots, and reloads those that have changed."""

import time
import warnings
from dataclasses import replace
from pathlib import Path

from twin.core.errors import InputError
from twin.readers.user_files import read_bytes
from twin.scenario.reloading import ElementFile, element_files
from twin.service.snapshot import Reloading
from twin.storage.recording import Recording

_LOOK_EVERY_S = 0.5
Mark = tuple[int, ...]


class Watcher:
    def __init__(self, recording: Recording) -> None:
        self._recording, self._looked_s = recording, 0.0
        self._seen: dict[ElementFile, Mark] = {
            file: _mark(file)
            for file in element_files(recording.system)
            if not Path(file.path).is_fifo()  # which can be read only once
        }
        self._read: dict[ElementFile, Mark] = {}
        self._refused: set[ElementFile] = set()
        self.status = Reloading()

    def attend(self) -> None:
        if time.monotonic() < self._looked_s + _LOOK_EVERY_S:
            return
        self._looked_s = time.monotonic()
        for file, seen in self._seen.items():
            mark = self._seen[file] = _mark(file)
            if mark == seen and mark != self._read.get(file):  # not while it is still being written
                self._read[file] = mark
                self._take_up(file)

    def _take_up(self, file: ElementFile) -> None:
        status = self.status
        try:
            status = replace(status, done=status.done + self._recording.reload(file, read_bytes(Path(file.path))))
            self._refused.discard(file)
        except InputError as error:
            status = replace(status, failed=status.failed + 1)
            self._refused.add(file)
            warnings.warn(f"reload {status.failed} failed, and the old elements stay in force: {error}", stacklevel=1)
        self.status = replace(status, files_refused=len(self._refused))


def _mark(file: ElementFile) -> Mark:
    try:
        found = Path(file.path).stat()
    except OSError:
        return ()
    return found.st_mtime_ns, found.st_size, found.st_ino
