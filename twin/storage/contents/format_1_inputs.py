"""Recover the sites and patterns that a run folder of format 1 ran with, which it did not record.

Its gateways.csv is trusted over its station files. Those give only what that table lacks, and their numbers are
taken as they stand, because the release that wrote format 1 converted none of them.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from twin.core.errors import InputError
from twin.readers.containers.delimited import delimited_table, find_header
from twin.readers.containers.tables import Row, Table, number
from twin.readers.patterns import bare_layout
from twin.readers.stations.columns import Columns, key_of
from twin.readers.stations.formats import tables_in
from twin.readers.stations.reading import matched
from twin.readers.stations.site import Site
from twin.readers.text import decode
from twin.readers.user_files import read_bytes
from twin.scenario.bundled import bundled_site_lists
from twin.scenario.parts.sources import RecordedInputs, pattern_key
from twin.scenario.schema import Scenario
from twin.scenario.schema.gateways import Adjustment, Gateways

# These are the headings that format 1 knew, and they must not follow later spellings.
_EQUIPMENT = {
    "gain_dbi": "(antenna|dish|rx|receive)?(peak|max)?gain(in)?dbi",
    "noise_temperature_k": "((sys|system)?noisetemp(erature)?|systemtemp(erature)?|tsys)(in)?(k|kelvin)",
}
_POINT = ("(offaxis)?(angle|theta|phi|psi)(deg(rees)?)?|offaxis(deg)?", "gain(dbi?)?")
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@\t\r])")


def recorded_inputs(folder: Path, scenario: Scenario) -> RecordedInputs:
    """Recover the sites and patterns. `scenario` is the folder's own, with paths that lead into its inputs/."""
    operators, path = scenario.by_operator(), folder / "gateways.csv"
    try:
        sites = _sites(_listed_sites(path), [each.gateways for each in operators])
        patterns = {
            pattern_key(operator, antenna): _points(table)
            for operator, each in enumerate(operators)
            for antenna in ("satellite_antenna", "gateway_antenna")
            if isinstance(table := getattr(each.radio, antenna).table, str)
        }
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, csv.Error):
        raise InputError(
            f"{path} is damaged, or does not fit the files in {folder / 'inputs'}. Restore them from a copy"
        ) from None
    return RecordedInputs(format=1, sites=sites, patterns=patterns)


def _listed_sites(path: Path) -> list[Site]:
    numbers = ("lat_deg", "lon_deg", "alt_m", "min_elevation_deg")
    sites = []
    for row in csv.DictReader(io.StringIO(read_bytes(path).decode(), newline="")):
        keys: dict[str, Any] = {key: float(row[key]) for key in numbers}
        sites.append(Site(name=_FORMULA_GUARD.sub("", row["name"]), antennas=int(row["antennas"]), **keys))
    return sites


def _sites(listed: list[Site], operators: Sequence[Gateways]) -> list[Site]:
    """Each operator's sites follow the last one's, with those of its files before those of its scenario."""
    sites: list[Site] = []
    for operator, wanted in enumerate(operators):
        own = [replace(listed[len(sites) + at], **keys) for at, keys in enumerate(_equipment(wanted))]
        for written in wanted.sites:
            site = listed[len(sites) + len(own)]
            name = f"'{site.name}" if _FORMULA_GUARD.match(written.name) else site.name  # The apostrophe is its own.
            own.append(replace(site, name=name, **_keys_of(written)))
        for adjustment in wanted.adjust:
            # A name that an earlier operator also has was numbered after the adjustment.
            names = [site.name for site in own]
            unnumbered = [re.sub(r" \(\d+\)$", "", name) for name in names]
            at = (names if adjustment.name in names else unnumbered).index(adjustment.name)
            own[at] = replace(own[at], **_keys_of(adjustment))
        sites += [replace(site, operator=operator) for site in own]
    if len(sites) != len(listed):
        raise ValueError
    return sites


def _keys_of(entry: Adjustment) -> dict[str, Any]:
    keys = entry.model_dump(exclude_none=True, exclude={"name"})
    if entry.horizon_deg:
        keys["horizon_deg"] = sorted(entry.horizon_deg, key=lambda point: point[0])
    return keys


def _equipment(wanted: Gateways) -> Iterator[dict[str, Any]]:
    """Yield the gain and the noise of each site that `source` gave."""
    bundled = bundled_site_lists()
    for source in wanted.source:
        columns = Columns({} if source in bundled else wanted.columns)
        data = bundled[source].read_bytes() if source in bundled else read_bytes(Path(source))
        for table in tables_in(data, columns, source):
            headings = _equipment_headings(table, columns)
            for row in matched(list(table.rows), table, columns.find(table, wanted.match), wanted.match):
                yield {key: _number_in(row, heading) for key, heading in headings.items()}


def _equipment_headings(table: Table, columns: Columns) -> dict[str, str]:
    given = columns.find(table, columns.given)
    spelled = {
        key: heading
        for key, spelling in _EQUIPMENT.items()
        for heading in table.headings
        if key not in columns.given and heading not in given.values() and re.fullmatch(spelling, key_of(heading))
    }
    return spelled | {key: given[key] for key in _EQUIPMENT if key in given}


def _number_in(row: Row, heading: str) -> float | None:
    cell = row.cells.get(heading, "")
    return number(re.sub(r"(?i)^'|(dBi|K|°)$", "", cell)) if re.search(r"\d", cell) else None


class _PatternHeadings:
    def is_header(self, headings: Sequence[str]) -> bool:
        return all(len(_named(spelling, headings)) == 1 for spelling in _POINT)

    def reads(self, heading: str) -> bool:
        return any(_named(spelling, [heading]) for spelling in _POINT)


def _named(spelling: str, headings: Sequence[str]) -> list[str]:
    return [heading for heading in headings if re.fullmatch(spelling, key_of(heading))]


def _points(source: str) -> list[list[float]]:
    text, subject = decode(read_bytes(Path(source)), source), _PatternHeadings()
    layout = find_header(text, subject) or bare_layout(text, source)
    headings = [_named(spelling, layout.headings)[0] for spelling in _POINT]
    rows = delimited_table(text, layout, subject, source).rows
    return [[number(row.cells[heading].removesuffix("°")) for heading in headings] for row in rows]
