"""Read where the demand is: a grid, or a table of places with a weight in any form that a station list may have."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats
from twin.core.errors import InputError, listed, suggest
from twin.core.limits import MAX_LIST_ENTRIES
from twin.readers.containers.archives import unpack
from twin.readers.containers.tables import NOT_FIXN, Row
from twin.readers.grids import is_grid, read_grid
from twin.readers.stations.columns import COORDINATES, FIELDS, find_heading, key_of
from twin.readers.stations.parsers import amount
from twin.readers.stations.reading import read_stations
from twin.readers.text import decode, excerpt

PLACE_FIELDS = (*COORDINATES, "weight")
# An earlier pattern wins.
_WEIGHT_HEADINGS = (
    "weights?",
    "(demand|traffic)?[kmgt]?bps|demand|traffic",
    "users|subscribers|customers",
    "pop(ulation)?(max|est|\\d{4})?|inhabitants",
)
_TOTAL = re.compile(r"(?i)\s*((grand |sub-?)?totals?|sum)\s*:?\s*")


class Places(NamedTuple):
    lat_deg: Floats
    lon_deg: Floats
    weight: Floats
    warnings: list[str]


def read_places(data: bytes, label: str, columns: Mapping[str, str | int]) -> Places:
    r"""Read a demand file, given traffic.columns.

    >>> read_places(b"City;Lat;Lon;Population\nRecife;-8,05;-34,9;1 488 920", "cities.csv", {}).weight.tolist()
    [1488920.0]
    """
    if is_grid(unpacked := unpack(data, label)):
        return Places(*read_grid(decode(unpacked, label), label), [])
    only_coordinates = {
        field: columns.get(field, "") for field in FIELDS if field in columns or field not in COORDINATES
    }
    try:
        found = read_stations(data, label, only_coordinates, most=MAX_LIST_ENTRIES)
    except InputError as error:
        raise InputError(_for_traffic(str(error))) from None
    heading = _weight_heading(columns.get("weight"), found.unused, list(found.rows[0].cells), label)
    for row in found.rows:
        if any(map(_TOTAL.fullmatch, row.cells.values())):  # A spreadsheet may sum the coordinates too.
            raise InputError(f"{row.place}: this row looks like a total, and would take half the demand. Remove it.")
    weights = [_weight(row, heading, found.columns) for row in found.rows]
    warnings = [_for_traffic(each) for each in found.warnings if not each.startswith("no column gives names")]
    if blank := weights.count(None):
        warnings.append(f"{blank:,} places have no {heading}, and get no demand")
    lat_deg, lon_deg = np.array([(site.lat_deg, site.lon_deg) for site in found.sites]).T
    return Places(lat_deg, lon_deg, np.array([weight or 0.0 for weight in weights]), warnings)


def _weight_heading(given: str | int | None, unused: list[str], headings: list[str], label: str) -> str:
    if given:
        heading = "".join(headings[given - 1 : given]) if isinstance(given, int) else find_heading(given, unused)
        if not heading:
            raise InputError(
                f"{label}: there is no column {given!r}, which traffic.columns.weight names. "
                f"{suggest(str(given), unused)}"
            )
        return heading
    for pattern in _WEIGHT_HEADINGS:
        if len(found := [heading for heading in unused if re.fullmatch(pattern, key_of(heading))]) == 1:
            return found[0]
        if found:
            break
    raise InputError(
        f"{label}: no one column gives the places' weights{f', among {listed(unused)}' if unused else ''}. "
        'Head one "weight", or choose it with traffic.columns = { weight = "HEADING" }.'
    )


def _weight(row: Row, heading: str, columns: Mapping[str, str]) -> float | None:
    if NOT_FIXN.fullmatch(cell := row.cells.get(heading, "")):
        return None
    coordinates = "".join(row.cells.get(columns[field], "") for field in COORDINATES)
    try:
        return amount(cell, "," if "," in coordinates else ".")
    except ValueError as error:
        raise InputError(f"{row.place}, column {excerpt(heading)}: {excerpt(cell)} {error}.") from None


def _for_traffic(message: str) -> str:
    """Make a message of the station reader name the keys of [traffic]."""
    return message.replace("gateways.columns", "traffic.columns").replace(
        "leave the site out with gateways.match", "remove the row"
    )
