"""What was measured of a slot's links and gateways: the raw material of every count and figure."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.core.columns import Columns
from twin.network.geometry import look_angles_to_km
from twin.network.sites import Gateways
from twin.radio.budget import Radio
from twin.radio.paths import ActiveLinks

# Why a gateway is out of service, by the name of the action that can cause it. Number 0 is a gateway in service.
OUTAGE_CAUSES = (None, "gateway_down", "antenna_down", "subchannel_blocked", "rain")
UNSERVED_CAUSES = ("no_satellite", "satellite_full", "no_gateway", "feeder_full")


@dataclass(frozen=True, kw_only=True, eq=False)
class LinkMeasurements(Columns):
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
    available: Bools  # its modem holds it, and it carries traffic for some of the slot
    continued: Bools
    switched: Bools
    out_of_step: Bools

    @property
    def worst_in_db(self) -> Floats:
        return np.maximum(self.in_db, self.extra_in_db)

    @property
    def delivered_bps(self) -> Floats:
        return self.capacity_bps * self.airtime_share

    @property
    def working(self) -> Bools:
        """Whether each link is available and under the interference limit."""
        return self.available & ~self.failed

    def satellite_km(self, gateways: Gateways) -> Floats:
        return look_angles_to_km(gateways, self.gateway, self.azimuth_deg, self.elevation_deg, self.range_km)

    def noise_w(self, radio: Radio) -> Floats:
        return radio.noise_w(self.gateway, self.fade_db)

    def on_the_air(self, radio: Radio, gateways: Gateways, track_km: Floats) -> ActiveLinks:
        """Return what is needed to work the interference out again, with the satellites at [instant, link, axis]."""
        return ActiveLinks(
            radio=radio,
            gateways=gateways,
            gateway=self.gateway,
            carriers=np.stack([self.subchannel, self.extra_subchannel]),
            power_dbw=self.power_dbw - radio.sender_fade_db(self.fade_db),
            noise_w=self.noise_w(radio),
            satellite_km=np.ascontiguousarray(track_km.transpose(2, 0, 1)),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class GatewayMeasurements(Columns):
    """One row for each gateway of the system, with links or without."""

    fade_db: Floats
    uptime_share: Floats  # of the slot
    outage_cause: Ints  # among OUTAGE_CAUSES: the last one in the slot


@dataclass(frozen=True, kw_only=True, eq=False)
class SatelliteMeasurements(Columns):
    """One row for each of our satellites that has demand or a link."""

    satellite: Ints
    offered_bps: Floats  # its share of the demand
    accepted_bps: Floats
    carried_bps: Floats  # of what it accepted, by any gateway
    feeder_bps: Floats  # what its own feeder links could carry
    is_up: Bools
    gateway_in_reach: Bools  # one that is in service

    def unserved_bps(self) -> dict[str, Floats]:
        """Return each satellite's demand that is not carried, by each of UNSERVED_CAUSES."""
        refused_bps, stranded_bps = self.offered_bps - self.accepted_bps, self.accepted_bps - self.carried_bps
        amounts = (
            refused_bps * ~self.is_up,
            refused_bps * self.is_up,
            stranded_bps * ~self.gateway_in_reach,
            stranded_bps * self.gateway_in_reach,
        )
        return dict(zip(UNSERVED_CAUSES, amounts, strict=True))


class Traffic(NamedTuple):
    satellites: SatelliteMeasurements
    unseen_bps: float  # the demand of the places that see no satellite


class Protection(NamedTuple):
    """The protected sites, and what they cost."""

    in_db: Floats  # [site]: the aggregate I/N, or -inf
    exceeded: Bools
    links_given_up: int
    lost_bps: float  # by those links and by lowered powers
    unprotected_bps: float  # the capacity of which that is a part


@dataclass(frozen=True, kw_only=True)
class Measurements:
    """Everything that was measured in one slot."""

    links: LinkMeasurements
    gateways: GatewayMeasurements
    # The terms of the counts that do not follow from the two tables, by the count's name. A missing one is 0.
    terms: Mapping[str, NDArray[Any] | float] = field(default_factory=dict)
    uplink: "Measurements | None" = None  # of the same links, in the same order
    traffic: Traffic | None = None
    protection: Protection | None = None
