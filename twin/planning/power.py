"""Power control: the bounds within which a link's power lies. A transmitter keeps to the upper one by itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin.core.arrays import Floats
from twin.network.geometry import LinkGeometry, look_angles_deg
from twin.network.link_table import DOWN
from twin.network.sites import Gateways
from twin.radio.budget import Radio
from twin.radio.decibels import to_db
from twin.radio.regulation.pfd import highest_power_dbw, mask_of_each_subchannel

_CAP_INSTANTS = 3


@dataclass(frozen=True, kw_only=True)
class PowerControl:
    """The settings of the scenario's [power] table, and the bounds that follow from them."""

    policy: str
    target_cn_db: float
    max_back_off_db: float
    min_cn_db: float
    pfd_cap: bool
    margin_db: float

    @property
    def instants(self) -> int:
        """At how many instants of a slot `full_dbw` needs the links' geometry."""
        return _CAP_INSTANTS if self.pfd_cap else 1

    def full_dbw(self, radio: Radio, gateways: Gateways, track: Sequence[LinkGeometry], fade_db: Floats) -> Floats:
        """Return each link's power before any back-off, given the fade that was last reported for it."""
        full_dbw = radio.power_dbw[track[0].gateway]
        follows_policy = radio.direction == DOWN and self.policy == "target-cn"
        if (target_cn_db := self.target_cn_db if follows_policy else radio.target_cn_db) is not None:
            full_dbw = np.minimum(full_dbw, _power_for_dbw(target_cn_db, radio, track[0], fade_db))
        if self.pfd_cap:
            full_dbw = np.minimum(full_dbw, _flux_cap_dbw(radio, gateways, track) - self.margin_db)
        return full_dbw

    def lowest_dbw(self, radio: Radio, links: LinkGeometry, full_dbw: Floats, fade_db: Floats) -> Floats:
        """Return the power to which back-off may take each link, given the fade that was last reported for it."""
        if self.policy != "back-off":
            return full_dbw
        floor_dbw = _power_for_dbw(self.min_cn_db, radio, links, fade_db)
        return np.clip(floor_dbw, full_dbw - self.max_back_off_db, full_dbw)


def cn_at_one_watt_db(radio: Radio, links: LinkGeometry, fade_db: Floats) -> Floats:
    """Return each link's C/N at 0 dBW in its fade, on the weakest subchannel that it may get."""
    gateway = links.gateway
    carrier_w = radio.carrier_w(gateway, radio.weakest_subchannel[gateway], np.ones(len(gateway)), links.range_km)
    return to_db(carrier_w / radio.noise_w(gateway, fade_db)) - radio.sender_fade_db(fade_db)


def _power_for_dbw(cn_db: float, radio: Radio, links: LinkGeometry, fade_db: Floats) -> Floats:
    return cn_db - cn_at_one_watt_db(radio, links, fade_db)


def _flux_cap_dbw(radio: Radio, gateways: Gateways, track: Sequence[LinkGeometry]) -> Floats:
    """Return the highest power that keeps a link, all along its track, under the mask of any subchannel it may get."""
    gateway = track[0].gateway
    masks = (radio.permitted @ mask_of_each_subchannel(radio)[1:])[gateway]
    caps_dbw = [
        highest_power_dbw(radio, gateway, masks, links.range_km, look_angles_deg(links, gateways)[1]) for links in track
    ]
    cap_dbw: Floats = np.min(caps_dbw, axis=0)
    return cap_dbw
