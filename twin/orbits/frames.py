"""The time systems and reference frames in which ephemerides are given, from the models built into skyfield."""

import functools
from datetime import datetime

import numpy as np
from skyfield import framelib
from skyfield.sgp4lib import TEME
from skyfield.timelib import Time, tdb_minus_tt

from twin.core.arrays import Floats
from twin.orbits.earth import timescale

_DAY_S = 86_400
_JD_OF_1970 = 2_440_587.5
_TT_MINUS_TAI_S = 32.184
_TAI_MINUS_GPS_S = 19
_OF_DATE = {
    "MOD": framelib.mean_equator_and_equinox_of_date,
    "TOD": framelib.true_equator_and_equinox_of_date,
    "TEME": TEME,
}


def tai_s(epochs: Floats, time_system: str) -> Floats:
    """Convert epochs [epoch, 2], each a day since 1970 and a second of that day, to TAI seconds since 1970."""
    day, second = epochs.T
    label_s: Floats = day * _DAY_S + second
    if time_system == "UTC":
        return label_s + tai_minus_utc_s(day * _DAY_S)
    if time_system in ("TAI", "GPS"):
        return label_s + (_TAI_MINUS_GPS_S if time_system == "GPS" else 0)
    julian_date = _JD_OF_1970 + label_s / _DAY_S
    if time_system == "TDB":
        label_s -= tdb_minus_tt(julian_date)
    elif time_system == "UT1":
        label_s += timescale().ut1_jd(julian_date).delta_t
    return label_s - _TT_MINUS_TAI_S


def tai_minus_utc_s(posix_s: Floats) -> Floats:
    """Return the count of leap seconds at POSIX times. Before 1972 it is taken to be 10 s, as skyfield takes it."""
    leaps_s, offsets_s = _leap_table()
    return offsets_s[np.searchsorted(leaps_s, posix_s, side="right")]


def posix_s(tai: Floats) -> Floats:
    """Convert TAI seconds since 1970 to POSIX times. A leap second gets the times of the second after it."""
    leaps_s, offsets_s = _leap_table()
    return tai - offsets_s[np.searchsorted(leaps_s + offsets_s[1:], tai, side="right")]


@functools.cache
def _leap_table() -> tuple[Floats, Floats]:
    """Return the POSIX times at which TAI - UTC changed, and its values before the first and after each."""
    return (timescale().leap_dates - _JD_OF_1970) * _DAY_S, np.append(10.0, timescale().leap_offsets)


def to_earth_fixed(frame: str, when: datetime) -> Floats:
    """Return the matrix that turns a position in a frame into an Earth-fixed one at a UTC time.

    Precession is IAU 2006 and nutation IAU 2000A. Polar motion, some 10 m, is ignored, as it is for all orbits.
    """
    if frame == "ITRF":
        return np.eye(3)
    time = _time_at(when)
    matrix: Floats = framelib.itrs.rotation_at(time) @ _from_gcrf(frame, time).T
    return matrix


def to_gcrf(frame: str, epoch_tai_s: float) -> Floats:
    """Return the matrix that turns a vector into the GCRF from a frame of date that is frozen at an epoch."""
    return _from_gcrf(frame, timescale().tai_jd(_JD_OF_1970, epoch_tai_s / _DAY_S)).T


@functools.lru_cache(maxsize=8)  # A Time keeps its nutation, which every frame needs.
def _time_at(when: datetime) -> Time:
    return timescale().from_datetime(when)


def _from_gcrf(frame: str, time: Time) -> Floats:
    if frame == "GCRF":
        return np.eye(3)
    matrix: Floats = framelib.ICRS_to_J2000 if frame == "EME2000" else _OF_DATE[frame].rotation_at(time)
    return matrix
