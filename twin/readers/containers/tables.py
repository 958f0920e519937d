"""Rows of text under headings, which is what every reader makes of its format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from twin.readers.text import excerpt

MOST_LINES_ABOVE = 1000  # of titles and remarks, before the header

_LOOK_ALIKES = str.maketrans("−\u2013\u2011\xa0\u202f,", "---  .")
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?")
_NUMERIC = re.compile(r"\W{0,3}(?:[NSEWnsew]\W{0,3})?\d")
_FOOTNOTE = re.compile(r"(?i)[*†‡§¹²³]|[(\[]?\w[)\]] |(foot)?notes?\b|sources?\b|[^:]{1,40}: \S|(\S+ ){3}.*\.$")


class Row(NamedTuple):
    place: str  # for messages, with the file's label
    cells: dict[str, str]
    group: str = ""  # the sheet, folder or list that holds it


@dataclass(frozen=True, kw_only=True)
class Table:
    place: str
    headings: list[str]
    rows: Iterable[Row]  # may be read as they are asked for, and only once
    remarks: Sequence[str] = ()  # what the user should know of how it was read
    notes: Sequence[str] = ()  # its titles, comments and footnotes; these and the remarks grow as the rows are read


class Subject(Protocol):
    """What a reader knows of the table that it looks for."""

    def is_header(self, headings: Sequence[str]) -> bool: ...

    def reads(self, heading: str) -> bool: ...


def table_of(rows: list[Row], label: str, remarks: Sequence[str] = ()) -> Table:
    """For formats in which each entry names its own cells."""
    headings = list(dict.fromkeys(heading for row in rows for heading in row.cells))
    return Table(place=label, headings=headings, rows=rows, remarks=remarks)


class Footnotes:
    """Sets aside the remarks under a table. One that a row follows was a faulty row, and is given back."""

    def __init__(self, notes: list[str]) -> None:
        self.notes, self.remarks = notes, list[str]()

    def without(self, lines: Iterable[tuple[str, list[str]]]) -> Iterator[tuple[str, list[str]]]:
        """Yield the places and cells of the rows, from lines that include the blank ones."""
        held: list[tuple[str, list[str]]] = []
        follows_row = follows_gap = False
        for place, cells in lines:
            filled = [cell for cell in cells if cell]
            if filled:
                is_prose = _FOOTNOTE.match(filled[0][:500]) or (follows_gap and len(filled[0].split()) > 3)
                could_be_note = follows_row and sum(map(is_numeric, filled)) < 2 and len(held) < MOST_LINES_ABOVE
                if could_be_note and (held or (is_prose and cells[0])):
                    held.append((place, cells))
                else:
                    yield from [*held, (place, cells)]
                    held, follows_row = [], True
            follows_gap = not filled
        texts = [", ".join(filter(None, cells)) for _, cells in held]
        self.notes += texts
        if held:
            line = held[0][0].rpartition(", ")[2]
            self.remarks.append(f"from {line}, {excerpt(texts[0])}, all is taken as a remark under the table")


def is_numeric(cell: str) -> bool:
    """Whether a cell begins as a number or a coordinate does."""
    return bool(_NUMERIC.match(cell))


def trimmed(cell: str) -> str:
    return cell.strip(" \t\n\xa0\u202f\u200b\ufeff")


def number(cell: str) -> float:
    """With either decimal mark. Unlike float(), it refuses nan, inf and 1_0.

    >>> number("−,5E-1")
    -0.05
    """
    plain = cell.translate(_LOOK_ALIKES).strip()
    if not _NUMBER.fullmatch(plain):
        raise ValueError("is not a number. Write one such as 12.5, without units or thousands separators")
    return float(plain)
