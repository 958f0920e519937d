"""Read Orbit Mean-Elements Messages (OMM, CCSDS 502.0) from tables, XML and KVN.

sgp4's `omm.initialize` converts the units. It takes one spelling of an epoch, no catalogue number
above 339999 and any frame, so the values are checked and respelled here first.
"""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import TypeVar
from xml.etree.ElementTree import Element

from sgp4.alpha5 import from_alpha5

from twin.core.errors import InputError
from twin.readers.containers.tables import Row, Table, number, trimmed
from twin.readers.elements.element_set import Record
from twin.readers.text import excerpt, numbered_lines

_Value = TypeVar("_Value")

_RANGES = {
    "MEAN_MOTION": (1e-6, 100),
    "ECCENTRICITY": (0, 1),
    "INCLINATION": (0, 180),
    "RA_OF_ASC_NODE": (-360, 360),
    "ARG_OF_PERICENTER": (-360, 360),
    "MEAN_ANOMALY": (-360, 360),
    "BSTAR": (-1e9, 1e9),
}
# CSV and JSON leave these out. Any other value would make SGP4's positions wrong.
_CONVENTIONS = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP4/SDP4", "SDP4", "TLE"),
}
REQUIRED = frozenset({"NORAD_CAT_ID", "EPOCH", *_RANGES})
KEYWORDS = frozenset({"OBJECT_NAME", "EPHEMERIS_TYPE", *REQUIRED, *_CONVENTIONS})
_UNIT = re.compile(r"(?<=[\d.])\s*+\[[^\[\]]*\]$")  # as KVN puts it after a number
_EPOCH = re.compile(
    r"(?P<year>\d{4})[-/](?:(?P<month>\d\d?)[-/](?P<day>\d\d?)|(?P<ordinal>\d{3}))(?:T|\s+)"
    r"(?P<time>\d\d?:\d\d:\d\d(?:[.,]\d+)?)\s*(?:Z|UTC|(?P<offset>[+-]\d\d(?::?\d\d)?))?",
    re.IGNORECASE,
)


class Headings:
    """The heading rules of an OMM table."""

    def is_header(self, headings: Sequence[str]) -> bool:
        return len(set(map(keyword, headings)) & _RANGES.keys()) > 1

    def reads(self, heading: str) -> bool:
        return bool(heading)  # Every column, since a short row is a download that was cut off.


@functools.lru_cache(maxsize=256)
def keyword(heading: str) -> str:
    """Spell a heading as an OMM keyword.

    >>> keyword("# Mean motion")
    'MEAN_MOTION'
    """
    return re.sub(r"[\W_]+", "_", heading.upper()).strip("_")


def table_records(table: Table, warnings: list[str]) -> Iterator[Record]:
    """Yield a record for each row of a table, and then add to `warnings` what the user should know of it."""
    for name, count in Counter(map(keyword, table.headings)).items():
        if count > 1 and name in KEYWORDS:
            raise InputError(f"{table.place}: {count} columns give {name}. Remove or rename all but one.")
    yield from map(record, table.rows)
    warnings += table.warnings


def xml_rows(root: Element, label: str) -> Iterator[Row]:
    """Yield the keywords of each omm element in an XML document."""
    messages = (element for element in root.iter() if element.tag.lower() == "omm")
    for entry, message in enumerate(messages, start=1):
        row = Row(f"{label}, entry {entry}", {})
        for element in message.iter():
            if (name := keyword(element.tag)) in KEYWORDS:
                # A covariance block may repeat the epoch, after the elements' own.
                row.cells.setdefault(name, trimmed(element.text or ""))
        if sum(keyword(element.tag) == "MEAN_MOTION" for element in message.iter()) > 1:
            raise InputError(f"{row.place}: it holds several element sets. Give each an omm element of its own.")
        if any(row.cells.values()):
            yield row


