"""This module estimates how long a satellite's pass over a gateway has left."""

import numpy as np

from twin.core.arrays import Floats
from twin.network.geometry import LinkGeometry
from twin.network.sites import Gateways
from twin.orbits.positions import Positions

_LONGEST_S = 86_400  # A geostationary satellite never sets.


def remaining_s(links: LinkGeometry, later: Positions, later_s: float, gateways: Gateways) -> Floats:
    """Estimate the seconds until each link's satellite sinks under its gateway's minimum elevation.

    The satellite is taken to follow, at a steady rate, the circle about the Earth's centre through its positions now
    and `later_s` from now.
    """
    site_km, later_km = gateways.position_km[links.gateway], later.filled_km(links.satellite_km)
    orbit_km, earth_km = np.linalg.norm(links.satellite_km, axis=1), np.linalg.norm(site_km, axis=1)
    outward, site = links.satellite_km / orbit_km[:, None], site_km / earth_km[:, None]
    along_km = _dot(later_km, outward)
    onward_km = later_km - along_km[:, None] * outward
    across_km = np.maximum(np.linalg.norm(onward_km, axis=1), 1e-9)

    # Both angles are at the Earth's centre: from the site to the edge of its view, and along the track to that edge.
    mask = np.radians(gateways.min_elevation_deg[links.gateway])
    coverage_angle = np.arccos(np.minimum(earth_km / orbit_km * np.cos(mask), 1)) - mask
    below, ahead = _dot(site, outward), _dot(site, onward_km) / across_km
    angle_to_go = np.arctan2(ahead, below) + np.arccos(np.minimum(np.cos(coverage_angle) / np.hypot(below, ahead), 1))
    left_s: Floats = np.clip(angle_to_go / np.arctan2(across_km, along_km) * later_s, 0, _LONGEST_S)
    return np.where(later.valid, left_s, 0)  # A satellite that is about to lose its position has no time left.


def _dot(one: Floats, other: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->i", one, other)
    return products
