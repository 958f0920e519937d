"""The limits on equivalent power flux density (EPFD) of Radio Regulations Article 22, and their reference antennas."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin.core.arrays import Floats
from twin.network.link_table import DOWN, UP, Direction
from twin.orbits.earth import EQUATORIAL_RADIUS_KM
from twin.radio.antennas.patterns import Pattern, s672, s1428
from twin.radio.budget import LIGHT_KM_PER_S

REFERENCE_BANDWIDTH_HZ = 40e3
_EARTH_DEG_PER_S = 360 / 86_164.1
_STEPS_A_BEAMWIDTH = 16


class Limit(NamedTuple):
    """A limit curve. Each point is a level in dB(W/m²) in 40 kHz, and the percentage of time for which it holds."""

    table: str
    dish_m: float | None  # None in the uplink
    points: tuple[tuple[float, float], ...]

    @property
    def shares(self) -> list[float]:
        """The shares of time for which the points' levels may be exceeded, from 1 down to 0."""
        return sorted({round(1 - percent / 100, 12) for _, percent in self.points}, reverse=True)

    def level_db(self, share: ArrayLike, lat_deg: float = 0) -> Floats:
        """Return the level that may be exceeded for a share of the time. At a vertical step it is the higher one.

        Between points the curve is linear in decibels against the logarithm of the share (47 CFR 25.208(g)).

        >>> one_metre = next(limit for limit in BANDS[1].limits if limit.dish_m == 1)
        >>> one_metre.level_db([1, 0.005, 0]).round(2).tolist()
        [-175.4, -169.45, -164.0]
        """
        levels_db, percents = np.array(self.points[::-1]).T
        wanted, known = np.multiply(share, 1 - 1e-9), 1 - percents / 100
        level_db = np.interp(np.log(np.maximum(wanted, 1e-30)), np.log(np.maximum(known, 1e-30)), levels_db)
        if self.table == "22-1A" and self.dish_m != 0.6:  # Its 100 % level is lower at high latitudes.
            level_db = np.minimum(level_db, np.interp(abs(lat_deg), (57.5, 63.75), (-160, -165.3)))
        return np.asarray(level_db)


class Band(NamedTuple):
    """A range of frequencies that has limits."""

    direction: Direction
    low_ghz: float
    high_ghz: float
    limits: tuple[Limit, ...]
    confirmed: bool = True  # whether two independent sources agree on it


# fmt: off
_TABLE_22_1A = (
    Limit("22-1A", 0.6, ((-175.4, 0), (-174, 90), (-170.8, 99), (-165.3, 99.73), (-160.4, 99.991), (-160, 99.997),
                         (-160, 100))),
    Limit("22-1A", 1.2, ((-181.9, 0), (-178.4, 99.5), (-173.4, 99.74), (-173, 99.857), (-164, 99.954),
                         (-161.6, 99.984), (-161.4, 99.991), (-160.8, 99.997), (-160.5, 99.997), (-160, 99.9993),
                         (-160, 100))),
    Limit("22-1A", 3.0, ((-190.45, 0), (-189.45, 90), (-187.45, 99.5), (-182.4, 99.7), (-182, 99.855), (-168, 99.971),
                         (-164, 99.988), (-162, 99.995), (-160, 99.999), (-160, 100))),
    Limit("22-1A", 10.0, ((-195.45, 0), (-195.45, 99), (-190, 99.65), (-190, 99.71), (-172.5, 99.99), (-160, 99.998),
                          (-160, 100))),
)
_TABLE_22_1B = (
    Limit("22-1B", 1.0, ((-175.4, 0), (-175.4, 90), (-172.5, 99), (-167, 99.714), (-164, 99.971), (-164, 100))),
    Limit("22-1B", 2.0, ((-178.4, 0), (-178.4, 99.4), (-171.4, 99.9), (-170.5, 99.913), (-166, 99.971), (-164, 99.977),
                         (-164, 100))),
    Limit("22-1B", 5.0, ((-185.4, 0), (-185.4, 99.8), (-180, 99.8), (-180, 99.943), (-172, 99.943), (-164, 99.998),
                         (-164, 100))),
)
_TABLE_22_1C = (
    Limit("22-1C", 0.7, ((-187.4, 0), (-182, 71.429), (-172, 97.143), (-154, 99.983), (-154, 100))),
    Limit("22-1C", 0.9, ((-190.4, 0), (-181.4, 91), (-170.4, 99.8), (-168.6, 99.8), (-165, 99.943), (-160, 99.943),
                         (-154, 99.997), (-154, 100))),
    Limit("22-1C", 2.5, ((-196.4, 0), (-162, 99.98), (-154, 99.99943), (-154, 100))),
    Limit("22-1C", 5.0, ((-200.4, 0), (-189.4, 90), (-187.8, 94), (-184, 97.143), (-175, 99.886), (-164.2, 99.99),
                         (-154.6, 99.999), (-154, 99.9992), (-154, 100))),
)
# fmt: on
_TABLE_22_2_KU = (Limit("22-2", None, ((-160, 100),)),)
_TABLE_22_2_KA = (Limit("22-2", None, ((-162, 100),)),)

