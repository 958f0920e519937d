"""Power flux density (PFD) on the ground, against the masks of Radio Regulations Article 21 and 47 CFR Part 25."""

import functools
import math
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.network.link_table import DOWN
from twin.radio.budget import Radio
from twin.radio.channels import Channel
from twin.radio.decibels import to_db

_TOUCHING_GHZ = 1e-9
_ROUNDING_DB = 1e-9


class Mask(NamedTuple):
    """A band's PFD limit in dB(W/m²) in 1 MHz. It is linear from 5° to 25° of elevation, and constant outside."""

    low_ghz: float
    high_ghz: float
    at_5_deg: float
    at_25_deg: float
    scaled: bool = False  # whether the limit at 5° falls by X, which grows with the constellation

    def limit_dbw_per_m2_mhz(self, elevation_deg: Floats, x_db: Floats | float) -> Floats:
        """Return the limit at each angle of arrival, for a constellation whose scaling term is `x_db`.

        >>> Mask(17.7, 19.3, -115, -105, scaled=True).limit_dbw_per_m2_mhz(np.array([0, 15, 40]), 10).tolist()
        [-125.0, -115.0, -105.0]
        """
        x_db = x_db if self.scaled else 0
        rise_db = self.at_25_deg - self.at_5_deg + x_db
        limit: Floats = self.at_5_deg - x_db + rise_db * np.clip((elevation_deg - 5) / 20, 0, 1)
        return limit


MASKS = (
    Mask(6.7, 6.825, -137, -127),  # 47 CFR 25.208(n)
    Mask(6.825, 7.075, -134, -124),  # 25.208(n)
    Mask(10.7, 11.7, -126, -116),  # 25.208(b)(2)
    Mask(17.7, 19.4, -115, -105, scaled=True),  # Table 21-4 up to 19.3 GHz, and 25.146(a)(1) above
    Mask(19.4, 19.6, -115, -105),  # 25.208(c)
    Mask(19.6, 19.7, -115, -105, scaled=True),  # 25.146(a)(1)
    Mask(37.5, 40, -132, -117),  # 25.208(r)(1)
    Mask(40, 42, -115, -105),  # 25.208(s) and (t)
)


def masked_bands() -> str:
    """List the bands that have a mask, with adjacent ones joined.

    >>> masked_bands()
    '6.7 to 7.075, 10.7 to 11.7, 17.7 to 19.7 or 37.5 to 42 GHz'
    """
    lows, highs = {mask.low_ghz for mask in MASKS}, {mask.high_ghz for mask in MASKS}
    *others, last = (f"{a:g} to {b:g}" for a, b in zip(sorted(lows - highs), sorted(highs - lows), strict=True))
    return f"{', '.join(others)} or {last} GHz"


def overlaps_band(radio: Radio, low_ghz: float, high_ghz: float) -> Bools:
    """Return whether each subchannel overlaps a band, by subchannel number. Number 0 stands for no carrier."""
    return _overlap_band(radio.channels, low_ghz, high_ghz)


def mask_of_each_subchannel(radio: Radio) -> Bools:
    """Return which of MASKS apply, as [subchannel number, mask]. None applies to an uplink."""
    return _masks_of(radio.channels) & (radio.direction == DOWN)


@functools.lru_cache(maxsize=16)  # Every slot asks for the same channels.
def _masks_of(channels: tuple[Channel, ...]) -> Bools:
    masks = np.column_stack([_overlap_band(channels, mask.low_ghz, mask.high_ghz) for mask in MASKS])
    masks.flags.writeable = False
    return masks


def _overlap_band(channels: tuple[Channel, ...], low_ghz: float, high_ghz: float) -> Bools:
    lows_ghz, highs_ghz = np.array([(0, 0), *(channel.edges_ghz for channel in channels)]).T
    overlaps: Bools = (lows_ghz < high_ghz - _TOUCHING_GHZ) & (highs_ghz > low_ghz + _TOUCHING_GHZ)
    return overlaps


def scaling_db(satellites: int, most_visible: int) -> float:
    """Return the term X by which a large constellation's mask is lowered (Radio Regulations No. 21.16.6, WRC-23).

    `most_visible` is the greatest number of its satellites that are above the horizon of one place at once.
    """
    if satellites <= 288:
        return 5 / 119 * max(satellites - 50, 0)
    if satellites < 1000:
        return (satellites + 402) / 69
    visible_db = 10 * math.log10(max(most_visible, 1))
    return max(20.3, visible_db) if satellites <= 6000 else visible_db + 1


def highest_power_dbw(radio: Radio, gateway: Ints, masks: Bools, range_km: Floats, elevation_deg: Floats) -> Floats:
    """Return the power at which each link just meets its strictest mask at its own gateway, in clear sky.

    The PFD in 1 MHz is P G / (4π d² B), where B is the bandwidth in MHz and at least 1. `masks` is [link, mask], and
    says which of MASKS apply. The power is infinite for a link that has none.
    """
    limit = np.full(len(gateway), np.inf)
    for m in np.flatnonzero(masks.any(axis=0)).tolist():
        own = MASKS[m].limit_dbw_per_m2_mhz(elevation_deg, radio.pfd_scaling_db[gateway])
        limit = np.where(masks[:, m] & (own < limit - _ROUNDING_DB), own, limit)  # Of equal masks, the first counts.
    spread_db = to_db(4 * math.pi * (1000 * range_km) ** 2 * np.maximum(radio.width_hz[gateway] / 1e6, 1))
    power_dbw: Floats = limit + spread_db - radio.peak_dbi[radio.satellite_antenna[gateway]]
    return power_dbw


def pfd_margin_db(
    radio: Radio, gateway: Ints, carriers: Shorts, power_dbw: Floats, range_km: Floats, elevation_deg: Floats
) -> Floats:
    """Return how far each link is under the strictest mask of its `carriers` [carrier, link], or inf with no mask."""
    subchannel_masks = mask_of_each_subchannel(radio)
    if not subchannel_masks.any():
        return np.full(len(gateway), np.inf)
    masks = np.logical_or.reduce(subchannel_masks[carriers])
    return highest_power_dbw(radio, gateway, masks, range_km, elevation_deg) - power_dbw
