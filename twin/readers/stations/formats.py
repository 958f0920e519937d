"""Convert a station file to tables, telling the format from the content."""

import re

from twin.core.errors import InputError
from twin.core.limits import MAX_STATION_VALUES
from twin.readers.containers.archives import is_workbook, unpack
from twin.readers.containers.delimited import Layout, delimited_table, find_header, first_row
from twin.readers.containers.tables import Row, Table, number, table_of
from twin.readers.containers.trees import is_json, is_xml, parse_json, parse_xml, text_of
from twin.readers.containers.workbooks import workbook_tables
from twin.readers.stations import maps, nested
from twin.readers.stations.columns import COORDINATES, Columns, setting
from twin.readers.text import excerpt, is_unicode, refuse_documents

_FIX = "Give a table with a header such as name,lat_deg,lon_deg and one site a row."
_NAME_THEM = f"name them with {setting(lat_deg='HEADING', lon_deg='HEADING')}"
_ELEMENTS = re.compile(r"MEAN_MOTION|CCSDS_OMM_VERS|(?m:^1 [ \w]{6} .{60}\s*\n2 )")
_HYPATIA = ["id", "name", "latitude", "longitude", "elevation_m", "ecef_x", "ecef_y", "ecef_z"]
_HYPATIA_WIDTHS = (5, 8)  # its basic and extended files


def tables_in(data: bytes, columns: Columns, label: str) -> list[Table]:
    """Return the tables in a station file. Only a workbook can have more than one."""
    data = unpack(data, label)
    if is_workbook(data):
        if tables := workbook_tables(data, columns, label):
            return tables
        raise InputError(f"{label} has no sheet with a latitude and a longitude heading. Add them, or {_NAME_THEM}.")
    text = text_of(data, label)
    refuse_documents(text, label, _FIX)
    if not text.strip():
        raise InputError(f"{label} is empty. {_FIX}")
    if not (table := _table_in(data, text, columns, label)):
        raise _no_sites(text, label)
    if not is_unicode(data):
        table.warnings.append("it is not UTF-8, so its encoding was guessed. If names look wrong, save it as UTF-8")
    return [table]


def _table_in(data: bytes, text: str, columns: Columns, label: str) -> Table | None:
    if re.match(r"(#.*\n|\s)*\[QTH\]", text[:1000]):
        return _qth_table(text, label)
    if is_xml(text):
        root = parse_xml(data, label, MAX_STATION_VALUES)
        is_kml = root.tag == "kml" or root.find(".//Placemark") is not None
        return maps.kml_table(root, label) if is_kml else nested.xml_table(root, columns, label)
    if is_json(text):
        document = parse_json(text, label, MAX_STATION_VALUES)
        is_map = maps.is_geojson(document)
        return maps.geojson_table(document, label) if is_map else nested.json_table(document, columns, label)
    if layout := find_header(text, columns):
        return delimited_table(text, layout, columns, label)
    return _headerless_table(text, columns, label)


def _headerless_table(text: str, columns: Columns, label: str) -> Table | None:
    """Read a table whose columns are numbered in gateways.columns, or are those of Hypatia."""
    delimiter, cells = first_row(text)
    numeric = list(map(_is_number, cells))
    if all(isinstance(columns.given.get(field), int) for field in COORDINATES) and cells:
        headings, warnings = [str(index + 1) for index in range(len(cells))], []
    elif len(cells) in _HYPATIA_WIDTHS and cells[0].isdecimal() and all(numeric[2:]):
        headings = _HYPATIA[: len(cells)]
        warnings = ["it has no header, and is read as Hypatia's id, name, latitude, longitude, elevation in metres"]
    else:
        return None
    table = delimited_table(text, Layout(0, delimiter, headings), columns, label)
    table.warnings.extend(warnings)
    return table


def _qth_table(text: str, label: str) -> Table:
    """Read the one site in a Gpredict file, which has east positive and the height in metres."""
    cells = {key: value.strip() for key, value in re.findall(r"(?m)^(\w+) *=(.*)", text)}
    return table_of([Row(label, cells)], label)


def _is_number(cell: str) -> bool:
    try:
        number(cell)
    except ValueError:
        return False
    return True


def _no_sites(text: str, label: str) -> InputError:
    if _ELEMENTS.search(text, 0, 4096):
        return InputError(f"{label} looks like orbital elements, which belong in constellation.source. {_FIX}")
    begins = excerpt(" ".join(text.lstrip()[:1000].split()), most=120)
    if is_xml(text) or is_json(text):
        return InputError(
            f"{label} has no entries with a latitude and a longitude; it begins {begins}. "
            f"If they have other names, {_NAME_THEM}."
        )
    return InputError(
        f"{label} has no header that names a latitude and a longitude column; it begins {begins}. "
        f"Add one, or {_NAME_THEM}. Without a header, number them: {{ name = 1, lat_deg = 2, lon_deg = 3 }}."
    )
