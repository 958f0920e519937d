"""Read CSV and other delimited text, with titles, comments and empty rows wherever people put them."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from twin.core.errors import InputError
from twin.readers.containers.tables import (
    MOST_LINES_ABOVE,
    HeadingRules,
    Line,
    Row,
    Table,
    is_numeric,
    numbered_if_blank,
    trimmed,
    with_subheadings,
    without_footnotes,
)
from twin.readers.text import excerpt, numbered_lines

_DELIMITERS = "\t;|,"  # The comma comes last because it is also a decimal mark.
_SEPARATED = re.compile(r"[\t;|]|,(?!\d)|,.*[,.]|\..*,")  # A comma may be a decimal mark.
_LONGEST_LINE = 100_000
_LONGEST_HEADER = 10_000


class Layout(NamedTuple):
    """The position, delimiter and headings of a table's header."""

    line: int  # of the header, or 0 if there is none
    delimiter: str
    headings: list[str]


def find_header(text: str, rules: HeadingRules) -> Layout | None:
    """Find the first line that is a header. A commented-out header is taken only if there is no other."""
    lines = [line for line in islice(numbered_lines(text), MOST_LINES_ABOVE) if len(line[1]) <= _LONGEST_HEADER]
    lines.sort(key=lambda line: line[1].lstrip().startswith("#"))
    for delimiters in (_DELIMITERS, " "):  # Spaces are a last resort, or a title could pass for a header.
        for number, line in lines:
            for delimiter in (delimiter for delimiter in delimiters if delimiter in line):
                headings = _split(line.lstrip("# ") if delimiter == " " else line, delimiter)
                if rules.is_header(headings) and (delimiter != " " or _is_spaced(text, number)):
                    return Layout(number, delimiter, headings)
    return None


def _is_spaced(text: str, header: int) -> bool:
    """Tell whether spaces are the delimiter: they split any line, so they must also separate two numbers in a row."""
    below = (line[:_LONGEST_HEADER] for _, line in islice(numbered_lines(text), header, header + MOST_LINES_ABOVE))
    rows = list(islice((line for line in below if re.search(r"\d", line) and not line.lstrip().startswith("#")), 5))
    return not rows or any(
        sum(is_numeric(cell) and not _SEPARATED.search(cell) for cell in row.strip().split(" ")) > 1 for row in rows
    )


def first_row(text: str) -> tuple[str, list[str]]:
    """Return the delimiter and the first row's cells of a table that has no header."""
    lines = (line[:_LONGEST_HEADER].strip() for _, line in islice(numbered_lines(text), MOST_LINES_ABOVE))
    line = next((line for line in lines if line and not line.startswith("#")), "")
    delimiter = next((delimiter for delimiter in _DELIMITERS if len(_split(line, delimiter)) > 2), " ")
    return delimiter, _split(line, delimiter)


def delimited_table(text: str, layout: Layout, rules: HeadingRules, label: str) -> Table:
    """Return the table under a header. Its rows are read as they are asked for."""
    place = f"{label}, line {layout.line}" if layout.line else label
    notes, warnings = [line.strip() for _, line in islice(numbered_lines(text), max(layout.line - 1, 0))], list[str]()
    _, below = next(islice(numbered_lines(text), layout.line, None), (0, ""))
    cells = [] if below.lstrip().startswith("#") else _split(below[:_LONGEST_HEADER], layout.delimiter)
    if layout.line and len(cells) <= len(layout.headings):
        joined = with_subheadings(layout.headings, cells)
        if joined and rules.is_header(joined):
            layout = Layout(layout.line + 1, layout.delimiter, joined)
    needed = max((i + 1 for i, heading in enumerate(layout.headings) if rules.reads(heading)), default=1)
    headings = numbered_if_blank(layout.headings)
    lines = without_footnotes(_lines(text, layout, needed, label, notes), notes, warnings)
    rows = (Row(at, dict(zip(headings, _aligned(cells, layout, needed, at), strict=False))) for at, cells in lines)
    return Table(place=place, headings=headings, rows=rows, warnings=warnings, notes=notes)


def _split(line: str, delimiter: str) -> list[str]:
    return list(map(trimmed, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))))


def _lines(text: str, layout: Layout, needed: int, label: str, notes: list[str]) -> Iterator[Line]:
    """Yield the lines under the header as cells, and add the comments to `notes`. A blank line has no cells."""
    lines = islice(numbered_lines(text), layout.line, None)
    for number, line in lines:
        if not line.strip(f" \n{layout.delimiter}"):
            yield label, []
            continue
        place = f"{label}, line {number}"
        if _is_comment(line, layout.delimiter, needed, place):
            notes += [line.strip()] if len(notes) < MOST_LINES_ABOVE else []
            continue
        # A reader for each row, so that a quoted cell can span lines but a quote in a comment cannot.
        source = _within_length(chain([line], (following for _, following in lines)))
        try:
            row = next(csv.reader(source, delimiter=layout.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise InputError(
                f"{place}: a row is too long, or a cell's quotation marks do not enclose it. "
                'Close the quote at the end of the cell, and write "" for a quote inside it.'
            ) from None
        cells = list(map(trimmed, row))
        if cells != layout.headings:  # Joined files repeat their header.
            yield place, cells


def _within_length(lines: Iterator[str]) -> Iterator[str]:
    length = 0
    for line in lines:
        if (length := length + len(line)) > _LONGEST_LINE:
            raise csv.Error
        yield line


def _is_comment(line: str, delimiter: str, needed: int, place: str) -> bool:
    """Tell whether a line is a comment, and refuse one that may be a row whose first cell begins with #."""
    start = line.lstrip(" ")
    if not start.startswith("#"):
        return False
    has_numbers = re.search(r"\d", start.partition(delimiter)[2])
    if re.match(r"#[^\s#]", start) and start.count(delimiter) + 1 >= needed and has_numbers:
        raise InputError(
            f"{place}: {excerpt(start.strip())} may be a comment or a row. "
            "Put a space after the # to skip it, or quotation marks around its first cell to keep it."
        )
    return True


def _aligned(cells: list[str], layout: Layout, needed: int, place: str) -> list[str]:
    """Return a row's cells, or refuse them if they may have slid under the wrong headings."""
    named = max(index + 1 for index, heading in enumerate(layout.headings) if heading)
    # Blanks at the end are harmless, unless decimal commas may have pushed them there.
    spare = 1 if layout.delimiter == "," else len(cells)
    if len(cells) < needed:
        fix = (
            f"Give every column a cell, even if blank, with {layout.delimiter!r} between them, "
            "and begin a remark with #."
        )
    elif any(cells[named:]) or len(cells) > len(layout.headings) + spare:
        fix = f"Put quotation marks around a cell that holds {layout.delimiter!r}, or add the missing heading."
    else:
        return cells
    line = layout.delimiter.join(cells)
    row = excerpt(line, most=80)
    others = [other for other in _DELIMITERS if other != layout.delimiter and line.count(other) + 1 >= max(named, 2)]
    if others:
        raise InputError(
            f"{place}: {row} has {others[0]!r} between its cells, but the table began with {layout.delimiter!r}. "
            "Use one separator throughout."
        )
    raise InputError(f"{place}: the table has {named} columns, but {row} has {len(cells)}. {fix}")
