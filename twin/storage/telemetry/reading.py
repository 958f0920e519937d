"""Telemetry as users give it: a file of text or Parquet, or a folder of such files."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from twin.core.errors import InputError, check_limit
from twin.core.limits import MAX_MEMBERS, MAX_NAME_LENGTH, MAX_TELEMETRY_ROWS
from twin.readers.telemetry import Reports, columns_among, is_text, parse_column, read_text_telemetry
from twin.readers.user_files import read_bytes
from twin.scenario.loading import holds_a_run
from twin.storage.disk.parquet import open_parquet

_SUFFIXES = (".parquet", ".csv", ".tsv", ".jsonl", ".ndjson", ".json")


def read_telemetry(path: Path) -> Reports:
    """Read a file, or the tables in a folder. A run folder stands for its links table."""
    files = [path]
    if path.is_dir():
        path = path / "links" if holds_a_run(path) else path
        files = sorted(file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES and file.name[0] not in "._")
        check_limit(len(files), MAX_MEMBERS, str(path), "files")
        if not files:
            raise InputError(f"{path} holds no file that ends in {', '.join(_SUFFIXES)}. Give the telemetry's own path")
    tables, rows = [], 0
    for file in files:
        tables.append(parse_telemetry(read_bytes(file), str(file), MAX_TELEMETRY_ROWS))
        rows += len(tables[-1])
        check_limit(rows, MAX_TELEMETRY_ROWS, str(path), "rows")
    return Reports.concatenate(tables)


def parse_telemetry(data: bytes, label: str, most_rows: int) -> Reports:
    if not data.startswith(b"PAR1"):
        return read_text_telemetry(data, label, most_rows)
    try:
        headings = open_parquet(data).schema_arrow.names
        # As dictionaries, names that repeat take no more memory than they do in the file.
        file = open_parquet(data, read_dictionary=headings)
        check_limit(file.metadata.num_rows, most_rows, label, "rows")
        names = columns_among(headings, label)
        for name, heading in names.items():
            if pa.types.is_nested(file.schema_arrow.field(heading).type):
                raise InputError(f"{label}: {name} is nested. Give one number or text in each row.")
        table = file.read(list(names.values()))
        return Reports.of({name: _column(name, table[heading], label) for name, heading in names.items()})
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{label} cannot be read as Parquet: {error!s:.200}. Write or copy it again.") from None


def _column(name: str, column: pa.ChunkedArray, label: str) -> NDArray[Any]:
    kind = column.type
    if name == "time" and pa.types.is_timestamp(kind) and not column.null_count:
        return np.asarray(column.cast(pa.timestamp("us", kind.tz), safe=False).cast(pa.int64()).to_numpy())
    if name != "time" and not is_text(name) and (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        return np.asarray(column.cast(pa.float64(), safe=False).to_numpy())
    coded = pc.dictionary_encode(column).combine_chunks()
    cells = ["" if cell is None else str(cell)[: 2 * MAX_NAME_LENGTH] for cell in coded.dictionary.to_pylist()]
    codes = coded.indices.cast(pa.int64()).fill_null(len(cells)).to_numpy()
    used, first, codes = np.unique(codes, return_index=True, return_inverse=True)
    cells.append("")
    return parse_column(name, [cells[code] for code in used], lambda i: f"{label}, row {first[i] + 1}")[codes]
