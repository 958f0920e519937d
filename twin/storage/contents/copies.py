"""inputs/reloaded/: the element files that a running service took up, kept while a slot in the folder needs them."""

import hashlib
from pathlib import Path

from twin.core.errors import InputError
from twin.readers.user_files import read_bytes
from twin.scenario.reloading import ReadCopy
from twin.simulation.inputs import Input, Reload, Reloads, Telemetry
from twin.storage.contents.checkpoint import Checkpoint, checkpoints_of, read_checkpoint
from twin.storage.contents.journal import read_entries

COPIES = "inputs/reloaded"


def copy_name(content: bytes, suffix: str) -> str:
    """A copy is named by its content, which serves as its checksum."""
    return f"{COPIES}/{hashlib.sha256(content).hexdigest()[:16]}{suffix}"


def reader_of_copies(folder: Path) -> ReadCopy:
    def read_copy(copy: str) -> bytes:
        content = read_bytes(folder / copy)
        if copy_name(content, Path(copy).suffix) != copy:
            raise InputError(
                f"{folder / copy} is damaged: it is not the file that was taken up. Restore it from a copy"
            )
        return content

    return read_copy


def check_copies(folder: Path, entries: list[Input], checkpoint: Checkpoint | None) -> None:
    """Refuse a folder in which a copy that is in force at the checkpoint, or comes after it, is damaged."""
    slot = checkpoint.state.slot if checkpoint else 0
    to_come = [entry.revision for entry in entries if isinstance(entry, Reload) and entry.slot >= slot]
    for revision in (*(checkpoint.state.reloads.revisions if checkpoint else ()), *to_come):
        reader_of_copies(folder)(revision.copy)
    for entry in entries:
        if isinstance(entry, Telemetry) and entry.slot >= slot:
            entry.read()


def reloads_by_slot(folder: Path) -> dict[int, Reloads]:
    """Return the reloads in force by the slot from which each holds, beginning at the oldest checkpoint."""
    if not (folder / COPIES).is_dir() or not (checkpoints := checkpoints_of(folder)):
        return {0: Reloads()}
    reloads = read_checkpoint(checkpoints[first := min(checkpoints)]).state.reloads
    by_slot = {0: reloads}
    for entry in read_entries(folder):
        if isinstance(entry, Reload) and entry.slot >= first:
            by_slot[entry.slot] = reloads = reloads.after(entry.revision, entry.newcomers)
    return by_slot


def discard_unused_copies(folder: Path) -> None:
    if copies := list((folder / COPIES).glob("*")):
        used = {revision.copy for reloads in reloads_by_slot(folder).values() for revision in reloads.revisions}
        used |= {entry.revision.copy for entry in read_entries(folder) if isinstance(entry, Reload)}
        for path in copies:
            if path.relative_to(folder).as_posix() not in used:
                path.unlink()
