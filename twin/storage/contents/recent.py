"""The slots that a service has finished since its last commit, kept in one file for other processes to read.

The file only grows, by one record a slot, until a commit removes it. A record is its length and CRC-32, a line of JSON,
and then the sections that the line lists: the summary and each table as an Arrow stream, compressed with zstd.
Nothing continues from this file, so it is not synced, and a torn or damaged record just ends it.
"""

import json
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zlib import crc32

import pyarrow as pa

RECENT = "recent_slots.bin"
_PREFIX = struct.Struct("<QI")
_SUMMARY = "summary"


def encode_record(follows: int, slot: int, tables: Mapping[str, pa.Table], summary: dict[str, Any]) -> bytes:
    """Return a slot's record. `follows` is the slot before it, which a jump of the clock may have left far behind."""
    sections = {_SUMMARY: json.dumps(summary).encode()} | {name: _as_stream(table) for name, table in tables.items()}
    sections = {name: pa.compress(content, "zstd", asbytes=True) for name, content in sections.items()}
    head = {"follows": follows, "slot": slot, "bytes": {name: len(content) for name, content in sections.items()}}
    body = b"".join([json.dumps(head).encode(), b"\n", *sections.values()])
    return _PREFIX.pack(len(body), crc32(body)) + body


@dataclass(frozen=True)
class _Record:
    follows: int
    slot: int
    sections: dict[str, bytes]

    def section(self, name: str) -> bytes:
        content: bytes = pa.input_stream(pa.py_buffer(self.sections[name]), compression="zstd").read()
        return content


class RecentSlots:
    """The records that continue a committed summary without a gap."""

    def __init__(self, content: bytes, last_committed: int) -> None:
        """Read `content` before the summary. A commit in between then makes records needless, and loses none."""
        self._records: list[_Record] = []
        for record in _sound_records(content):
            if record.follows == (self._records[-1].slot if self._records else last_committed):
                self._records.append(record)

    @property
    def slots(self) -> range:
        """The slots from the first record to the last."""
        return range(self._records[0].slot, self._records[-1].slot + 1) if self._records else range(0)

    def summary(self, committed: dict[str, Any]) -> dict[str, Any]:
        """Return the summary as of the last record. A byte limit may have dropped old slots since that was written."""
        if not self._records:
            return committed
        latest: dict[str, Any] = json.loads(self._records[-1].section(_SUMMARY))
        return committed | latest | {key: committed[key] for key in ("first_slot", "complete")}

    def table(self, name: str, wanted: range) -> pa.Table | None:
        """Return a table's rows for the wanted slots, or None if no record has any of those slots."""
        records = [record for record in self._records if record.slot in wanted and name in record.sections]
        tables = [pa.ipc.open_stream(record.section(name)).read_all() for record in records]
        return pa.concat_tables(tables).combine_chunks() if tables else None


def read_recent(folder: Path) -> bytes:
    """Return the file's content, which is empty unless a service is running or has crashed."""
    try:
        return (folder / RECENT).read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return b""


def _sound_records(content: bytes) -> Iterator[_Record]:
    start = 0
    while start + _PREFIX.size < len(content):
        length, checksum = _PREFIX.unpack_from(content, start)
        start += _PREFIX.size
        body = content[start : start + length]
        if not length or len(body) < length or crc32(body) != checksum:  # A power cut can leave zeros.
            return
        start += length
        line, _, rest = body.partition(b"\n")
        head, sections, offset = json.loads(line), {}, 0
        for name, size in head["bytes"].items():
            sections[name], offset = rest[offset : offset + size], offset + size
        yield _Record(head["follows"], head["slot"], sections)


def _as_stream(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    content: bytes = sink.getvalue().to_pybytes()
    return content
