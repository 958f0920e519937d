"""SpaceX's ephemeris files, which have one satellite each and name it only in the file's name.

Four header lines come first. Each record then has a line with the UTC time as YYYYDDDhhmmss.sss and the state in
EME2000, and three lines of its covariance. The header's `UVW` is the frame of the covariance alone.
"""

import re
from pathlib import PurePath

from twin.core.errors import InputError
from twin.readers.ephemerides.segment import Epoch, Segment, StateTable, check_complete, epoch_of
from twin.readers.text import excerpt, numbered_lines

_FILE_NAME = re.compile(r"MEME_0*(\d{1,9})_([^_]+)_", re.ASCII | re.IGNORECASE)
_HEADER = ("created", "ephemeris_", "uvw")
_STOP = re.compile(r"ephemeris_stop\s*:\s*([\d-]{10})[ T](\d\d):(\d\d):(\d\d)", re.ASCII | re.IGNORECASE)
_TIME = re.compile(r"(\d{7})(\d\d)(\d\d)(\d\d(?:\.\d*)?)", re.ASCII)
_COVARIANCE_LINES = 3


def read_segment(text: str, label: str, file_name: str, warnings: list[str]) -> Segment:
    """Read a file's states. Covariances may have been removed, and are not read."""
    table, covariance_lines = StateTable(label), 0
    for number, line in numbered_lines(text):
        start = line.lstrip()[:20]
        if parts := _TIME.match(start):
            table.add(number, *_state(line.split(), parts, f"{label}, line {number}"))
            covariance_lines = _COVARIANCE_LINES
        elif not start:
            continue
        elif covariance_lines and start[0] in "+-.0123456789":
            covariance_lines -= 1
        elif len(table) or not start.lower().startswith(_HEADER):
            raise InputError(
                f"{label}, line {number}: {excerpt(line.strip())} is not a state that begins with a time such as "
                "2026060174510.000. Give each file as it was downloaded, and several as a folder or zip."
            )
    satellite, name = identity(file_name)
    epochs, states = table.checked(label)
    segment = Segment(
        place=label,
        satellite=satellite,
        name=name,
        named_after_file=not _FILE_NAME.search(file_name),
        frame="EME2000",
        time_system="UTC",
        epochs=epochs,
        states=states,
    )
    check_complete(segment, _stated_stop(text), warnings)
    return segment


def identity(file_name: str) -> tuple[str, str]:
    """Return the catalogue number and the name in a file's name. If it has been renamed, its stem serves as both.

    >>> identity("MEME_051878_STARLINK-3575_0692016_Operational_1457468220_UNCLASSIFIED.txt")
    ('51878', 'STARLINK-3575')
    >>> identity("mine.txt.gz")
    ('mine', 'mine')
    """
    if parts := _FILE_NAME.search(file_name):
        return parts[1], parts[2]
    stem = PurePath(file_name.removesuffix(".gz")).stem
    return stem, stem


def _state(words: list[str], time: re.Match[str], place: str) -> tuple[Epoch, list[str]]:
    if len(words) != 7:
        raise InputError(
            f"{place}: a state has 6 numbers after its time, and this has {len(words) - 1}. "
            "It may be cut short: get it again."
        )
    try:
        if time[0] != words[0][:20]:
            raise ValueError(words[0])
        return epoch_of(*time.groups()), words[1:]
    except ValueError:
        raise InputError(f"{place}: {excerpt(words[0])} is not a time as YYYYDDDhhmmss.sss. Correct it.") from None


def _stated_stop(text: str) -> Epoch | None:
    try:
        return epoch_of(*parts.groups()) if (parts := _STOP.search(text, 0, 1000)) else None
    except ValueError:
        return None  # It serves only for a warning.
