"""inputs/telemetry/: the batches that a run took. The journal names each, and it is deleted with its slot."""

import hashlib
import io
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from twin.core.errors import InputError
from twin.readers.user_files import read_bytes
from twin.simulation.inputs import Telemetry
from twin.simulation.telemetry.rows import Batch, TelemetryRows
from twin.storage.disk.parquet import open_parquet

TELEMETRY = "inputs/telemetry"


def encode_batch(batch: Batch) -> bytes:
    left_out = {"unknown": str(batch.unknown), "impossible": str(batch.impossible)}
    file, table = io.BytesIO(), pa.table(batch.rows.columns(), metadata=left_out)
    repeating = [name for name in table.column_names if name != "sinr_db"]
    pq.write_table(table, file, use_dictionary=repeating, write_statistics=False)
    return file.getvalue()


def part_name(slot: int, content: bytes) -> str:
    """A part is named by the slot before which it came, and by its content, which serves as its checksum."""
    return f"{TELEMETRY}/{slot:010}-{hashlib.sha256(content).hexdigest()[:16]}.parquet"


def entry_of(folder: Path, slot: int, part: str) -> Telemetry:
    return Telemetry(slot=slot, part=part, read=partial(_read_batch, folder.absolute(), slot, part))


def telemetry_parts(folder: Path, slots: range) -> list[Path]:
    """Return the parts that came before each of these slots."""
    return [path for path in (folder / TELEMETRY).glob(f"{'[0-9]' * 10}-*.parquet") if int(path.name[:10]) in slots]


def _read_batch(folder: Path, slot: int, part: str) -> Batch:
    content = read_bytes(folder / part)
    if part_name(slot, content) != part:
        raise InputError(f"{folder / part} is damaged: it is not the telemetry that was taken. Restore it from a copy")
    table = open_parquet(content).read()
    rows = TelemetryRows(**{name: table[name].to_numpy() for name in table.column_names})
    return Batch(rows, int(table.schema.metadata[b"unknown"]), int(table.schema.metadata[b"impossible"]))
