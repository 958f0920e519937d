"""What was measured of a slot's links."""

from dataclasses import dataclass, fields

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.network.geometry import look_angles_to_km
from twin.network.sites import Gateways
from twin.radio.paths import ActiveLinks
from twin.scenario.system import System


@dataclass(frozen=True, kw_only=True)
class LinkMeasurements:
    """One row a link, by gateway and antenna. Gateways and satellites are indices into the system's names."""

    gateway: Ints
    antenna: Shorts
    satellite: Ints
    subchannel: Shorts
    extra_subchannel: Shorts  # or 0
    power_dbw: Floats
    fade_db: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    range_km: Floats
    cn_db: Floats
    in_db: Floats
    extra_in_db: Floats  # or -inf
    neighbour_in_db: Floats  # of the worse carrier; or -inf
    pfd_margin_db: Floats  # or inf, with no mask
    yearly_outage_share: Floats  # or 0, with no climate
    sinr_db: Floats
    capacity_bps: Floats
    airtime_share: Floats
    failed: Bools
    available: Bools
    continued: Bools
    switched: Bools
    out_of_step: Bools

    def __len__(self) -> int:
        return len(self.gateway)

    @property
    def worst_in_db(self) -> Floats:
        return np.maximum(self.in_db, self.extra_in_db)

    def take(self, rows: Ints) -> "LinkMeasurements":
        return LinkMeasurements(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def satellite_km(self, gateways: Gateways) -> Floats:
        return look_angles_to_km(gateways, self.gateway, self.azimuth_deg, self.elevation_deg, self.range_km)

    def noise_w(self, system: System) -> Floats:
        fade_db = np.zeros(len(system.gateways))
        fade_db[self.gateway] = self.fade_db
        return system.radio.noise_w(fade_db)[self.gateway]

    def on_the_air(self, system: System, track_km: Floats) -> ActiveLinks:
        """For working the interference out again, with the satellites at [instant, link, axis]."""
        return ActiveLinks(
            radio=system.radio,
            gateways=system.gateways,
            gateway=self.gateway,
            carriers=np.stack([self.subchannel, self.extra_subchannel]),
            power_dbw=self.power_dbw,
            noise_w=self.noise_w(system),
            satellite_km=np.ascontiguousarray(track_km.transpose(2, 0, 1)),
        )
