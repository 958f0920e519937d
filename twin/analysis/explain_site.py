"""Who interferes with a protected site, from what angle, and by how much."""

import math
from typing import Any

import numpy as np

from twin.analysis.explain import MOST_SOURCES
from twin.core.errors import InputError, suggest
from twin.metrics.measurements import LinkMeasurements
from twin.radio.decibels import from_db, to_db
from twin.scenario.system import BuiltSystem

Document = dict[str, Any]


def site_index(name: str, system: BuiltSystem) -> int:
    if not system.protected:
        raise InputError("this scenario has no protected site. Give it a [[protected]] table")
    if name not in (names := system.protected.places.names):
        raise InputError(f"there is no protected site {name[:200]!r}. {suggest(name[:200], names)}")
    return names.index(name)


def explain_site(system: BuiltSystem, links: LinkMeasurements, site: int, most: int = MOST_SOURCES) -> Document:
    """Explain the I/N that these downlinks give site number `site`, with up to `most` of their carriers."""
    sites, gateways = system.protected, system.gateways
    assert sites
    satellite_km = links.satellite_km(gateways)
    air = links.on_the_air(system.radio, gateways, satellite_km[None])
    paths, leakage = air.paths_to_site(sites, site), sites.leakage[site][air.carriers]
    carrier, source = np.nonzero(leakage)
    each = from_db(paths.in_db[0, source]) * leakage[carrier, source]
    listed = np.argsort(-each, kind="stable")[: min(most, np.count_nonzero(each))]

    azimuth_deg, elevation_deg = sites.look_angles_deg(site, satellite_km[source] - sites.places.position_km[site])
    columns = {
        "antenna": links.antenna[source],
        "azimuth_deg": azimuth_deg,
        "elevation_deg": elevation_deg,
        "subchannel": air.carriers[carrier, source],
        "power_dbw": links.power_dbw[source],
        **{name.replace("gateway", "site"): column[0, source] for name, column in vars(paths).items()},
        "leakage_db": to_db(leakage[carrier, source]),
        "in_db": to_db(each),
        "share": each / (each.sum() or 1),
    }
    sources = [
        {
            "satellite": system.constellation.names[links.satellite[source[k]]],
            "gateway": gateways.names[links.gateway[source[k]]],
            "operator": system.operators[gateways.operator[links.gateway[source[k]]]],
            **{name: column[k].item() for name, column in columns.items()},
        }
        for k in listed.tolist()
    ]
    in_db, others_in_db = to_db(np.array([math.fsum(each), math.fsum(np.delete(each, listed))])).tolist()
    row = sites.rows()[site]
    return {
        "site": row.pop("name"),
        **row,
        "in_db": in_db,
        "margin_db": row["limit_db"] - in_db,
        "exceeded": in_db > row["limit_db"],
        "sources": sources,
        "others": int(np.count_nonzero(each)) - len(listed),
        "others_in_db": others_in_db,
    }
