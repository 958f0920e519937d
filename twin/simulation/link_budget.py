"""The fades and powers of a slot's links in one direction, which planning and measuring work out alike."""

import numpy as np

from twin.core.arrays import Floats
from twin.network.link_table import Direction
from twin.radio.propagation import Fades
from twin.simulation.geometry import GeometryCache, PlacedLinks
from twin.simulation.system import System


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
