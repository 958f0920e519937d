"""The fades and powers of a slot's links in one direction, which planning and measuring work out alike."""

import numpy as np

from twin.core.arrays import Floats
from twin.network.geometry import LinkGeometry, look_angles_deg
from twin.network.link_table import DOWN, Direction
from twin.planning.power import cn_at_one_watt_db
from twin.radio.decibels import from_db
from twin.radio.weather.propagation import Fades
from twin.simulation.geometry import GeometryCache, PlacedLinks
from twin.simulation.system import System

_IN_HAND_DB = 1  # for the interference that a link may get without failing


def link_fade_db(
    system: System, direction: Direction, links: PlacedLinks, fades: Fades, path_fade_db: Floats | None = None
) -> Floats:
    """Return each link's fade. One that telemetry gave for its own path, where that is not NaN, takes precedence."""
    fade_db = system.propagation[direction].link_fade_db(fades, links.geometry.gateway, links.look_angles_deg[1])
    return fade_db if path_fade_db is None else np.where(np.isnan(path_fade_db), fade_db, path_fade_db)


def full_power_dbw(
    system: System, geometry: GeometryCache, direction: Direction, links: PlacedLinks, reported: Fades
) -> Floats:
    """Return each link's power before any back-off. Power control follows the fades that were last reported."""
    power, fade_db = system.settings.power, link_fade_db(system, direction, links, reported)
    return power.full_dbw(system.radios[direction], system.gateways, geometry.track(links, power.instants), fade_db)


def closing_power_dbw(system: System, links: PlacedLinks, reported: Fades) -> Floats:
    """Return the least power at which each downlink works in the reported fade, plus a margin for interference."""
    cn_db = cn_at_one_watt_db(system.radio, links.geometry, link_fade_db(system, DOWN, links, reported))
    return system.radio.modem.threshold_db + _IN_HAND_DB - cn_db


def rate_bps(system: System, links: LinkGeometry, reported: Fades) -> Floats:
    """Return the traffic that each link could carry at full power with no interference, by the uplink if any."""
    radio, power = system.radios[-1], system.settings.power
    fade_db = system.propagation[-1].link_fade_db(reported, links.gateway, look_angles_deg(links, system.gateways)[1])
    cn_db = power.full_dbw(radio, system.gateways, [links], fade_db) + cn_at_one_watt_db(radio, links, fade_db)
    return radio.capacity_bps(links.gateway, radio.sinr(from_db(cn_db))) * radio.modem.available(cn_db)
