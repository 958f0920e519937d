"""Files of JSON lines in order of their `slot`: the log, the journal and the checksums.

Each cut scans only the lines that it removes, and stops at the first sound line that stays. A damaged line elsewhere
can therefore never cost any other.
"""

import mmap
import os
import re
import shutil
from pathlib import Path

from twin.storage.disk.files import append, whole_file

_SLOT = re.compile(rb'"slot": ?(\d+)[,}]')


def slot_of(line: bytes) -> int | None:
    """Return a line's slot, or None if a crash or damage has left it unreadable."""
    found = _SLOT.search(line)
    return int(found[1]) if found else None


def offset_of(path: Path, slot: int, start: int = 0) -> int:
    """Return where the lines before `slot` end, looking from the offset `start` on."""
    offset = start
    with path.open("rb") as file:
        file.seek(start)
        for line in file:
            start += len(line)
            found = slot_of(line)
            if found is not None and found >= slot:
                break
            if found is not None:
                offset = start
    return offset


def drop_before(path: Path, slot: int) -> None:
    if offset := offset_of(path, slot):
        with whole_file(path) as new, path.open("rb") as old:
            old.seek(offset)
            shutil.copyfileobj(old, new)


def drop_from(path: Path, slot: int) -> None:
    """Remove the lines of this slot and later, and a last line that a crash tore."""
    size = path.stat().st_size
    if not size:
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        kept = end = size
        while end:
            start = text.rfind(b"\n", 0, end - 1) + 1
            line = text[start:end]
            found = slot_of(line)
            if found is not None and found < slot:
                break
            if found is not None or not line.endswith(b"\n"):
                kept = start
            end = start
        unfinished = kept and text[kept - 1 : kept] != b"\n"
    os.truncate(path, kept)
    if unfinished:  # Damage took the last line's ending, and the next line must not join it.
        append(path, b"\n")
