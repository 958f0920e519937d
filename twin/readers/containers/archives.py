"""Unpack the data files in a gzip, zip or KMZ archive."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from twin.core.errors import InputError, check_limit, listed
from twin.core.limits import MAX_FILE_BYTES, MAX_MEMBERS, MAX_WORKBOOK_BYTES

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_MOST_LAYERS = 3
_NOT_DATA = re.compile(r"(?i)(^|/)(__MACOSX/|\.[^/]+$|(readme|licen[cs]e|thumbs\.db)[^/]*$)|/$")
_UNPACKING_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def unpack(data: bytes, label: str) -> bytes:
    """Return the file inside an archive. A workbook, or anything that is no archive, is returned as it is.

    >>> unpack(gzip.compress(b"text"), "a.gz")
    b'text'
    """
    try:
        for _ in range(_MOST_LAYERS + 1):
            if data.startswith(_GZIP):
                data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)), label)
            elif data.startswith(_ZIP) and (member := _open_member(data, label)):
                data = _read(member, label)
            else:
                return data
    except InputError:
        raise
    except _UNPACKING_ERRORS as error:
        raise _damaged(label, error) from None
    raise _too_many_layers(label)


def unpack_all(data: bytes, label: str, limit_bytes: int) -> Iterator[tuple[str, bytes]]:
    """Yield the path and the content of every file in an archive, or "" and the data if it is a single file.

    `limit_bytes` applies to all that is unpacked, at every layer together.
    """
    files = size_bytes = 0

    def files_in(data: bytes, path: str, layer: int) -> Iterator[tuple[str, bytes]]:
        nonlocal files, size_bytes
        if not data.startswith((_GZIP, *_ZIP)):
            yield path, data
            return
        if layer == _MOST_LAYERS:
            raise _too_many_layers(label)
        for name, content in _one_layer(data, f"{label}/{path}" if path else label):
            files, size_bytes = files + bool(name), size_bytes + len(content)
            _check_size(size_bytes, limit_bytes, label)
            check_limit(files, MAX_MEMBERS, label, "files")
            yield from files_in(content, "/".join(filter(None, (path, name))), layer + 1)

    return files_in(data, "", 0)


def is_clutter(path: str) -> bool:
    """Return whether a path in an archive is a folder, a hidden file, a README or the like."""
    return bool(_NOT_DATA.search(path))


def _one_layer(data: bytes, label: str) -> Iterator[tuple[str, bytes]]:
    try:
        if data.startswith(_GZIP):
            yield "", _read(gzip.GzipFile(fileobj=io.BytesIO(data)), label)
            return
        archive = _open_zip(data, label)
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if not is_clutter(member.filename):
                yield member.filename, _read(archive.open(member), label)
    except InputError:
        raise
    except _UNPACKING_ERRORS as error:
        raise _damaged(label, error) from None


def _damaged(label: str, error: Exception) -> InputError:
    return InputError(
        f"{label} is an archive that is damaged, cut short or locked ({error}). "
        "Get it again, or unpack it and give the file inside."
    )


def _too_many_layers(label: str) -> InputError:
    return InputError(f"{label} is packed more than {_MOST_LAYERS} times. Give the file inside.")


def is_workbook(unpacked: bytes) -> bool:
    """Tell whether the result of `unpack` is a workbook, which is the only zip that it leaves packed."""
    return unpacked.startswith(_ZIP)


def _read(file: IO[bytes] | gzip.GzipFile, label: str) -> bytes:
    with file:
        data = file.read(MAX_FILE_BYTES + 1)
    _check_size(len(data), MAX_FILE_BYTES, label)
    return data


def _open_zip(data: bytes, label: str) -> zipfile.ZipFile:
    members = data.count(b"PK\x01\x02")  # They are counted first, as opening makes an object of each.
    check_limit(members, MAX_MEMBERS, label, "files", "Unpack it and give the one to read.")
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile bounds the output of no other method.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
        raise InputError(f"{label} is a zip with an unusual compression. Unpack it and give the file inside.")
    return archive


def _open_member(data: bytes, label: str) -> IO[bytes] | None:
    """Open the one data file in a zip, or return None if the zip is a workbook."""
    archive = _open_zip(data, label)
    names = [name for name in archive.namelist() if not is_clutter(name)]
    if {"[Content_Types].xml", "mimetype"} & set(names):
        _check_size(sum(member.file_size for member in archive.infolist()), MAX_WORKBOOK_BYTES, label)
        return None
    maps = [name for name in names if PurePosixPath(name).suffix.lower() == ".kml"]
    names = ["doc.kml"] if "doc.kml" in maps else maps or names  # The rest of a KMZ is icons.
    if len(names) != 1:
        held = f"{len(names):,} files ({listed(names)})" if names else "no file"
        raise InputError(f"{label} is an archive of {held}. Give one file to read, packed or not.")
    return archive.open(names[0])


def _check_size(size_bytes: int, limit_bytes: int, label: str) -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"{label} unpacks to more than the limit of {limit_bytes:,} bytes. "
            "Check that it is the right file, or give a part of it."
        )
