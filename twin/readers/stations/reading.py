"""Read the sites in a station file."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import TypeVar

from twin.core.errors import InputError, check_limit, listed, suggest
from twin.core.limits import MAX_GATEWAYS, MAX_LIST_ENTRIES, MAX_NAME_LENGTH, MAX_STATION_COLUMNS
from twin.readers.containers.tables import NO_HEADING, NOT_FIXN, Cells, Row, Table, distinct_cells
from twin.readers.matching import matches
from twin.readers.quantities.number_column import Column, SwappedError, pop_units_row
from twin.readers.quantities.qualifier_columns import WHOLE_DEGREES, has_minus_sign
from twin.readers.stations import parsers
from twin.readers.stations.columns import COORDINATES, QUANTITIES, Columns, find_heading, setting
from twin.readers.stations.formats import tables_in
from twin.readers.stations.site import Site
from twin.readers.text import excerpt

_Value = TypeVar("_Value")
_Match = Mapping[str, Sequence[str]]

# The apostrophe keeps a spreadsheet from running the cell as a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")


@dataclass
class StationList:
    """The sites in a station file, and how its columns were used."""

    sites: list[Site] = field(default_factory=list)  # in file order, with repeated names kept
    rows: list[Row] = field(default_factory=list)  # of those sites, for a caller that reads further columns
    columns: dict[str, str] = field(default_factory=dict)  # the heading taken for each field of Site
    unused: list[str] = field(default_factory=list)  # the headings of the columns that gave nothing
    warnings: list[str] = field(default_factory=list)


def read_stations(
    data: bytes,
    label: str,
    columns: Mapping[str, str | int] | None = None,
    match: _Match | None = None,
    most: int = MAX_GATEWAYS,
) -> StationList:
    r"""Read a station file, given gateways.columns and gateways.match. Only `match` can leave it empty.

    >>> [site] = read_stations(b"Name;Latitude;Longitude\nLepe;37,26;7,24 W", "sites.csv").sites
    >>> site.name, site.lat_deg, site.lon_deg
    ('Lepe', 37.26, -7.24)
    """
    rules, found = Columns(columns or {}), StationList()
    entries, groups = 0, Counter[str]()
    for table in tables_in(data, rules, label):
        check_limit(len(table.headings), MAX_STATION_COLUMNS, table.place, "columns", "Remove some.")
        chosen = rules.choose(table)
        rows = list(islice(table.rows, MAX_LIST_ENTRIES + 2))  # One may be a row of units.
        numeric = {key: heading for key, heading in chosen.items() if key in QUANTITIES}
        units = pop_units_row(rows, numeric.values())
        entries += len(rows)
        check_limit(entries, MAX_LIST_ENTRIES, label, "entries")
        cells = distinct_cells(table.headings, rows)
        has_signs = any(has_minus_sign(cells[chosen[key]]) for key in COORDINATES)
        read = {
            key: Column(QUANTITIES[key], heading, table, cells, chosen.values(), units, has_signs=has_signs)
            for key, heading in numeric.items()
        }
        used = {*chosen.values(), *(heading for column in read.values() for heading in column.headings)}
        unused = [heading for heading in table.headings if heading not in used]
        _check_unread_minutes(table, cells, chosen, unused)
        unused = [heading for heading in unused if cells[heading] or not NO_HEADING.fullmatch(heading)]
        found.warnings += [*table.warnings, *rules.check_unused(table, chosen, unused)]
        if "name" not in chosen:
            found.warnings.append(f"no column gives names, so the sites are numbered. Use {setting(name='HEADING')}")
        filters = [find_heading(key, unused) for key in match or {} if key not in chosen]
        found.unused = [heading for heading in dict.fromkeys([*found.unused, *unused]) if heading not in filters]
        rows = list(matched(rows, table, chosen, match or {}))
        check_limit(len(found.sites) + len(rows), most, label, "sites", "Keep fewer with gateways.match.")
        found.sites += [_site(row, chosen, read, number) for number, row in enumerate(rows, start=len(found.sites) + 1)]
        found.rows += rows
        found.columns = chosen | found.columns if rows else found.columns
        groups.update(row.group for row in rows)
    if not entries:
        raise InputError(f"{label} has no sites below its header. Add a row for each.")
    if len(found.sites) < entries:
        found.warnings.append(f"{entries - len(found.sites):,} of {entries:,} sites are left out by gateways.match")
    if len(groups) > 1 and "group" not in (match or {}):
        found.warnings.append(
            f"its sites are in {len(groups):,} groups ({listed(groups)}), and all are used. "
            'To choose, use gateways.match = { group = "NAME" }'
        )
    return found


def _check_unread_minutes(table: Table, cells: Cells, chosen: Mapping[str, str], unused: list[str]) -> None:
    """Refuse whole degrees if both coordinates are followed by an unused column of numbers under 60."""
    suspects = []
    for heading in (chosen[key] for key in COORDINATES):
        following = "".join(table.headings[table.headings.index(heading) + 1 :][:1])
        minutes = cells[following] if following in unused else set()
        is_whole = all(map(WHOLE_DEGREES.fullmatch, cells[heading]))
        if is_whole and minutes and all(re.fullmatch(r"[0-5]?\d([.,]\d*)?\W?", cell) for cell in minutes):
            suspects.append(following)
    if len(suspects) == len(COORDINATES):
        raise InputError(
            f"{table.place}: the coordinates are whole degrees, and the columns {listed(suspects)} may hold their "
            "minutes. If so, head the columns lat_deg, lat_min, lat_sec and so on. If not, move or remove them."
        )


def matched(rows: list[Row], table: Table, chosen: Mapping[str, str], match: _Match) -> Iterator[Row]:
    """Yield the rows that gateways.match keeps."""
    headings = {key: chosen.get(key) or find_heading(key, table.headings) for key in match}
    if missing := [key for key, heading in headings.items() if heading is None and key != "group"]:
        key = missing[0]
        raise InputError(
            f"{table.place}: there is no column {key!r}, which gateways.match names. {suggest(key, table.headings)}"
        )

    def cell(row: Row, key: str) -> str:
        heading = headings[key]
        return row.group if heading is None else row.cells.get(heading, "")

    return (row for row in rows if all(matches(cell(row, key), match[key], whole=key != "name") for key in match))


def _name(cell: str) -> str:
    if re.fullmatch(r"(grand |sub)?totals?:?|sum|average", cell.casefold()):
        raise ValueError("looks like a spreadsheet's summary. Remove the row, or rename the site")
    if len(cell) > MAX_NAME_LENGTH:
        raise ValueError(f"is over {MAX_NAME_LENGTH} characters. Shorten it, or use {setting(name='HEADING')}")
    return re.sub(r"[\x00-\x1f\xa0\u202f\ud800-\udfff]", " ", cell).strip() or repr(cell)


def _site(row: Row, chosen: Mapping[str, str], columns: Mapping[str, Column], number: int) -> Site:
    given = {name: _FORMULA_GUARD.sub("", row.cells.get(heading, "")) for name, heading in chosen.items()}

    def required(name: str, read: Callable[[str], _Value]) -> _Value:
        place = f"{row.place}, column {excerpt(chosen[name])}"
        if not given[name]:
            raise InputError(f"{place}: the cell is blank. Fill it in, or leave the site out with gateways.match.")
        try:
            return read(given[name])
        except InputError:
            raise
        except SwappedError as error:
            swap = setting(lat_deg=chosen["lon_deg"], lon_deg=chosen["lat_deg"])
            raise InputError(
                f"{place}: {excerpt(given[name])} {error}. The columns look swapped: if so, say so with {swap}."
            ) from None
        except ValueError as error:
            raise InputError(f"{place}: {excerpt(given[name])} {error}.") from None

    def optional(name: str, read: Callable[[str], _Value]) -> _Value | None:
        return None if NOT_FIXN.fullmatch(given.get(name, "")) else required(name, read)

    def qualified(name: str, read: Callable[[str, Column, Row], _Value]) -> Callable[[str], _Value]:
        return lambda cell: read(cell, columns[name], row)

    def measured(name: str, read: Callable[[str, Column, Row], _Value]) -> _Value | None:
        return optional(name, qualified(name, read))

    decimal_mark = "," if "," in given["lat_deg"] + given["lon_deg"] else "."
    return Site(
        name=required("name", _name) if "name" in chosen else f"site-{number}",
        lat_deg=required("lat_deg", qualified("lat_deg", parsers.latitude_deg)),
        lon_deg=required("lon_deg", qualified("lon_deg", parsers.longitude_deg)),
        alt_m=measured("alt_m", partial(parsers.altitude_m, decimal_mark=decimal_mark)) or 0.0,
        antennas=optional("antennas", parsers.antennas),
        min_elevation_deg=measured("min_elevation_deg", parsers.min_elevation_deg),
        gain_dbi=measured("gain_dbi", parsers.gain_dbi),
        noise_temperature_k=measured("noise_temperature_k", parsers.noise_temperature_k),
        subchannels=optional("subchannels", parsers.subchannels),
        horizon_deg=measured("horizon_deg", parsers.horizon_deg),
    )
