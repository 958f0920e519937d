"""The links of one instant, and their geometry."""

from dataclasses import dataclass

import numpy as np
from skyfield.toposlib import wgs84

from twin.core.arrays import Floats, Ints, offsets
from twin.network.sites import Gateways
from twin.orbits.positions import Positions


@dataclass(frozen=True, kw_only=True)
class LinkGeometry:
    """The geometry of links at one instant, with one row a link. Gateway g has the rows first[g]:first[g + 1]."""

    first: Ints
    gateway: Ints
    satellite: Ints
    satellite_km: Floats  # Earth-fixed
    boresight: Floats  # unit vector from the gateway to the satellite
    range_km: Floats

    def __len__(self) -> int:
        return len(self.gateway)


def links_between(counts: Ints, satellite: Ints, position_km: Floats, gateways: Gateways) -> LinkGeometry:
    """Link the first gateway to the first `counts[0]` of `satellite`, and so on."""
    gateway = np.repeat(np.arange(len(gateways)), counts)
    return _geometry(offsets(counts), gateway, satellite, position_km.take(satellite, axis=0), gateways)


def advance_links(links: LinkGeometry, later: Positions, gateways: Gateways) -> LinkGeometry:
    """Return the same links at a later instant. A satellite that has no position then stays where it last was."""
    satellite_km = later.take(links.satellite).filled_km(links.satellite_km)
    return _geometry(links.first, links.gateway, links.satellite, satellite_km, gateways)


def _geometry(first: Ints, gateway: Ints, satellite: Ints, satellite_km: Floats, gateways: Gateways) -> LinkGeometry:
    path_km = satellite_km - gateways.position_km.take(gateway, axis=0)
    range_km = np.sqrt(np.einsum("ij,ij->i", path_km, path_km))
    return LinkGeometry(
        first=first,
        gateway=gateway,
        satellite=satellite,
        satellite_km=satellite_km,
        boresight=path_km / range_km[:, None],
        range_km=range_km,
    )


def slew_angle_deg(site_km: Floats, old: Positions, new: Positions) -> Floats:
    """Return the angle through which an antenna at each site turns from its old satellite to its new one.

    All arguments have one row an antenna. Where either satellite has no position, the angle is the worst case, 180°.
    """
    known = old.valid & new.valid
    a, b = old.km[known] - site_km[known], new.km[known] - site_km[known]
    angle_deg = np.full(len(site_km), 180.0)
    angle_deg[known] = np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(axis=1)))
    return angle_deg


def look_angles_deg(links: LinkGeometry, gateways: Gateways) -> tuple[Floats, Floats]:
    """Return each link's azimuth, clockwise from north, and its geodetic elevation. Refraction is ignored."""
    east, north, up = (
        np.einsum("ij,ij->i", links.boresight, axis.take(links.gateway, axis=0))
        for axis in (gateways.east, gateways.north, gateways.up)
    )
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, np.hypot(east, north)))


def look_angles_to_km(
    gateways: Gateways, gateway: Ints, azimuth_deg: Floats, elevation_deg: Floats, range_km: Floats
) -> Floats:
    """Return the Earth-fixed positions [link, axis] of satellites seen at these angles and ranges."""
    azimuth, elevation = np.radians(azimuth_deg)[:, None], np.radians(elevation_deg)[:, None]
    level = np.sin(azimuth) * gateways.east[gateway] + np.cos(azimuth) * gateways.north[gateway]
    boresight = np.cos(elevation) * level + np.sin(elevation) * gateways.up[gateway]
    position_km: Floats = gateways.position_km[gateway] + range_km[:, None] * boresight
    return position_km


def subsatellite_point_deg(position_km: Floats) -> tuple[Floats, Floats]:
    """Return the geodetic latitude and the longitude under each position. In low orbit they are good to 0.04°."""
    x, y, z = position_km.T
    latitude = np.arctan2(z, (1 - 1 / wgs84.inverse_flattening) ** 2 * np.hypot(x, y))
    return np.degrees(latitude), np.degrees(np.arctan2(y, x))
