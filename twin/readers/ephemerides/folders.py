"""A folder of ephemerides as one zip in memory, so that a run can copy it and take its checksum like any file's."""

import io
import os
import zipfile
from pathlib import Path

from twin.core.errors import InputError, check_limit
from twin.core.limits import MAX_EPHEMERIS_BYTES, MAX_FILE_BYTES, MAX_MEMBERS
from twin.readers.containers.archives import is_clutter
from twin.readers.ephemerides import holds_ephemerides
from twin.readers.user_files import read_bytes

_ZIP_BYTES_PER_FILE = 80  # of headers, besides two copies of the name


def read_orbit_source(path: Path) -> bytes:
    """Return the content of an element file, an ephemeris file, or a folder or zip of ephemerides."""
    if os.path.isdir(path):  # noqa: PTH112 - Path's own raises where `read_bytes` would explain
        content = _zipped(path)
        if not holds_ephemerides(content, str(path)):
            raise InputError(f"{path} is a folder with no OEM or SpaceX ephemeris. Give the path of a file in it.")
        return content
    is_zip = os.path.isfile(path) and zipfile.is_zipfile(path)  # noqa: PTH113 - as above
    size_bytes = path.stat().st_size if is_zip else 0
    _check_size(path, size_bytes)
    return read_bytes(path, max(size_bytes, MAX_FILE_BYTES))


def _zipped(folder: Path) -> bytes:
    """Pack a folder with no compression and no dates, so that the same files give the same bytes on any machine."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in _names_in(folder):
            member = zipfile.ZipInfo(name.encode(errors="backslashreplace").decode())
            member.create_system = 3  # The default depends on the operating system.
            archive.writestr(member, read_bytes(folder / name))
    return buffer.getvalue()


def _names_in(folder: Path) -> list[str]:
    """List the files in a folder and its subfolders, and check the limits before any is read."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}. Allow reading, or remove it.")

    names, size_bytes = [], 0
    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(parent, name) for name in files):
            name = path.relative_to(folder).as_posix()
            if is_clutter(name) or path.is_fifo():
                continue
            names.append(name)
            size_bytes += (
                (path.stat().st_size if path.exists() else 0) + _ZIP_BYTES_PER_FILE + 2 * len(os.fsencode(name))
            )
            _check_size(folder, size_bytes)
            check_limit(len(names), MAX_MEMBERS, str(folder), "files")
    return sorted(names)


def _check_size(path: Path, size_bytes: int) -> None:
    if size_bytes > MAX_EPHEMERIS_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_EPHEMERIS_BYTES:,} bytes. Give a part of it.")
