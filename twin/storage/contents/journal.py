"""inputs/journal.jsonl: what came from outside, recorded before it takes effect."""

import json
import os
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter

from twin.core.errors import InputError
from twin.simulation.inputs import Input, LiveAction
from twin.storage.codec.format_2 import JournalEntry
from twin.storage.codec.messages import decode_input, encode_input
from twin.storage.disk.checksums import with_checksum, without_checksum
from twin.storage.disk.files import append
from twin.storage.disk.lines import slot_of
from twin.storage.telemetry.parts import entry_of

JOURNAL = "inputs/journal.jsonl"
_ENTRY: TypeAdapter[JournalEntry] = TypeAdapter(JournalEntry)


def journal_line(entry: Input) -> bytes:
    stored = _ENTRY.validate_python(encode_input(entry))
    return with_checksum(_ENTRY.dump_json(stored, by_alias=True, exclude_none=True)) + b"\n"


def append_entry(folder: Path, entry: Input) -> None:
    append(folder / JOURNAL, journal_line(entry), sync=True)


def read_entries(folder: Path) -> list[Input]:
    """Read every whole line. Those of format 1 have no checksum, and an action's id is then its line's number."""
    path = folder / JOURNAL
    try:
        *lines, tail = path.read_bytes().split(b"\n")
    except FileNotFoundError:
        raise InputError(f"{path} is missing. Restore it; if it was empty, create it empty") from None
    if _is_whole(tail[:-1]):  # A crash leaves part of a line. A whole one and a byte more has lost its ending.
        lines.append(tail)
    entries = []
    for number, line in enumerate(lines, start=1):
        try:
            stored = _ENTRY.validate_json(without_checksum(line)[0])
            entry = entry_of(folder, stored.slot, stored.part) if stored.kind == "telemetry" else decode_input(stored)
        except ValueError:
            raise InputError(f"{path} is damaged at line {number}. Restore it from a copy") from None
        if isinstance(entry, LiveAction) and entry.action.id is None:
            entry = replace(entry, action=replace(entry.action, id=number))
        entries.append(entry)
    return entries


def count_entries(folder: Path, slots: range) -> int:
    return sum(slot_of(line) in slots for line in (folder / JOURNAL).read_bytes().splitlines())


def drop_torn_entry(folder: Path) -> None:
    """Remove an entry that a crash cut short. It was never confirmed to its sender."""
    os.truncate(folder / JOURNAL, (folder / JOURNAL).read_bytes().rfind(b"\n") + 1)


def _is_whole(line: bytes) -> bool:
    try:
        json.loads(line)
    except ValueError:
        return False
    return True
