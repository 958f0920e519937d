"""A part: the slots that are written to a run folder together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from zlib import crc32

from twin.simulation.clock import Slot
from twin.storage.contents.log import LOG
from twin.storage.contents.table_maker import TableMaker
from twin.storage.contents.tables import encode_part, write_part
from twin.storage.disk.checksums import PartChecksums, append_part_checksums
from twin.storage.disk.files import append


@dataclass(frozen=True, kw_only=True)
class Part:
    """It shares nothing with the running engine, so that another thread can write it."""

    slots: Sequence[Slot]
    follows_checkpoint: int  # That is its first slot, unless the clock has jumped.
    log_bytes: int
    log_crc32: int
    journal_entries: int

    @property
    def covered(self) -> range:
        return range(self.slots[0].index, self.slots[-1].index + 1)

    def encode(self, maker: TableMaker) -> dict[str, bytes]:
        """Return the content of each table's file."""
        return {name: encode_part(table) for name, table in maker.tables(self.slots).items()}

    def write(self, folder: Path, tables: Mapping[str, bytes]) -> int:
        """Write the tables and their checksums, and return the bytes added. Only a checkpoint makes them count."""
        for name, content in tables.items():
            write_part(folder, name, content, self.covered)
        append(folder / LOG, b"", sync=True)
        checksums = PartChecksums(
            slot=self.follows_checkpoint,
            stop=self.covered.stop,
            tables={name: crc32(content) for name, content in tables.items()},
            log_bytes=self.log_bytes,
            log_crc32=self.log_crc32,
            journal_entries=self.journal_entries,
        )
        return sum(map(len, tables.values())) + append_part_checksums(folder, checksums)
