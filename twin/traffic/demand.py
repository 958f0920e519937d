"""Demand on the ground, and how it is shared among the satellites overhead.

Each place's demand is shared equally among the satellites above the users' minimum elevation, and a satellite accepts
up to its own limit (del Portillo, Cameron and Crawley, Acta Astronautica 159, 2019).
"""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from twin.core.arrays import Floats
from twin.orbits.positions import Positions
from twin.traffic.coverage import Coverage


class Load(NamedTuple):
    """The demand of one instant, in bit/s."""

    offered_bps: Floats  # [satellite]
    accepted_bps: Floats
    unseen_bps: float  # of the places that see no satellite


@dataclass(frozen=True, kw_only=True, eq=False)
class Demand:
    """The places with demand, and what the satellites can do with it."""

    lat_deg: Floats
    lon_deg: Floats
    place_bps: Floats  # at a factor of 1
    daily_profile: Floats  # a factor for each hour of local mean solar time
    min_elevation_deg: float
    satellite_bps: float  # the most that a satellite accepts
    relay_bps: float  # of an inter-satellite link, in each direction

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage(self.lat_deg, self.lon_deg, self.min_elevation_deg)

    def document(self) -> dict[str, Any]:
        """Describe the demand, so that a user can see whether it was read as meant."""
        largest = int(self.place_bps.argmax())
        return {
            "places": len(self.place_bps),
            "total_gbps": float(self.place_bps.sum()) / 1e9,
            "largest": {
                "lat_deg": float(self.lat_deg[largest]),
                "lon_deg": float(self.lon_deg[largest]),
                "gbps": float(self.place_bps[largest]) / 1e9,
            },
            "factors": [float(self.daily_profile.min()), float(self.daily_profile.max())],
            "min_elevation_deg": self.min_elevation_deg,
            "satellite_gbps": self.satellite_bps / 1e9,
            "relay_gbps": self.relay_bps / 1e9,
        }

    def offered_bps(self, when: datetime) -> Floats:
        """Return each place's demand at a UTC time."""
        local_h = when.hour + when.minute / 60 + when.second / 3600 + self.lon_deg / 15
        offered_bps: Floats = self.place_bps * self.daily_profile[np.floor(local_h).astype(np.int64) % 24]
        return offered_bps

    def load(self, positions: Positions, when: datetime) -> Load:
        """Share the demand among the satellites whose positions are valid."""
        offered_bps, unseen_bps = self.coverage.share_out(self.offered_bps(when), positions)
        return Load(offered_bps, np.minimum(offered_bps, self.satellite_bps), unseen_bps)
