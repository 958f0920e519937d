"""Time scales and the Earth's rotation, from the tables built into skyfield."""

import functools
import math
from datetime import UTC, datetime

import numpy as np
from skyfield.iokit import Loader
from skyfield.sgp4lib import theta_GMST1982
from skyfield.timelib import Timescale

from twin.core.arrays import Floats
from twin.core.kernels import kernel

EQUATORIAL_RADIUS_KM = 6378.137  # WGS 84
MU_KM3_PER_S2 = 398_600.4418  # WGS 84
J2 = 1.08262668e-3  # EGM96


@functools.cache
def _timescale() -> Timescale:
    return Loader(".").timescale(builtin=True)


def rotation_known_until() -> datetime:
    """Where the table of UT1 ends. Later rotation angles are extrapolated."""
    last_tt = _timescale().delta_t_table[0][-1]
    until: datetime = _timescale().tt_jd(last_tt).utc_datetime().astimezone(UTC)
    return until


def teme_to_earth_fixed(teme_km: Floats, when: datetime) -> Floats:
    """Turn rows of TEME positions with the Earth. Polar motion, some 10 m, is ignored."""
    time = _timescale().from_datetime(when)
    angle, _ = theta_GMST1982(time.whole, time.ut1_fraction)
    cos, sin = math.cos(angle), math.sin(angle)
    return _turned(teme_km, cos, sin)


@kernel
def _turned(teme_km: Floats, cos: float, sin: float) -> Floats:
    fixed_km = np.empty_like(teme_km)
    for i in range(len(teme_km)):
        fixed_km[i, 0] = cos * teme_km[i, 0] + sin * teme_km[i, 1]
        fixed_km[i, 1] = cos * teme_km[i, 1] - sin * teme_km[i, 0]
        fixed_km[i, 2] = teme_km[i, 2]
    return fixed_km
