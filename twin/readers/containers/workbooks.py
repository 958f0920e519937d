"""Read Excel workbooks. openpyxl parses them through defusedxml, so entities are not expanded."""

import io
from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from warnings import catch_warnings

from twin.core.errors import InputError
from twin.core.limits import MAX_LIST_ENTRIES
from twin.readers.containers.tables import (
    MOST_LINES_ABOVE,
    HeadingRules,
    Line,
    Row,
    Table,
    numbered_if_blank,
    trimmed,
    with_subheadings,
    without_footnotes,
)

_MOST_ROWS = 2**20  # Excel's own limit
_MOST_COLUMNS = 256

_Lines = list[tuple[int, list[str]]]


def workbook_tables(data: bytes, rules: HeadingRules, label: str) -> list[Table]:
    """Return a table for each visible sheet that has a header."""
    try:
        with catch_warnings(action="ignore"):  # They are about styles and extensions.
            sheets = _sheets(data, label)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a bad file.
        raise InputError(
            f"{label} is an office file, but not an Excel workbook that can be read ({type(error).__name__}). "
            "Save it as .xlsx or CSV."
        ) from None
    tables = (_table(lines, rules, f"{label}, sheet {title!r}", title) for title, lines in sheets.items())
    return [table for table in tables if table]


def _sheets(data: bytes, label: str) -> dict[str, _Lines]:
    sheets: dict[str, _Lines] = {}
    filled = 0
    for seen, (title, number, row) in enumerate(_rows(data)):
        if cells := _cells(row):
            sheets.setdefault(title, []).append((number, cells))
            filled += 1
        if filled > MAX_LIST_ENTRIES or seen > 2 * _MOST_ROWS:
            raise InputError(f"{label} has more than {MAX_LIST_ENTRIES:,} rows. Give the sheet to read as CSV.")
    return sheets


def _rows(data: bytes) -> Iterator[tuple[str, int, tuple[object, ...]]]:
    from openpyxl import load_workbook

    with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)) as workbook:
        for sheet in workbook.worksheets:
            if sheet.sheet_state == "visible":
                # Some programs state a sheet's size wrongly, so the bounds are our own.
                rows = sheet.iter_rows(min_row=1, max_row=_MOST_ROWS, max_col=_MOST_COLUMNS, values_only=True)
                yield from ((sheet.title, number, row) for number, row in enumerate(rows, start=1))


def _cells(row: tuple[object, ...]) -> list[str]:
    """Return a row's cells as text, up to the last that is filled."""
    cells: list[str] = []
    values, to_come = iter(row), len(row) - row.count(None)
    while to_come:
        value = next(values)
        cells.append("" if value is None else trimmed(str(value)))
        to_come -= value is not None
    return cells


def _below_header(lines: _Lines, place: str) -> Iterator[Line]:
    for (before, _), (number, cells) in pairwise(lines):
        if number > before + 1:
            yield place, []
        if cells != lines[0][1] and not cells[0].startswith("# "):
            yield f"{place}, row {number}", cells


def _table(lines: _Lines, rules: HeadingRules, place: str, title: str) -> Table | None:
    top = next((at for at, (_, cells) in enumerate(lines[:MOST_LINES_ABOVE]) if rules.is_header(cells)), None)
    if top is None:
        return None
    notes, warnings = [" ".join(cells) for _, cells in lines[:top]], list[str]()
    line, headings = lines[top]
    joined = with_subheadings(headings, lines[top + 1][1]) if top + 1 < len(lines) else None
    if joined and rules.is_header(joined):
        top, headings = top + 1, joined
    below = list(without_footnotes(_below_header(lines[top:], place), notes, warnings))
    width = max((len(cells) for _, cells in below), default=0)
    headings = numbered_if_blank(headings + [""] * (width - len(headings)))
    rows = [Row(at, dict(zip(headings, cells, strict=False)), title) for at, cells in below]
    return Table(place=f"{place}, row {line}", headings=headings, rows=rows, warnings=warnings, notes=notes)
