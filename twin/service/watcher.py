"""The watcher checks the scenario's element files between slots, and reloads those that have changed.

Ephemerides cannot be reloaded. They are watched too, so that a change is refused aloud and raises the same alert.
"""

import time
import warnings
from dataclasses import replace
from pathlib import Path

from twin.core.errors import InputError
from twin.readers.ephemerides.folders import read_orbit_source
from twin.readers.user_files import read_bytes
from twin.scenario.reloading import ElementFile, element_files, orbit_files
from twin.service.snapshot import Reloading
from twin.storage.recording import Recording

_LOOK_EVERY_S = 0.5
_NOT_RELOADED = "holds ephemerides, which are not reloaded. For newer ones, serve again with another --out"
Mark = tuple[int, ...]


class Watcher:
    def __init__(self, recording: Recording) -> None:
        self._recording, self._looked_s = recording, 0.0
        self._seen: dict[ElementFile, Mark] = {
            file: _mark(file)
            for file in orbit_files(recording.system)
            if not Path(file.path).is_fifo()  # which can be read only once
        }
        self._ephemerides = self._seen.keys() - element_files(recording.system)
        self._read = {file: self._seen[file] for file in self._ephemerides}
        self._refused: set[ElementFile] = set()
        self.status = Reloading()
        for file in sorted(self._ephemerides):
            warnings.warn(f"{file.path} {_NOT_RELOADED}", stacklevel=1)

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
            status = replace(status, done=status.done + self._reload(file))
            self._refused.discard(file)
        except InputError as error:
            status = replace(status, failed=status.failed + 1)
            self._refused.add(file)
            warnings.warn(f"reload {status.failed} failed, and the old elements stay in force: {error}", stacklevel=1)
        self.status = replace(status, files_refused=len(self._refused))

    def _reload(self, file: ElementFile) -> bool:
        """Return whether new elements were taken up."""
        if file not in self._ephemerides:
            return self._recording.reload(file, read_bytes(Path(file.path)))
        if read_orbit_source(Path(file.path)) != self._recording.system.inputs.files[file.path]:
            raise InputError(f"{file.path} has changed, but it {_NOT_RELOADED}")
        return False


def _mark(file: ElementFile) -> Mark:
    try:
        found = Path(file.path).stat()
    except OSError:
        return ()
    return found.st_mtime_ns, found.st_size, found.st_ino
