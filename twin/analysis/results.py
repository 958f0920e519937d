"""The folder and the tables of a study's results."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from twin.core.errors import InputError
from twin.storage.disk.files import as_csv, whole_file, write_whole


def make_empty_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        used = any(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Choose another --out") from None
    if used:
        raise InputError(f"{folder} is not empty, and nothing in it is overwritten. Choose another --out")


def write_table(table: pa.Table, folder: Path, name: str) -> None:
    """Write a table as NAME.parquet and NAME.csv."""
    with whole_file(folder / f"{name}.parquet") as file:
        pq.write_table(table, file)
    write_whole(folder / f"{name}.csv", as_csv(table.column_names, table.to_pylist()))
