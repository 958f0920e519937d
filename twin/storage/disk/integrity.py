"""Noticing damage to a run folder before anything is trusted or changed."""

import warnings
from bisect import bisect_left
from functools import cached_property
from pathlib import Path
from zlib import crc32

import pyarrow as pa

from twin.core.errors import InputError
from twin.simulation.inputs import Input, Jump
from twin.storage.codec import format_1
from twin.storage.contents.inputs import read_as_read
from twin.storage.contents.journal import JOURNAL, read_entries
from twin.storage.contents.log import LOG
from twin.storage.contents.tables import OPTIONAL_TABLES, parts_of
from twin.storage.disk.checksums import CHECKSUMS, PartChecksums, read_part_checksums
from twin.storage.disk.parquet import open_parquet

_RESTORE = "Restore it from a copy"


class Integrity:
    """The checks on a folder's record of the slots in `window`."""

    def __init__(self, folder: Path, window: range) -> None:
        self._folder, self._window = folder, window

    def parts(self, table: str) -> dict[range, Path]:
        """Return a table's parts, which must leave no gap but where the clock jumped."""
        window = self._window
        parts = {slots: path for slots, path in parts_of(self._folder, table).items() if slots[-1] in window}
        if table in OPTIONAL_TABLES:
            written = {stop for stop, part in self._checksums.items() if table in part.tables}
            if lost := written - {slots.stop for slots in parts}:
                raise InputError(f"{self._folder / table} lacks the part that ends at slot {min(lost) - 1}. {_RESTORE}")
            return parts
        reached = min(max(window.start, self._first_slot_of(table)), window.stop)
        for slots in (*parts, range(window.stop, window.stop)):
            while reached != slots.start and reached in self._jumps:
                reached = self._jumps[reached]
            if reached < slots.start:
                raise InputError(
                    f"{self._folder / table} lacks the part that ends at slot {slots.start - 1}. {_RESTORE}"
                )
            if reached > slots.start:
                raise InputError(
                    f"{self._folder / table} holds slot {slots.start} twice. Remove the part that is not this run's"
                )
            reached = slots.stop
        return parts

    def read_part(self, table: str, slots: range, path: Path, *, verify: bool = True) -> pa.Table:
        """Return a part with the columns that it was written with."""
        content = path.read_bytes()
        if verify:
            self._verify(table, slots, path, content)
        try:
            return open_parquet(content).read()
        except (OSError, ValueError, pa.ArrowException) as error:
            raise InputError(f"{path} is damaged: {error}. {_RESTORE}") from None

    def check_journal(self) -> None:
        """Refuse a journal that has lost or gained whole lines. Each line has a checksum of its own."""
        slots = sorted(entry.slot for entry in self._entries)
        for part in self._checksums.values():
            found = bisect_left(slots, part.stop) - bisect_left(slots, part.slot)
            if found != part.journal_entries:
                raise InputError(
                    f"{self._folder / JOURNAL} is damaged: it has {found:,} entries for slots {part.slot} to "
                    f"{part.stop - 1}, where {part.journal_entries:,} were written. {_RESTORE}"
                )

    def check_log(self) -> None:
        """Warn of damage to a log that ends with the window. Nothing is computed from the log, so the run goes on."""
        path, stop = self._folder / LOG, self._window.stop
        with path.open("rb") as file:
            end = path.stat().st_size
            while part := self._checksums.get(stop):
                end, stop = end - part.log_bytes, part.slot
                file.seek(max(end, 0))
                if crc32(file.read(part.log_bytes)) != part.log_crc32:
                    warnings.warn(
                        f"{path} is damaged among the lines of slots {part.slot} to {part.stop - 1}. "
                        "It is kept as it is, and the events table has the same events",
                        stacklevel=1,
                    )
                    return

    @cached_property
    def format_2_from_slot(self) -> int:
        """The slot at which the run began or went on in format 2, or the window's end if it has not."""
        as_read = read_as_read(self._folder)
        return as_read.checksums_from_slot if as_read else self._window.stop

    def _first_slot_of(self, table: str) -> int:
        return 0 if table in format_1.TABLE_NAMES else self.format_2_from_slot

    def _verify(self, table: str, slots: range, path: Path, content: bytes) -> None:
        checksums = self._checksums.get(slots.stop)
        if checksums is None:
            as_read = read_as_read(self._folder)
            if as_read and slots.stop > as_read.checksums_from_slot:
                raise InputError(
                    f"{self._folder / CHECKSUMS} is damaged: it has no sound line for {path.name}. {_RESTORE}"
                )
        elif crc32(content) != checksums.tables.get(table):
            raise InputError(f"{path} is damaged: its checksum does not match. {_RESTORE}")

    @cached_property
    def _checksums(self) -> dict[int, PartChecksums]:
        return {stop: part for stop, part in read_part_checksums(self._folder).items() if stop - 1 in self._window}

    @cached_property
    def _entries(self) -> list[Input]:
        return read_entries(self._folder)

    @cached_property
    def _jumps(self) -> dict[int, int]:
        return {entry.slot: entry.to_slot for entry in self._entries if isinstance(entry, Jump)}
