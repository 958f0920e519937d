"""Checksums, by which damage to a run folder is noticed. Format 1 had none."""

import functools
import re
from dataclasses import dataclass
from pathlib import Path
from zlib import crc32

from pydantic import TypeAdapter

from twin.storage.disk.files import append

CHECKSUMS = "checksums.jsonl"
_SUFFIX = re.compile(rb',"crc32":"([0-9a-f]{8})"\}\s*\Z')


@dataclass(frozen=True, kw_only=True)
class PartChecksums:
    """One line of checksums.jsonl: what was written from one checkpoint to the next."""

    slot: int  # of the checkpoint before the part
    stop: int  # of the checkpoint after it
    tables: dict[str, int]  # the CRC-32 of each table's file
    log_bytes: int
    log_crc32: int
    journal_entries: int


_LINE = TypeAdapter(PartChecksums)


def with_checksum(document: bytes) -> bytes:
    """Add to a JSON object a last member, the CRC-32 of all the bytes before that member.

    >>> without_checksum(with_checksum(b'{"slot":1}'))
    (b'{"slot":1}', True)
    """
    return b'%s,"crc32":"%08x"}' % (document[:-1], crc32(document[:-1]))


def without_checksum(document: bytes) -> tuple[bytes, bool]:
    """Return the object as it was, and whether it had a checksum. A wrong checksum raises ValueError."""
    found = _SUFFIX.search(document, max(len(document) - 64, 0))
    if found is None:
        return document, False
    body = document[: found.start()]
    if crc32(body) != int(found[1], 16):
        raise ValueError("the checksum does not match")
    return body + b"}", True


def verified(document: bytes) -> bytes:
    """Return an object that must have a checksum, without it. Anything else raises ValueError."""
    body, had_checksum = without_checksum(document)
    if not had_checksum:
        raise ValueError("the checksum is missing")
    return body


def append_part_checksums(folder: Path, checksums: PartChecksums) -> int:
    """Add a part's line, and return its length in bytes."""
    line = with_checksum(_LINE.dump_json(checksums)) + b"\n"
    append(folder / CHECKSUMS, line, sync=True)
    return len(line)


def read_part_checksums(folder: Path) -> dict[int, PartChecksums]:
    """Return the sound lines by the slot at which each part stops. A damaged line costs only its own part."""
    path = folder / CHECKSUMS
    return _parse(path.read_bytes()) if path.exists() else {}


@functools.lru_cache(maxsize=2)
def _parse(content: bytes) -> dict[int, PartChecksums]:
    by_stop = {}
    for line in content.splitlines():
        try:
            checksums = _LINE.validate_json(verified(line))
        except ValueError:
            continue
        by_stop[checksums.stop] = checksums
    return by_stop
