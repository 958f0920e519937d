"""Tables of text cells, to which every file format is converted before its values are read."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import NamedTuple, Protocol

from twin.core.errors import check_limit
from twin.core.limits import MAX_LIST_ENTRIES
from twin.readers.text import excerpt

MOST_LINES_ABOVE = 1000  # of titles and remarks, before the header
NO_HEADING = re.compile(r"(?i)(unnamed|column|field)?\W*\d*")  # as pandas, Excel and these readers fill a blank one
NOT_FIXN = re.compile(r"(?i)|-+|—|#?n/?a|nan|null|none")
TRUE, FALSE = {"true", "t", "yes", "y", "x", "1", "1.0"}, {"false", "f", "no", "n", "0", "0.0"}

_LOOK_ALIKES = str.maketrans("−\u2013\u2011\xa0\u202f,", "---  .")
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?")
_NUMERIC = re.compile(r"\W{0,3}(?:[NSEWnsew]\W{0,3})?\d")
_DATA_CELL = re.compile(r"[+-]?\d+[.,]\d+$|\d{4}-\d{3}|.{10}T\d")  # a coordinate, a launch designator or an epoch
_FOOTNOTE = re.compile(r"(?i)[*†‡§¹²³]|[(\[]?\w[)\]] |(foot)?notes?\b|sources?\b|[^:]{1,40}: \S|(\S+ ){3}.*\.$")

Line = tuple[str, list[str]]  # its place, for messages, and its cells
Cells = dict[str, set[str]]  # the different cells under each heading


class Row(NamedTuple):
    """One entry of a table, with its cells by heading."""

    place: str  # for messages, with the file's label
    cells: dict[str, str]
    group: str = ""  # the sheet, folder or list that holds it


@dataclass(frozen=True, kw_only=True)
class Table:
    """Rows under headings, with the text that surrounds them."""

    place: str
    headings: list[str]
    rows: Iterable[Row]  # may be read as they are asked for, and only once
    # The next two grow as the rows are read.
    warnings: list[str] = field(default_factory=list)  # what the user should know of how it was read
    notes: list[str] = field(default_factory=list)  # its titles, comments and footnotes


class HeadingRules(Protocol):
    """The rules by which a reader recognises its table's header, and the columns that it uses."""

    def is_header(self, headings: Sequence[str]) -> bool: ...

    def reads(self, heading: str) -> bool: ...


def table_of(entries: Iterable[Row], label: str) -> Table:
    """Make a table of entries that each name their own cells, as in JSON and XML."""
    rows = list(islice(entries, MAX_LIST_ENTRIES + 1))
    check_limit(len(rows), MAX_LIST_ENTRIES, label, "entries")
    headings = list(dict.fromkeys(heading for row in rows for heading in row.cells))
    return Table(place=label, headings=headings, rows=rows)


def distinct_cells(headings: Iterable[str], rows: Iterable[Row]) -> Cells:
    """Return the different cells under each heading. Those such as n/a are left out, but a - may be a sign."""
    found: Cells = {heading: set() for heading in headings}
    for row in rows:
        for heading, cell in row.cells.items():
            found[heading].add(cell)
    return {at: {cell for cell in cells if cell == "-" or not NOT_FIXN.fullmatch(cell)} for at, cells in found.items()}


def with_subheadings(headings: list[str], below: list[str]) -> list[str] | None:
    """Join a header to the row below it, if that row has headings for the parts of merged cells.

    >>> with_subheadings(["Site", "Latitude"], ["", "Deg", "Min"])
    ['Site', 'Latitude Deg', 'Latitude Min']
    """
    pairs = list(zip_longest(headings, below, fillvalue=""))
    if any(map(is_numeric, below)) or not any(lower and not upper for upper, lower in pairs):
        return None
    joined, merged = [], ""
    for upper, lower in pairs:
        merged = upper or merged
        joined.append(f"{merged} {lower}".strip() if lower else upper)
    return joined


def numbered_if_blank(headings: Sequence[str]) -> list[str]:
    """Call each column that has no heading by its number, so that their cells stay apart."""
    return [heading or f"column {number}" for number, heading in enumerate(headings, start=1)]


def without_footnotes(lines: Iterable[Line], notes: list[str], warnings: list[str]) -> Iterator[Line]:
    """Yield the rows among lines that include the blank ones, and add the footnotes under them to `notes`.

    A line that looks like a footnote but has a row below it is a faulty row, and is yielded.
    """
    held: list[Line] = []
    follows_row = follows_gap = False
    for place, cells in lines:
        filled = [cell for cell in cells if cell]
        if filled:
            is_prose = _FOOTNOTE.match(filled[0][:500]) or (follows_gap and len(filled[0].split()) > 3)
            has_data = sum(map(is_numeric, filled)) > 1 or any(map(_DATA_CELL.match, filled[1:]))
            if follows_row and not has_data and len(held) < MOST_LINES_ABOVE and (held or (is_prose and cells[0])):
                held.append((place, cells))
            else:
                yield from [*held, (place, cells)]
                held, follows_row = [], True
        follows_gap = not filled
    texts = [", ".join(filter(None, cells)) for _, cells in held]
    notes += texts
    if held:
        line = held[0][0].rpartition(", ")[2]
        warnings.append(f"from {line}, {excerpt(texts[0])}, the lines are skipped as a remark under the table")


def is_numeric(cell: str) -> bool:
    """Tell whether a cell begins as a number or a coordinate does."""
    return bool(_NUMERIC.match(cell))


def trimmed(cell: str) -> str:
    """Strip white space from a cell, including the invisible kinds that web pages leave."""
    return cell.strip(" \t\n\xa0\u202f\u200b\ufeff")


def number(cell: str) -> float:
    """Parse a number with a decimal point or comma. Unlike float(), refuse nan, inf and 1_0.

    >>> number("−,5E-1")
    -0.05
    """
    plain = cell.translate(_LOOK_ALIKES).strip()
    if not _NUMBER.fullmatch(plain):
        raise ValueError("is not a number. Write one such as 12.5, without units or thousands separators")
    return float(plain)