BANDS = (
    Band(DOWN, 10.7, 12.75, _TABLE_22_1A),
    Band(DOWN, 17.8, 18.6, _TABLE_22_1B),
    Band(DOWN, 19.7, 20.2, _TABLE_22_1C),
    Band(UP, 12.5, 13.25, _TABLE_22_2_KU),
    Band(UP, 13.75, 14.5, _TABLE_22_2_KU),
    Band(UP, 27.5, 28.6, _TABLE_22_2_KA, confirmed=False),
    Band(UP, 29.5, 30, _TABLE_22_2_KA, confirmed=False),
)


def band_at(direction: Direction, frequency_ghz: float) -> Band | None:
    """Return the band whose limits hold at a frequency, or None if it has none."""
    bands = (band for band in BANDS if band.direction == direction)
    return next((band for band in bands if band.low_ghz <= frequency_ghz <= band.high_ghz), None)


def dish_wavelengths(dish_m: float, frequency_ghz: float) -> float:
    """Return a dish's diameter over the wavelength."""
    return dish_m * frequency_ghz * 1e6 / LIGHT_KM_PER_S


def reference_antenna(dish_m: float | None, frequency_ghz: float) -> Pattern:
    """Return the pattern of a geostationary earth station's dish, or with no dish that of the satellite's beam."""
    if dish_m is None:
        return s672(32.4, 4, -20) if frequency_ghz < 15 else s672(40.7, 1.55, -10)
    size = dish_wavelengths(dish_m, frequency_ghz)
    return s1428(20 * math.log10(size) + (8.4 if size > 100 else 7.7))


def fine_step_s(beamwidth_deg: float, altitude_km: float, inclination_deg: float) -> float:
    """Return the step in which a satellite overhead crosses a sixteenth of a beam (ITU-R S.1503-4, D4.2).

    >>> fine_step_s(1, 550, 53), fine_step_s(0.2, 550, 53)
    (0.082, 0.016)
    """
    radii = 1 + altitude_km / EQUATORIAL_RADIUS_KM
    half, inclination = math.radians(beamwidth_deg / 2), math.radians(inclination_deg)
    crossed_deg = 2 * math.degrees(half - math.asin(math.sin(half) / radii))
    orbit_deg_per_s = 0.071 / radii**1.5
    deg_per_s = math.hypot(
        orbit_deg_per_s * math.cos(inclination) - _EARTH_DEG_PER_S, orbit_deg_per_s * math.sin(inclination)
    )
    return max(round(crossed_deg / (_STEPS_A_BEAMWIDTH * deg_per_s), 3), 0.001)
