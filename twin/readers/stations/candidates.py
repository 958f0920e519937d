"""Read candidate sites: a station file whose further columns give costs, limits, and what is already built."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from twin.core.errors import InputError, listed
from twin.core.limits import MAX_CANDIDATE_SITES, MAX_COST
from twin.readers.containers.tables import NOT_FIXN, Row
from twin.readers.stations import parsers
from twin.readers.stations.columns import COORDINATES, key_of
from twin.readers.stations.reading import read_stations
from twin.readers.stations.site import Site
from twin.readers.text import excerpt

_Value = TypeVar("_Value")
_MONEY = "(in)?([km]?(usd|eur|gbp|brl)[km]?|[km])?"
_HEADINGS = {
    "site_cost": f"((site|fixed)?(cost|price|capex)|cost(of|per)a?site){_MONEY}",
    "antenna_cost": f"((antenna|dish)(cost|price|capex)|cost(of|per)(an?)?(antenna|dish)){_MONEY}",
    "max_antennas": "(max|maximum|most)(antennas|dishes)|(antenna|dish)(e?s)?(max|limit)",
    "built": "(is|already)?(built|existing)",
}
_YES, _NO = r"yes|y|true|x|1([.,]0)?|built|existing", r"no|n|false|0([.,]0)?|new"


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A place where a gateway could stand. None stands for a blank cell, or for no such column."""

    site: Site
    site_cost: float | None
    antenna_cost: float | None
    max_antennas: int | None
    built: bool


def read_candidates(data: bytes, label: str, columns: Mapping[str, str | int]) -> tuple[list[Candidate], list[str]]:
    r"""Return the candidates in a station file, given gateways.columns, and the warnings about it.

    >>> [one], _ = read_candidates(b"Name;Lat;Lon;Site cost;Built\nLepe;37,26;-7,24;2,5;no", "sites.csv", {})
    >>> one.site_cost, one.built
    (2.5, False)
    """
    try:
        found = read_stations(data, label, columns, most=MAX_CANDIDATE_SITES)
    except InputError as error:
        advice = str(error).replace("leave the site out with gateways.match", "remove the row")
        raise InputError(advice.replace("Keep fewer with gateways.match", "Remove some")) from None
    headings = {}
    for field, pattern in _HEADINGS.items():
        alike = [heading for heading in found.unused if re.fullmatch(pattern, key_of(heading))]
        if len(alike) > 1:
            raise InputError(f"{label}: the columns {listed(alike)} all give {field}. Keep one of them.")
        headings[field] = alike[0] if alike else None
    taken = [repr(heading) for heading in headings.values() if heading]
    warnings = [each for each in found.warnings if not any(f"not read from {heading}." in each for heading in taken)]
    if unused := [heading for heading in found.unused if heading not in headings.values()]:
        warnings.append(f"nothing is read from {listed(unused)}. Sizing reads {', '.join(_HEADINGS)}")

    def cell(row: Row, field: str, parse: Callable[[str], _Value]) -> _Value | None:
        heading = headings[field]
        if heading is None or NOT_FIXN.fullmatch(text := row.cells.get(heading, "")):
            return None
        try:
            return parse(text)
        except ValueError as error:
            raise InputError(f"{row.place}, column {excerpt(heading)}: {excerpt(text)} {error}.") from None

    coordinates = (row.cells.get(found.columns[field], "") for row in found.rows for field in COORDINATES)
    cost = partial(_cost, decimal_mark="," if any("," in each for each in coordinates) else ".")
    candidates = [
        Candidate(
            site=site,
            site_cost=cell(row, "site_cost", cost),
            antenna_cost=cell(row, "antenna_cost", cost),
            max_antennas=cell(row, "max_antennas", parsers.antennas),
            built=bool(cell(row, "built", _yes_or_no)),
        )
        for site, row in zip(found.sites, found.rows, strict=True)
    ]
    return candidates, warnings


def _cost(text: str, decimal_mark: str) -> float:
    if (value := parsers.amount(text, decimal_mark)) > MAX_COST:
        raise ValueError(f"is over {MAX_COST:.0e}. Give the costs in a larger unit")
    return value


def _yes_or_no(text: str) -> bool:
    if not re.fullmatch(f"{_YES}|{_NO}", text.casefold()):
        raise ValueError("is neither yes nor no. Give one of them, and the number that stand under `antennas`")
    return bool(re.fullmatch(_YES, text.casefold()))
