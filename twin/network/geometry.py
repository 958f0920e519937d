"""The links of one instant, and their geometry."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from skyfield.toposlib import wgs84

from twin.core.arrays import Floats, Ints, offsets
from twin.network.sites import Gateways


@dataclass(frozen=True, kw_only=True)
class LinkGeometry:
    """One row a link, grouped by gateway: gateway g has rows first[g]:first[g + 1]."""

    first: Ints
    gateway: Ints
    satellite: Ints
    satellite_km: Floats  # Earth-fixed
    boresight: Floats  # unit vector from the gateway to the satellite
    range_km: Floats

    def __len__(self) -> int:
        return len(self.gateway)


def form_links(satellites: Sequence[Collection[int]], position_km: Floats, gateways: Gateways) -> LinkGeometry:
    """Link each gateway to its entry of `satellites`."""
    counts = np.fromiter(map(len, satellites), dtype=np.int64)
    return links_between(counts, np.fromiter(chain.from_iterable(satellites), dtype=np.int64), position_km, gateways)


def links_between(counts: Ints, satellite: Ints, position_km: Floats, gateways: Gateways) -> LinkGeometry:
    """Link the first gateway to the first `counts[0]` of `satellite`, and so on."""
    gateway = np.repeat(np.arange(len(gateways)), counts)
    satellite_km = position_km.take(satellite, axis=0)
    path_km = satellite_km - gateways.position_km.take(gateway, axis=0)
    range_km = np.sqrt(np.einsum("ij,ij->i", path_km, path_km))
    return LinkGeometry(
        first=offsets(counts),
        gateway=gateway,
        satellite=satellite,
        satellite_km=satellite_km,
        boresight=path_km / range_km[:, None],
        range_km=range_km,
    )


def look_angles_deg(links: LinkGeometry, gateways: Gateways) -> tuple[Floats, Floats]:
    """Azimuth, clockwise from north, and elevation above the geodetic horizontal. No refraction."""
    east, north, up = (
        np.einsum("ij,ij->i", links.boresight, axis.take(links.gateway, axis=0))
        for axis in (gateways.east, gateways.north, gateways.up)
    )
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, np.hypot(east, north)))


def seen_at_km(
    gateways: Gateways, gateway: Ints, azimuth_deg: Floats, elevation_deg: Floats, range_km: Floats
) -> Floats:
    """The Earth-fixed positions of satellites seen at these look angles."""
    azimuth, elevation = np.radians(azimuth_deg)[:, None], np.radians(elevation_deg)[:, None]
    level = np.sin(azimuth) * gateways.east[gateway] + np.cos(azimuth) * gateways.north[gateway]
    boresight = np.cos(elevation) * level + np.sin(elevation) * gateways.up[gateway]
    position_km: Floats = gateways.position_km[gateway] + range_km[:, None] * boresight
    return position_km


def beneath_deg(position_km: Floats) -> tuple[Floats, Floats]:
    """The latitude and longitude under satellites, good to 0.04° in low orbit."""
    x, y, z = position_km.T
    latitude = np.arctan2(z, (1 - 1 / wgs84.inverse_flattening) ** 2 * np.hypot(x, y))
    return np.degrees(latitude), np.degrees(np.arctan2(y, x))
