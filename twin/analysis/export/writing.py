"""The formats of `twin export`, and the file that one is written to."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from twin.analysis.export.contacts import contacts_csv
from twin.analysis.export.czml import czml
from twin.analysis.export.pointing import pointing_csv
from twin.analysis.export.selection import Selection
from twin.core.errors import InputError
from twin.storage.disk.files import whole_file

FORMATS: dict[str, Callable[[Selection], Iterator[str]]] = {
    "contacts": contacts_csv,
    "pointing": pointing_csv,
    "czml": czml,
}
# An earlier export is known by how it begins.
_BEGINNINGS = (
    b'"gateway","antenna","satellite","start","end",',
    b'"time","gateway","antenna","satellite","azimuth_deg",',
    b'[{"id": "document", "version": "1.0", "name": ',
)


def write_export(pieces: Iterable[str], path: Path) -> None:
    """Write the file whole or not at all. It may replace an earlier export, and nothing else."""
    if path.is_file():
        with path.open("rb") as file:
            beginning = file.read(100)
        if beginning and not beginning.startswith(_BEGINNINGS):
            raise InputError(f"{path} is not an export of the twin's, and is not overwritten. Choose another --out")
    elif path.exists():
        raise InputError(f"{path} is not a file. Give --out a file's name, or - for standard output")
    elif not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}. Make it, or choose another --out")
    with whole_file(path) as file:
        file.writelines(piece.encode() for piece in pieces)
