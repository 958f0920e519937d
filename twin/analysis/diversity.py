"""The yearly availability of a group of sites, of which any one can carry the traffic."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.errors import InputError, suggest
from twin.core.limits import MAX_DIVERSITY_SITES
from twin.network.geometry import links_between, look_angles_to_km
from twin.network.link_table import Direction
from twin.radio.decibels import from_db
from twin.radio.weather.atmosphere import TOTAL_SHARES
from twin.radio.weather.diversity import fit_lognormal, joint_outage_share
from twin.radio.weather.propagation import DEEPEST_FADE_DB
from twin.radio.weather.rain import SHARES, RainPath, tabulate_fades_db
from twin.radio.weather.spatial import distances_km
from twin.scenario.parts.weather import polarisation_tilt_deg, rain_paths
from twin.scenario.system import BuiltSystem

MINUTES_A_YEAR = 365.25 * 24 * 60


def group_availability(
    system: BuiltSystem,
    names: Sequence[str],
    direction: Direction,
    *,
    margin_db: float | None = None,
    elevation_deg: float | None = None,
) -> dict[str, Any]:
    """Return the availability of each named site alone, and of the group. The system must have a climate.

    By default each site has the elevation of its rain statistics, and the margin that its link budget leaves there.
    """
    group, paths = _gateways_named(system, names), rain_paths(system.scenario, system.gateways)
    if elevation_deg is not None:
        paths = [path._replace(elevation_deg=elevation_deg) for path in paths]
    if margin_db is None:
        margins_db = _budget_margin_db(system, direction, np.array([path.elevation_deg for path in paths]))[group]
    else:
        margins_db = np.full(len(group), margin_db)
    frequency_ghz = system.propagation[direction].frequency_ghz
    tilt_deg = polarisation_tilt_deg(system.radios[direction])
    rain = [fit_lognormal(paths[g], frequency_ghz[g], tilt_deg[g]) for g in group]
    for_rain_db = margins_db - [
        _besides_rain_db(system, direction, g, paths[g], tilt_deg[g], each_db)
        for g, each_db in zip(group.tolist(), margins_db.tolist(), strict=True)
    ]
    distance_km = distances_km(system.gateways.position_km[group])
    sites = [
        {
            "gateway": system.gateways.names[g],
            "distance_km": float(distance_km[0, i]),
            "elevation_deg": paths[g].elevation_deg,
            "frequency_ghz": float(frequency_ghz[g]),
            "margin_db": float(margins_db[i]),
            "rain_margin_db": float(for_rain_db[i]),
        }
        | _figures(joint_outage_share([rain[i]], for_rain_db[[i]], np.zeros((1, 1))))
        for i, g in enumerate(group)
    ]
    together = _figures(joint_outage_share(rain, for_rain_db, distance_km))
    return {"direction": direction.word, **together, "gateways": sites}


def _figures(outage_share: float) -> dict[str, float]:
    return {"availability": 1 - outage_share, "outage_min_per_year": outage_share * MINUTES_A_YEAR}


def _gateways_named(system: BuiltSystem, names: Sequence[str]) -> Ints:
    known = system.gateways.names
    if len(names) > MAX_DIVERSITY_SITES:
        raise InputError(f"--gateway: a group has at most {MAX_DIVERSITY_SITES} sites, not {len(names):,}")
    for number, name in enumerate(names):
        if name not in known:
            raise InputError(f"--gateway: there is no gateway {name!r}. {suggest(name, known)}")
        if name in names[:number]:
            raise InputError(f"--gateway: {name!r} is given twice. Name each site once")
    return np.array([known.index(name) for name in names])


def _budget_margin_db(system: BuiltSystem, direction: Direction, elevation_deg: Floats) -> Floats:
    """Return the deepest fade that each gateway's link survives at its most power, with no interference.

    The link is on the site's strongest subchannel, to a satellite at the median height of its operator's.
    """
    gateways, radio, every = system.gateways, system.radios[direction], np.arange(len(system.gateways))
    position_km, valid = system.constellation.positions(system.start)
    radius_km, owner = np.linalg.norm(position_km[valid], axis=1), system.constellation.operator[valid]
    orbit_km = np.array([np.median(radius_km[owner == k]) for k in range(len(system.operators))])[gateways.operator]
    site_km, elevation = np.linalg.norm(gateways.position_km, axis=1), np.radians(elevation_deg)
    range_km = np.sqrt(orbit_km**2 - (site_km * np.cos(elevation)) ** 2) - site_km * np.sin(elevation)
    satellite_km = look_angles_to_km(gateways, every, np.zeros(len(every)), elevation_deg, range_km)
    links = links_between(np.ones_like(every), every, satellite_km, gateways)
    power_dbw = system.settings.power.full_dbw(radio, gateways, [links], np.full(len(every), float(DEEPEST_FADE_DB)))
    return radio.fade_margin_db(
        every, radio.carrier_w(every, radio.strongest_subchannel, from_db(power_dbw), range_km), 0
    )


def _besides_rain_db(
    system: BuiltSystem, direction: Direction, gateway: int, path: RainPath, tilt_deg: float, margin_db: float
) -> float:
    """Return what gas, cloud and scintillation add to the rain when the path's attenuation just reaches its margin."""
    propagation = system.propagation[direction]
    if propagation.atmosphere is None:
        return 0
    [total_db] = propagation.atmosphere.exceeded_db(np.array([gateway]), np.array([path.elevation_deg]))
    [rain_db] = tabulate_fades_db((path,), float(propagation.frequency_ghz[gateway]), tilt_deg)
    rain_db = np.pad(rain_db, (0, len(TOTAL_SHARES) - len(SHARES)))
    return float(np.interp(margin_db, total_db[::-1], (total_db - rain_db)[::-1]))
