"""Read telemetry: a table of what each gateway's antennas reported, as CSV or JSON Lines."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.columns import Columns
from twin.core.errors import InputError, check_limit, listed
from twin.readers.containers.delimited import delimited_table, find_header, first_row
from twin.readers.containers.tables import NOT_FIXN, Row, number, trimmed
from twin.readers.text import decode, excerpt, numbered_lines, refuse_documents

KEYS = ("time", "gateway", "antenna")
VALUES = ("status", "satellite", "subchannel", "extra_subchannel", "power_dbw", "sinr_db", "fade_db")
STATUSES = {"up": "up", "ok": "up", "active": "up", "online": "up", "idle": "idle", "standby": "idle"}
STATUSES |= dict.fromkeys(("down", "failed", "fault", "offline", "maintenance"), "down")
UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_COLUMNS_NEEDED = f"Telemetry needs the columns time, gateway and antenna, and any of {', '.join(VALUES)}."
_JSON = re.compile(r"\s*(?:(?:#|//|```).*\n\s*)?(?:\{|\[\s*[{\]])")  # A first line that is no JSON is then named.
_UNIX_TIME = re.compile(r"[0-9]{10}(?:[0-9]{3}){0,3}(?:[.,][0-9]+)?")


@dataclass(frozen=True, kw_only=True, eq=False)
class Reports(Columns):
    """Telemetry as it was written. A blank is "" in a column of text, and NaN in one of numbers."""

    time: NDArray[np.int64]  # Unix time in µs
    gateway: NDArray[np.object_]
    antenna: NDArray[np.float64]
    status: NDArray[np.object_]
    satellite: NDArray[np.object_]
    subchannel: NDArray[np.float64]
    extra_subchannel: NDArray[np.float64]
    power_dbw: NDArray[np.float64]
    sinr_db: NDArray[np.float64]
    fade_db: NDArray[np.float64]

    @classmethod
    def of(cls, columns: dict[str, NDArray[Any]]) -> "Reports":
        """Fill in the columns that a table lacks. Where it has `extra_subchannel`, a blank there is 0, for none."""
        rows = len(columns["time"])
        if "extra_subchannel" in columns:
            none = np.isnan(columns["extra_subchannel"]) & ~np.isnan(columns.get("subchannel", np.nan))
            columns = columns | {"extra_subchannel": np.where(none, 0, columns["extra_subchannel"])}
        blanks = {name: np.full(rows, "", object) if is_text(name) else np.full(rows, np.nan) for name in VALUES}
        return cls(**blanks | columns)


def is_text(name: str) -> bool:
    return name in ("gateway", "status", "satellite")


def column_name(heading: str) -> str:
    """Return a heading as this module spells it.

    >>> column_name(" SINR (dB)")
    'sinr_db'
    """
    name = re.sub(r"[^a-z0-9]+", "_", heading.casefold()).strip("_")
    return "time" if name in ("time_utc", "timestamp") else name


def columns_among(headings: Sequence[str], label: str) -> dict[str, str]:
    """Return the heading of each column that is read, and refuse a table that lacks a needed one."""
    found: dict[str, str] = {}
    for heading in headings:
        if (name := column_name(heading)) in found:
            raise InputError(f"{label} has two columns for {name}: {listed([found[name], heading])}. Remove one.")
        if name in KEYS + VALUES:
            found[name] = heading
    if not (found.keys() >= set(KEYS) and found.keys() & set(VALUES)):
        raise InputError(f"{label} has the columns {listed(headings) or 'none'}. {_COLUMNS_NEEDED}")
    return found


def read_text_telemetry(data: bytes, label: str, most_rows: int) -> Reports:
    """Read CSV, JSON Lines, or one JSON array of rows. Messages call the file `label`."""
    text = decode(data, label)
    refuse_documents(text, label, "Give a table as CSV, JSON Lines or Parquet.")
    if _JSON.match(text):
        return _collect(_json_rows(text, label), label, most_rows)
    if (layout := find_header(text, _Headings())) is None:
        raise InputError(f"{label} begins with {listed(first_row(text)[1]) or 'nothing'}. {_COLUMNS_NEEDED}")
    table = delimited_table(text, layout, _Headings(), label)
    names = columns_among(table.headings, table.place)
    rows = (Row(row.place, {name: row.cells[heading] for name, heading in names.items()}) for row in table.rows)
    return _collect(rows, label, most_rows, names)


def parse_column(name: str, cells: Sequence[str], place_of: Callable[[int], str]) -> NDArray[Any]:
    """Parse the cells of a column. `place_of` names the row with a given index, for a message."""
    parse = _PARSERS.get(name, _number)
    values: dict[str, object] = {}
    for cell in dict.fromkeys(cells):
        try:
            values[cell] = parse(trimmed(cell))
        except ValueError as error:
            raise InputError(f"{place_of(cells.index(cell))}: {name} {excerpt(cell)} {error}.") from None
    return np.array(
        [values[cell] for cell in cells], np.int64 if name == "time" else object if is_text(name) else float
    )


class _Headings:
    def is_header(self, headings: Sequence[str]) -> bool:
        return set(map(column_name, headings)) >= set(KEYS)

    def reads(self, heading: str) -> bool:
        return column_name(heading) in KEYS + VALUES


def _collect(rows: Iterable[Row], label: str, most_rows: int, names: Iterable[str] = ()) -> Reports:
    cells: dict[str, list[str]] = {name: [] for name in names}
    places: list[str] = []
    for row in rows:
        for name in row.cells.keys() - cells.keys():
            cells[name] = [""] * len(places)
        for name, column in cells.items():
            column.append(row.cells.get(name, ""))
        places.append(row.place)
        check_limit(len(places), most_rows, label, "rows")
    if not places:
        raise InputError(f"{label} has no rows. {_COLUMNS_NEEDED}")
    cells.setdefault("antenna", [""] * len(places))  # In JSON, a row about a whole gateway may leave it out.
    columns_among(list(cells), label)
    return Reports.of({name: parse_column(name, column, places.__getitem__) for name, column in cells.items()})


def _json_rows(text: str, label: str) -> Iterator[Row]:
    names: dict[str, str] = {}
    for place, entry in _json_entries(text, label):
        if not isinstance(entry, dict):
            raise InputError(f'{place} is not an object. Write a row as {{"time": ..., "gateway": ..., ...}}.')
        names |= {key: column_name(key) for key in entry.keys() - names.keys()}
        cells = {names[key]: value for key, value in entry.items() if names[key] in KEYS + VALUES}
        for name, value in cells.items():
            if isinstance(value, list | dict):
                raise InputError(f"{place}: {name} is nested. Give one number or text.")
        yield Row(place, {name: "" if value is None else str(value) for name, value in cells.items()})


def _json_entries(text: str, label: str) -> Iterator[tuple[str, object]]:
    """Yield the rows of one JSON document, or else of one document a line."""
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith("["):
            raise InputError(f"{label} is not valid JSON: {error}. Mend it, or write one object a line.") from None
    else:
        for index, entry in enumerate(whole if isinstance(whole, list) else [whole], start=1):
            yield f"{label}, row {index}", entry
        return
    for index, line in numbered_lines(text):
        if line.strip():
            try:
                entry = json.loads(line)
            except (ValueError, RecursionError):
                raise InputError(f"{label}, line {index} is not JSON. Write one whole object a line.") from None
            yield f"{label}, line {index}", entry


def _time_us(cell: str) -> int:
    """Parse ISO 8601, or Unix time in s, ms, µs or ns. From 2001 to 2286, the number of digits tells which.

    >>> {_time_us(cell) for cell in ("2026-01-01 01:00+01:00", "2026-01-01 00:00 UTC", "1767225600", "1767225600000")}
    {1767225600000000}
    """
    if _UNIX_TIME.fullmatch(cell):
        value = Decimal(cell.replace(",", "."))
        return int(value.scaleb(16 - len(str(int(value)))))
    try:
        if not re.match(r"\d{4}-\d\d-\d\d|\d{8}T", cell):  # Eight bare digits may as well be a count of seconds.
            raise ValueError
        moment = datetime.fromisoformat(re.sub(r"(?i) ?(utc|z)$", "Z", cell))
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - UNIX_EPOCH) // timedelta(microseconds=1)
    except (ValueError, OverflowError):
        raise ValueError("is not a time. Write it as 2026-01-01T12:00:00Z, or as Unix time") from None


def _number(cell: str) -> float:
    if re.fullmatch(r"(?i)[+-]?inf(inity)?", cell):
        return float(cell)
    return math.nan if NOT_FIXN.fullmatch(cell) else number(cell)


def _satellite(cell: str) -> str:
    return "" if NOT_FIXN.fullmatch(cell) else cell


def _status(cell: str) -> str:
    """A word that is not known is kept, and its row is counted as unknown."""
    return "" if NOT_FIXN.fullmatch(cell) else STATUSES.get(cell.casefold(), cell)


_PARSERS: dict[str, Callable[[str], object]] = {
    "time": _time_us,
    "gateway": str,
    "satellite": _satellite,
    "status": _status,
}
