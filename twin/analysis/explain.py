"""Who interferes with a link, from what angle, and by how much."""

import math
from typing import Any

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.errors import InputError
from twin.metrics.measurements import LinkMeasurements
from twin.network.geometry import links_between, look_angles_deg
from twin.network.link_table import DOWN, Direction
from twin.network.pointing_masks import arc_angle_deg
from twin.radio.budget import Radio
from twin.radio.decibels import from_db, to_db
from twin.radio.paths import ActiveLinks
from twin.scenario.system import BuiltSystem

Document = dict[str, Any]
MOST_SOURCES = 5  # listed for each carrier, unless asked otherwise


def explain(
    system: BuiltSystem,
    links: LinkMeasurements,
    g: int,
    antenna: int | None,
    most: int = MOST_SOURCES,
    direction: Direction = DOWN,
) -> list[Document]:
    """Explain each link of gateway number `g`, or that of one antenna, with up to `most` sources a carrier.

    `links` are the measurements of that direction.
    """
    rows = np.flatnonzero(links.gateway == g)
    if antenna is not None:
        if antenna not in (busy := links.antenna[rows].tolist()):
            choice = f"Choose from: {', '.join(map(str, busy))}" if busy else "The gateway has none"
            raise InputError(f"antenna {antenna} of {system.gateways.names[g]} has no link in this slot. {choice}")
        rows = rows[links.antenna[rows] == antenna]
    air = links.on_the_air(system.radios[direction], system.gateways, links.satellite_km(system.gateways)[None])
    return [_link(system, links, air, row, most) for row in rows.tolist()]


def _link(system: BuiltSystem, links: LinkMeasurements, air: ActiveLinks, row: int, most: int) -> Document:
    link = {name: column[row].item() for name, column in vars(links).items() if not name.startswith("extra_")}
    link |= {
        "gateway": system.gateways.names[link["gateway"]],
        "satellite": system.constellation.names[link["satellite"]],
        "operator": _operator(system, links, row),
        "working": bool(links.working[row]),
        "arc_angle_deg": _arc_angle_deg(system, air, row),
        "margin_db": air.radio.limit_db - float(links.worst_in_db[row]),
        **_distortion(air.radio, link["sinr_db"]),
        "carriers": [_carrier(system, links, air, row, held, most) for held in air.carriers[:, row].tolist() if held],
    }
    return link


def _distortion(radio: Radio, sinr_db: float) -> Document:
    """Return the carrier over its distortion, and what that takes off the SINR: 1/SINR is (N + I)/C + D/C."""
    share = from_db(sinr_db - radio.distortion_db)  # of N + I + D
    loss_db = -10 * math.log10(1 - share) if share < 1 else math.inf
    return {"distortion_db": radio.distortion_db, "distortion_loss_db": loss_db + 0.0}


def _operator(system: BuiltSystem, links: LinkMeasurements, row: int) -> str:
    name: str = system.operators[system.gateways.operator[links.gateway[row]]]
    return name


def _arc_angle_deg(system: BuiltSystem, air: ActiveLinks, row: int) -> float:
    gateways, gateway = system.gateways, air.gateway[[row]]
    path_km = air.satellite_km[:, 0, row] - gateways.position_km[gateway]
    return float(arc_angle_deg(gateway, path_km / np.linalg.norm(path_km), gateways.position_km, gateways.up)[0])


def _carrier(
    system: BuiltSystem, links: LinkMeasurements, air: ActiveLinks, row: int, subchannel: int, most: int
) -> Document:
    radio = air.radio
    leakage = radio.leakage[subchannel][air.carriers]
    leakage[:, row] = 0
    carrier, source = np.nonzero(leakage)
    paths = air.paths(np.full(len(source), row), source)
    each = from_db(paths.in_db[0]) * leakage[carrier, source]
    listed = np.argsort(-each, kind="stable")[: min(most, np.count_nonzero(each))]

    is_adjacent = radio.adjacent[subchannel][air.carriers[carrier, source]]
    angles_deg = _look_angles_deg(air, *air.ends(np.full(len(listed), row), source[listed]))
    columns = {
        "subchannel": air.carriers[carrier, source],
        "power_dbw": links.power_dbw[source],
        "fade_db": links.fade_db[source],
        **{name: column[0] for name, column in vars(paths).items()},
        "leakage_db": to_db(leakage[carrier, source]),
        "adjacent": is_adjacent,
        "in_db": to_db(each),
        "share": each / (each.sum() or 1),
    }
    sources = [
        {
            "satellite": system.constellation.names[links.satellite[source[k]]],
            "gateway": system.gateways.names[links.gateway[source[k]]],
            "operator": _operator(system, links, source[k]),
            "azimuth_deg": azimuth_deg,
            "elevation_deg": elevation_deg,
            **{name: column[k].item() for name, column in columns.items()},
        }
        for k, (azimuth_deg, elevation_deg) in zip(listed, angles_deg.tolist(), strict=True)
    ]
    sums = [math.fsum(part) for part in (each, np.delete(each, listed), each[is_adjacent])]
    in_db, others_in_db, adjacent_in_db = to_db(np.array(sums)).tolist()
    return {
        "subchannel": subchannel,
        "frequency_ghz": float(radio.centre_ghz[subchannel]),
        "polarisation": radio.channels[subchannel - 1].polarisation,
        "in_db": in_db,
        "margin_db": radio.limit_db - in_db,
        "sources": sources,
        "others": int(np.count_nonzero(each)) - len(listed),
        "others_in_db": others_in_db,
        "adjacent_in_db": adjacent_in_db,
    }


def _look_angles_deg(air: ActiveLinks, on_ground: Ints, in_orbit: Ints) -> Floats:
    """Return the azimuth and elevation of each interfering path at its gateway, as [path, 2]."""
    gateway = air.gateway[on_ground]
    order, counts = np.argsort(gateway, kind="stable"), np.bincount(gateway, minlength=len(air.gateways))
    seen = links_between(counts, in_orbit[order], air.satellite_km[:, 0].T, air.gateways)
    return np.column_stack(look_angles_deg(seen, air.gateways))[np.argsort(order)]