def kvn_rows(text: str, label: str) -> Iterator[Row]:
    """Yield the keywords of each KVN message. One ends where a version line or a repeated keyword begins the next."""
    row = Row(label, {})
    for line_number, padded in numbered_lines(text):
        line = trimmed(padded)
        if not line or line.upper().startswith(("COMMENT", "#")):
            continue
        key, equals, value = line.partition("=")
        if not equals:
            raise InputError(
                f"{label}, line {line_number}: {excerpt(line)} is not KEYWORD = value. "
                "Download the file again, or begin a remark with COMMENT."
            )
        name = keyword(key)
        if name in KEYWORDS or name == "CCSDS_OMM_VERS":
            if name in row.cells or (row.cells and name == "CCSDS_OMM_VERS"):
                yield row
                row = Row(label, {})
            if not row.cells:
                row = Row(f"{label}, the entry from line {line_number}", {})
            row.cells[name] = trimmed(value if name == "OBJECT_NAME" else _UNIT.sub("", value))
    yield row


def record(row: Row) -> Record:
    """Check and convert the keywords of one message."""
    cells = {keyword(heading): cell for heading, cell in row.cells.items()}

    def read(name: str, parse: Callable[[str], _Value]) -> _Value:
        if not cells.get(name):
            raise InputError(f"{row.place}: {name} is missing or blank. Download the file again, or fill it in.")
        try:
            return parse(cells[name])
        except ValueError as error:
            raise InputError(f"{row.place}: {name} {excerpt(cells[name])} {error}.") from None

    for name, allowed in _CONVENTIONS.items():
        if (given := cells.get(name)) and given.upper() not in allowed:
            raise InputError(
                f"{row.place}: {name} is {excerpt(given)}, but SGP4 needs {allowed[0]}. "
                "Give general perturbations (GP) elements, as CelesTrak and Space-Track publish."
            )
    catalogue_number, epoch = read("NORAD_CAT_ID", _catalogue_number), read("EPOCH", _epoch)
    values = {name: read(name, functools.partial(_within, *bounds)) for name, bounds in _RANGES.items()}
    ephemeris_type = re.sub(r"[.,]0+$", "", cells.get("EPHEMERIS_TYPE", ""))
    name = " ".join(cells.get("OBJECT_NAME", "").split())
    return Record(row.place, catalogue_number, name, epoch, ephemeris_type, values)


def _within(low: float, high: float, cell: str) -> float:
    if not low <= (value := number(cell)) <= high:
        raise ValueError(f"is outside {low:g} to {high:g}. Download the file again, or correct it")
    return value


def _catalogue_number(cell: str) -> str:
    if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}", cell):
        return str(from_alpha5(cell))
    if not (digits := re.fullmatch(r"0*([0-9]{1,9})(?:[.,]0+)?", cell)):
        raise ValueError("is not a catalogue number. Write it in full, in up to nine digits")
    return digits[1]


def _epoch(cell: str) -> datetime:
    """Parse an epoch whose date is a month and a day, or a day of the year.

    >>> _epoch("2026-060 17:45:10.5Z").isoformat()
    '2026-03-01T17:45:10.500000+00:00'
    """
    fault = ValueError(
        "is not a date and a time to the second, such as 2026-03-01T17:45:10.5. "
        "Spreadsheets shorten times, so give the file as it was downloaded"
    )
    if not (parts := _EPOCH.fullmatch(cell)) or not 1957 <= (year := int(parts["year"])) <= 2200:
        raise fault
    try:
        if parts["ordinal"]:
            day = date(year, 1, 1) + timedelta(days=int(parts["ordinal"]) - 1)
        else:
            day = date(year, int(parts["month"]), int(parts["day"]))
        hour, _, rest = parts["time"].partition(":")
        epoch = datetime.fromisoformat(f"{day}T{hour:0>2}:{rest}{parts['offset'] or 'Z'}")
    except ValueError:
        raise fault from None
    if day.year != year:
        raise fault
    return epoch.astimezone(UTC)
