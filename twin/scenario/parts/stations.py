"""The gateways that a scenario names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from twin.core.errors import suggest
from twin.core.limits import MAX_GATEWAYS
from twin.network.sites import Gateways, place_gateways
from twin.readers.matching import HOW_TO_MATCH
from twin.readers.stations.horizons import clockwise_from_north
from twin.readers.stations.reading import read_stations
from twin.readers.stations.site import Site
from twin.scenario.bundled import bundled_site_lists
from twin.scenario.parts.sources import LoadedInputs, read_file
from twin.scenario.schema import Scenario


def read_gateways(operators: Sequence[Scenario], inputs: LoadedInputs) -> tuple[Gateways, list[Site]]:
    """Return all operators' gateways in the order in which they choose, and the sites with their equipment."""
    if inputs.recorded:
        inputs.sites = inputs.recorded.sites
        _keep_files(operators, inputs)
    else:
        inputs.sites = _sites_of_all(operators, inputs)
    gateways = place_gateways(inputs.sites)
    _report_shared_positions(gateways, inputs)
    return gateways, inputs.sites


def _keep_files(operators: Sequence[Scenario], inputs: LoadedInputs) -> None:
    """A run that has begun does not parse its station files again, but its digest covers their bytes."""
    bundled = bundled_site_lists()
    for scenario in operators:
        for source in scenario.gateways.source:
            if source not in bundled:
                read_file(scenario, "gateways.source", source, bundled, inputs)


def _sites_of_all(operators: Sequence[Scenario], inputs: LoadedInputs) -> list[Site]:
    sites: list[Site] = []
    for operator, scenario in enumerate(operators):
        antennas, mask_deg = scenario.gateways.antennas, scenario.gateways.min_elevation_deg
        sites += [
            replace(
                site,
                operator=operator,
                antennas=site.antennas or antennas,
                min_elevation_deg=mask_deg if site.min_elevation_deg is None else site.min_elevation_deg,
            )
            for site in _read_sites(scenario, MAX_GATEWAYS - len(sites), inputs)
        ]
    return _named_apart(sites, inputs)


def _read_sites(scenario: Scenario, most: int, inputs: LoadedInputs) -> list[Site]:
    bundled, wanted = bundled_site_lists(), scenario.gateways
    sites: list[Site] = []
    for source in wanted.source:
        if source in bundled:
            found = read_stations(bundled[source].read_bytes(), source, match=wanted.match)
        else:
            data = read_file(scenario, "gateways.source", source, bundled, inputs)
            found = read_stations(data, source, wanted.columns, wanted.match)
            inputs.columns[source], inputs.unused_columns[source] = found.columns, found.unused
        sites += found.sites
        inputs.warnings += [f"{Path(source).name}: {remark}" for remark in found.warnings]
    if wanted.source and not sites:
        raise scenario.error("gateways.match", f"fits none of the sites. {HOW_TO_MATCH}")
    if wanted.match and not wanted.source:
        inputs.warnings.append("gateways.match has no effect on gateways.sites")
    if wanted.columns and not inputs.columns:
        inputs.warnings.append("gateways.columns has no effect without a station file")
    sites += [Site(**_keys_of(scenario, "sites", number)) for number in range(len(wanted.sites))]
    if not 0 < len(sites) <= most:
        raise scenario.error("gateways", f"has {len(sites):,} sites. Give `source` or `sites` with 1 to {most:,}")
    return _adjusted(scenario, _named_apart(sites, inputs))


def _adjusted(scenario: Scenario, sites: list[Site]) -> list[Site]:
    by_name = {site.name: site for site in sites}
    for number, adjustment in enumerate(scenario.gateways.adjust):
        if (name := adjustment.name) not in by_name:
            raise scenario.error(
                ("gateways", "adjust", number, "name"), f"there is no site {name!r}. {suggest(name, by_name)}"
            )
        by_name[name] = replace(by_name[name], **_keys_of(scenario, "adjust", number))
    return list(by_name.values())


def _keys_of(scenario: Scenario, table: str, number: int) -> dict[str, Any]:
    """The schema accepts a horizon in any order, because the scenarios of older run folders must still load."""
    keys: dict[str, Any] = getattr(scenario.gateways, table)[number].model_dump(exclude_none=True)
    if "horizon_deg" in keys:
        try:
            keys["horizon_deg"] = clockwise_from_north(keys["horizon_deg"])
        except ValueError as error:
            raise scenario.error(("gateways", table, number, "horizon_deg"), str(error)) from None
    return keys


def _report_shared_positions(gateways: Gateways, inputs: LoadedInputs) -> None:
    """Warn of gateways within some metres of each other. Verticals are compared, so that 180° E is 180° W."""
    first_at: dict[tuple[float, ...], str] = {}
    verticals = map(tuple, np.round(gateways.up, 6).tolist())
    firsts = [first_at.setdefault(up, name) for up, name in zip(verticals, gateways.names, strict=True)]
    if shared := [(name, first) for name, first in zip(gateways.names, firsts, strict=True) if name != first]:
        inputs.warnings.append(
            f"{len(shared):,} gateways are at the same position as an earlier one, and will interfere with it, "
            "such as {!r} and {!r}".format(*shared[0])
        )


def _named_apart(sites: list[Site], inputs: LoadedInputs) -> list[Site]:
    """Outputs know a gateway by its name, so a repeated name gets a number."""
    taken = {site.name for site in sites}
    seen: Counter[str] = Counter()
    distinct, renamed = [], []
    for site in sites:
        name = site.name
        seen[site.name] += 1
        if seen[site.name] > 1:
            while (name := f"{site.name} ({seen[site.name]})") in taken:
                seen[site.name] += 1
            taken.add(name)
            renamed.append(name)
        distinct.append(replace(site, name=name))
    if renamed:
        inputs.warnings.append(f"{len(renamed):,} repeated gateway names got a number, such as {renamed[0]!r}")
    return distinct
