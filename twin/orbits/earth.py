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
MIN_ORBIT_RADIUS_KM = EQUATORIAL_RADIUS_KM + 80  # Nothing stays in orbit below this.


@functools.cache
def timescale() -> Timescale:
    """Load skyfield's tables of leap seconds and UT1, which need no download."""
    return Loader(".").timescale(builtin=True)


def rotation_known_until() -> datetime:
    """Return the time at which skyfield's table of UT1 ends. Later rotation angles are extrapolated."""
    last_tt = timescale().delta_t_table[0][-1]
    until: datetime = timescale().tt_jd(last_tt).utc_datetime().astimezone(UTC)
    return until


def teme_to_earth_fixed(teme_km: Floats, when: datetime) -> Floats:
    """Rotate TEME positions [satellite, axis] into the Earth-fixed frame at a UTC time.

    The rotation is about the z axis, by the Greenwich mean sidereal time of 1982 (Vallado et al., AIAA 2006-6753).
    Polar motion, some 10 m, is ignored.
    """
    angle = _sidereal_angle(when)
    return _rotate_about_z(teme_km, math.cos(angle), math.sin(angle))


@functools.lru_cache(maxsize=8)  # Every group of a constellation asks for the same time.
def _sidereal_angle(when: datetime) -> float:
    time = timescale().from_datetime(when)
    return float(theta_GMST1982(time.whole, time.ut1_fraction)[0])


@kernel
def _rotate_about_z(teme_km: Floats, cos: float, sin: float) -> Floats:
    fixed_km = np.empty_like(teme_km)
    for i in range(len(teme_km)):
        fixed_km[i, 0] = cos * teme_km[i, 0] + sin * teme_km[i, 1]
        fixed_km[i, 1] = cos * teme_km[i, 1] - sin * teme_km[i, 0]
        fixed_km[i, 2] = teme_km[i, 2]
    return fixed_km
