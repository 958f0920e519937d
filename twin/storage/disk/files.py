"""Writing files so that a crash never leaves half of one."""

import csv
import errno
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

_FORMULA_STARTS = tuple("=+-@\t\r")
# Windows, network shares and some mounts in containers give these errors, because they cannot sync a folder.
_CANNOT_SYNC_FOLDERS = (
    errno.EINVAL,
    errno.ENOTSUP,
    errno.EOPNOTSUPP,
    errno.ENOSYS,
    errno.EBADF,
    errno.EACCES,
    errno.EPERM,
)


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Open a file that appears under its name only when it is whole and on the disk."""
    draft = path.with_name(f".{path.name}.draft")  # Parquet readers skip names that begin with a dot
    try:
        with _blaming(path):
            with draft.open("wb") as file:
                yield file
                _sync(file)
            draft.replace(path)
            _sync_folder(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    with whole_file(path) as file:
        file.write(content)


def as_csv(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> bytes:
    return "".join(csv_lines(columns, rows)).encode()


def csv_lines(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> Iterator[str]:
    """Yield the heading and each row. Text that a spreadsheet would run as a formula gets an apostrophe."""
    line = io.StringIO()
    writer = csv.writer(line, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for cells in chain([columns], ([row[column] for column in columns] for row in rows)):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell for cell in cells
        )
        yield line.getvalue()
        line.seek(0)
        line.truncate()


def append(path: Path, content: bytes, *, sync: bool = False) -> None:
    with _blaming(path), path.open("ab") as file:
        file.write(content)
        if sync:
            _sync(file)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Add the path to any OSError, since a failed write does not name its file."""
    try:
        yield
    except OSError as error:
        error.filename = str(path)
        raise


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


def _sync_folder(folder: Path) -> None:
    """Flush a folder's entries to disk, or a power cut could keep a checkpoint and lose the parts before it."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC_FOLDERS:
            raise
