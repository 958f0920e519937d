"""Gateway sites, and their geometry on WGS 84."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from skyfield.toposlib import wgs84

from twin.core.arrays import Floats, Ints
from twin.readers.stations.site import Site


@dataclass(frozen=True, kw_only=True)
class Gateways:
    """All gateway sites as columns, in the order in which they select satellites. Vectors are Earth-fixed."""

    names: tuple[str, ...]
    lat_deg: Floats
    lon_deg: Floats
    alt_m: Floats
    antennas: Ints
    min_elevation_deg: Floats
    horizons_deg: dict[int, Floats]  # horizon masks by gateway, as rows of azimuth and elevation
    operator: Ints
    position_km: Floats
    east: Floats
    north: Floats
    up: Floats

    def __len__(self) -> int:
        return len(self.names)

    def rows(self) -> list[dict[str, Any]]:
        """Return one dict a site, as the outputs list them."""
        columns = ("lat_deg", "lon_deg", "alt_m", "antennas", "min_elevation_deg")
        return [
            {"name": name} | {column: getattr(self, column)[g].item() for column in columns}
            for g, name in enumerate(self.names)
        ]


def place_gateways(sites: Sequence[Site]) -> Gateways:
    """Compute the sites' positions and local axes on WGS 84. Each must have its antennas and minimum elevation set."""
    lat_deg, lon_deg, alt_m = np.array([(s.lat_deg, s.lon_deg, s.alt_m) for s in sites], dtype=float).T
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
    return Gateways(
        names=tuple(s.name for s in sites),
        lat_deg=lat_deg,
        lon_deg=np.where(lon_deg > 180, lon_deg - 360, lon_deg),
        alt_m=alt_m,
        antennas=np.array([s.antennas for s in sites], dtype=np.int64),
        min_elevation_deg=np.array([s.min_elevation_deg for s in sites], dtype=float),
        horizons_deg={g: np.array(s.horizon_deg, dtype=float) for g, s in enumerate(sites) if s.horizon_deg},
        operator=np.array([s.operator for s in sites], dtype=np.int64),
        position_km=np.ascontiguousarray(wgs84.latlon(lat_deg, lon_deg, alt_m).itrs_xyz.km.T),
        east=east,
        north=np.cross(up, east),
        up=up,
    )
