"""Element files of every kind, told apart by their content."""

import re

from twin.errors import InputError
from twin.formats.archives import is_workbook, unpack
from twin.formats.delimited import delimited_table, find_header
from twin.formats.trees import is_json, is_xml, parse_json, parse_xml, text_of
from twin.formats.workbooks import workbook_tables
from twin.limits import MAX_ELEMENT_VALUES, MAX_SATELLITES
from twin.orbits.elements import ElementSet
from twin.orbits.readers import omm, omm_forms
from twin.orbits.readers.tle import read_tle
from twin.text import excerpt, refuse_documents

_GIVE = "Give TLE, or OMM as CSV, JSON, XML or KVN."
_TLE_LINE = re.compile(r"(?m)^[^\S\n]*+[12][^\S\n]++[A-Za-z]?\d")
_KVN_LINE = re.compile(r"(?im)^[^\S\n]*+(CCSDS_OMM_VERS|MEAN_MOTION)[^\S\n]*+=")
_FILLED_LINE = re.compile(r"\w.*")
_OPENING = 100_000  # characters, which tell the kind


def read_elements(data: bytes, label: str) -> list[ElementSet]:
    """Every element set in file order, repeats included, and at least one. Messages call the file `label`."""
    data = unpack(data, label)
    if is_workbook(data):
        text, tables = "", workbook_tables(data, omm.Keywords(), label)
        sets = [elements for table in tables for elements in omm.table_sets(table)]
    else:
        text = text_of(data, label)
        sets = _sets_in(data, text, label)
    if not sets:
        # What was saved is often a server's refusal, which says more than we can.
        opening = " ".join(text[:_OPENING].split())
        begins = f": it begins {excerpt(opening, most=160)}" if opening else ""
        raise InputError(f"{label} holds no element sets{begins}. {_GIVE}")
    return sets


def _sets_in(data: bytes, text: str, label: str) -> list[ElementSet]:
    refuse_documents(text, label, _GIVE)
    if is_xml(text):
        rows = omm_forms.xml_rows(parse_xml(data, label, MAX_ELEMENT_VALUES), label)
    elif is_json(text):
        rows = omm_forms.json_rows(parse_json(text, label, MAX_ELEMENT_VALUES), label)
    elif _KVN_LINE.search(text, 0, _OPENING):
        rows = omm_forms.kvn_rows(text, label)
    elif layout := find_header(text, omm.Keywords()):
        _check_count(sum(1 for _ in _FILLED_LINE.finditer(text)) - layout.line, label)
        return omm.table_sets(delimited_table(text, layout, omm.Keywords(), label))
    elif _TLE_LINE.search(text, 0, _OPENING):
        _check_count(sum(1 for _ in _TLE_LINE.finditer(text)) // 2, label)
        return read_tle(text, label)
    else:
        return []
    return list(map(omm.element_set, rows))


def _check_count(sets: int, label: str) -> None:
    """Lines are counted before they are parsed, which takes far longer. The other forms meet other limits first."""
    if sets > MAX_SATELLITES:
        raise InputError(f"{label} holds more than {MAX_SATELLITES:,} element sets. Give a part of it.")
