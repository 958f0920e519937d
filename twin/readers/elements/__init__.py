"""Read orbital element files, telling the format from the content."""

import re
from collections.abc import Iterable

from twin.core.errors import InputError, check_limit
from twin.core.limits import MAX_ELEMENT_VALUES, MAX_SATELLITES
from twin.readers.containers.archives import is_workbook, unpack
from twin.readers.containers.delimited import delimited_table, find_header
from twin.readers.containers.trees import is_json, is_xml, parse_json, parse_xml, text_of
from twin.readers.containers.workbooks import workbook_tables
from twin.readers.elements import omm, tle
from twin.readers.elements.element_set import ElementSet, Record, element_set
from twin.readers.elements.json_records import json_records
from twin.readers.text import excerpt, refuse_documents

_FIX = "Give TLE, or OMM as CSV, JSON, XML or KVN."
_TLE_LINE = re.compile(r"(?m)^[^\S\n]*+[12][^\S\n]++[A-Za-z]?\d")
_TLE_IN_JSON = re.compile(r'(?:"|\\n)2 [ A-Z\d]{5} ')
_KVN_LINE = re.compile(r"(?im)^[^\S\n]*+(CCSDS_OMM_VERS|MEAN_MOTION)[^\S\n]*+=")
_FILLED_LINE = re.compile(r"\w.*")
_START_LENGTH = 100_000  # characters that are searched to tell the format


def read_elements(
    data: bytes, label: str, warnings: list[str] | None = None, *, format_1: bool = False
) -> list[ElementSet]:
    """Return every element set in file order, repeats included, or refuse a file that has none.

    Messages call the file `label`.

    What the user should know is added to `warnings`. With `format_1`, a file gives what it gave the first release.
    """
    data = unpack(data, label)
    skipped: list[tle.Line] = []
    found_warnings: list[str] = []
    records: Iterable[Record]
    if is_workbook(data):
        text, tables = "", workbook_tables(data, omm.Headings(), label)
        records = (record for table in tables for record in omm.table_records(table, found_warnings))
    else:
        text = text_of(data, label)
        records = _records_in(data, text, label, skipped, found_warnings, format_1)
    sets, unchecked = [], 0
    for record in records:
        sets.append(element_set(record, format_1))
        unchecked += record.lacks_checksums
    if not sets:
        # The file is often a server's error message, so its start is quoted.
        opening = " ".join(text[:_START_LENGTH].split())
        begins = f": it begins {excerpt(opening, most=160)}" if opening else ""
        raise InputError(f"{label} holds no element sets{begins}. {_FIX}")
    if unchecked:
        found_warnings.append(f"{unchecked:,} element sets have no checksums, so a wrong digit would go unnoticed")
    if skipped:
        found_warnings.append(
            f"{len(skipped):,} lines are neither elements nor a set's name, and are skipped. "
            f"The last is {skipped[-1].where}: {excerpt(skipped[-1].text)}"
        )
    if warnings is not None:
        warnings += [f"{label}: {text}" for text in found_warnings]
    return sets


def _records_in(
    data: bytes, text: str, label: str, skipped: list[tle.Line], found_warnings: list[str], format_1: bool
) -> Iterable[Record]:
    refuse_documents(text, label, _FIX)
    if is_xml(text):
        return map(omm.record, omm.xml_rows(parse_xml(data, label, MAX_ELEMENT_VALUES), label))
    if is_json(text):
        _check_count(sum(1 for _ in _TLE_IN_JSON.finditer(text)), label)
        with_tles = not format_1 and tle.has_elements(text)
        return json_records(parse_json(text, label, MAX_ELEMENT_VALUES), label, found_warnings, with_tles=with_tles)
    if _KVN_LINE.search(text, 0, _START_LENGTH):
        return map(omm.record, omm.kvn_rows(text, label))
    has_tles, layout = _TLE_LINE.search(text, 0, _START_LENGTH), find_header(text, omm.Headings())
    # Prose about TLEs may name a few of the elements, but a table names them all.
    if layout and (not has_tles or omm.REQUIRED.issubset(map(omm.keyword, layout.headings))):
        _check_count(sum(1 for _ in _FILLED_LINE.finditer(text)) - layout.line, label)
        return omm.table_records(delimited_table(text, layout, omm.Headings(), label), found_warnings)
    if has_tles:
        _check_count(sum(1 for _ in _TLE_LINE.finditer(text)) // 2, label)
        return tle.records(tle.lines_of(text), label, skipped, format_1=format_1)
    return []


def _check_count(sets: int, label: str) -> None:
    """Refuse too many sets by a count of lines, which is far quicker than parsing them."""
    check_limit(sets, MAX_SATELLITES, label, "element sets")
