"""The geostationary receivers at which EPFD is taken, and the frequencies at which they listen."""

import functools
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from skyfield.toposlib import wgs84

from twin.analysis.epfd.summation import Receivers
from twin.core.arrays import Floats
from twin.network.link_table import DOWN, UP, Direction
from twin.network.pointing_masks import ARC_RADIUS_KM
from twin.orbits.earth import EQUATORIAL_RADIUS_KM
from twin.radio.antennas.gain_table import tabulate_all
from twin.radio.antennas.patterns import Pattern
from twin.radio.budget import Radio
from twin.radio.decibels import from_db
from twin.radio.regulation.epfd_limits import (
    BANDS,
    REFERENCE_BANDWIDTH_HZ,
    Limit,
    band_at,
    fine_step_s,
    reference_antenna,
)
from twin.storage.run import Run


class Victim(NamedTuple):
    """A dish at a place that points at the arc; or, with no dish, a satellite on the arc that points at the place."""

    lat_deg: float
    lon_deg: float
    gso_lon_deg: float
    dish_m: float | None
    frequency_ghz: float

    @property
    def direction(self) -> Direction:
        return UP if self.dish_m is None else DOWN

    @property
    def limit(self) -> Limit | None:
        band = band_at(self.direction, self.frequency_ghz)
        return next((limit for limit in band.limits if limit.dish_m == self.dish_m), None) if band else None

    @property
    def sees_the_arc(self) -> bool:
        return abs(wrapped_deg(self.gso_lon_deg - self.lon_deg)) < arc_in_sight_deg(self.lat_deg)


class LowestOrbit(NamedTuple):
    """The satellites that cross a beam fastest, which set the clock's fine step."""

    altitude_km: float
    inclination_deg: float

    @classmethod
    def of(cls, run: Run, slot: int) -> "LowestOrbit":
        """The highest latitude that a satellite is at stands for the inclination, which moves the step little."""
        system = run.system_at(slot)
        positions = system.constellation.positions(system.time_of(slot))
        km = positions.km[positions.valid & (system.constellation.operator == 0)]
        if not len(km):
            return cls(300, 90)
        radius_km = np.linalg.norm(km, axis=1)
        return cls(
            float(radius_km.min()) - EQUATORIAL_RADIUS_KM, math.degrees(math.asin(np.abs(km[:, 2] / radius_km).max()))
        )

    @property
    def period_s(self) -> float:
        return float(360 / 0.071 * (1 + self.altitude_km / EQUATORIAL_RADIUS_KM) ** 1.5)

    def fine_step_s(self, victim: Victim, radio: Radio) -> float:
        """The beam that satellites cross is the victim's in the downlink, and the gateway's in the uplink."""
        if victim.dish_m is None:
            beam = radio.patterns[radio.gateway_antenna[radio.peak_dbi[radio.gateway_antenna].argmax()]]
        else:
            beam = _reference_antenna(victim.dish_m, victim.frequency_ghz)
        return fine_step_s(_beamwidth_deg(beam), *self)


_reference_antenna = functools.lru_cache(maxsize=4096)(reference_antenna)


@functools.lru_cache(maxsize=4096)
def _beamwidth_deg(pattern: Pattern) -> float:
    angles_deg = np.geomspace(1e-3, 45, 4000)
    outside = pattern.gain_dbi(angles_deg) < pattern.peak_dbi - 3
    return 2 * float(angles_deg[outside.argmax() if outside.any() else -1])


def wrapped_deg(lon_deg: float) -> float:
    return (lon_deg + 180) % 360 - 180


def arc_in_sight_deg(lat_deg: float) -> float:
    """Return how far east and west of a place the arc is above its horizon, in degrees of longitude.

    >>> round(arc_in_sight_deg(0), 1), arc_in_sight_deg(82)
    (81.3, 0.0)
    """
    lat, flattening = math.radians(lat_deg), 1 / wgs84.inverse_flattening
    level_km = EQUATORIAL_RADIUS_KM * math.sqrt(1 - flattening * (2 - flattening) * math.sin(lat) ** 2)
    return math.degrees(math.acos(min(level_km / (ARC_RADIUS_KM * math.cos(lat)), 1)))


def shares_at(radio: Radio, frequency_ghz: float) -> Floats:
    """Return how much of a carrier lies in the 40 kHz round a frequency, by subchannel number. Spectra are flat."""
    edges_hz = (np.array([channel.edges_ghz for channel in radio.channels]) - frequency_ghz) * 1e9
    inside_hz = np.diff(np.clip(edges_hz, -REFERENCE_BANDWIDTH_HZ / 2, REFERENCE_BANDWIDTH_HZ / 2))[:, 0].round(2)
    return np.append(0, inside_hz / [channel.width_hz for channel in radio.channels])


def spectrum_of(radio: Radio) -> tuple[list[float], list[tuple[float, float]]]:
    """Return a frequency in each stretch of our spectrum that has a limit, and the ranges that have none, in GHz.

    A stretch ends at the edge of any subchannel or band, so that the same carriers cover all of it.
    """
    ours = [channel.edges_ghz for channel in radio.channels if channel.operator == 0]
    bands = [(band.low_ghz, band.high_ghz) for band in BANDS if band.direction == radio.direction]
    limited: list[float] = []
    unlimited: list[tuple[float, float]] = []
    for low, high in pairwise(np.unique(np.round([*ours, *bands], 9)).tolist()):
        middle = round((low + high) / 2, 9)
        if not any(lower < middle < upper for lower, upper in ours):
            continue
        if band_at(radio.direction, middle):
            limited.append(middle)
        elif unlimited and unlimited[-1][1] == low:
            unlimited[-1] = (unlimited[-1][0], high)
        else:
            unlimited.append((low, high))
    return limited, unlimited


def receivers_for(victims: Sequence[Victim], radio: Radio, orbit: LowestOrbit) -> Receivers:
    lat_deg, lon_deg, gso_lon_deg = np.array([victim[:3] for victim in victims], dtype=float).T
    lat, lon, gso_lon = np.radians([lat_deg, lon_deg, gso_lon_deg])
    ground_km = wgs84.latlon(lat_deg, lon_deg).itrs_xyz.km.T
    arc_km = ARC_RADIUS_KM * np.column_stack([np.cos(gso_lon), np.sin(gso_lon), np.zeros(len(victims))])
    position_km, target_km = (ground_km, arc_km) if radio.direction == DOWN else (arc_km, ground_km)

    examples = {(victim.dish_m, victim.frequency_ghz): victim for victim in victims}
    number_of = {antenna: number for number, antenna in enumerate(examples)}
    antenna = np.array([number_of[victim.dish_m, victim.frequency_ghz] for victim in victims])
    patterns = [_reference_antenna(*each) for each in examples]
    return Receivers(
        position_km=np.ascontiguousarray(position_km),
        axis=np.ascontiguousarray((target_km - position_km) / np.linalg.norm(target_km - position_km, axis=1)[:, None]),
        up=np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]),
        fine_step_s=np.array([orbit.fine_step_s(victim, radio) for victim in examples.values()])[antenna],
        antenna=antenna,
        gain_tables=tabulate_all(patterns).rows,
        peak_gain=from_db(np.array([pattern.peak_dbi for pattern in patterns])),
        shares=np.array([shares_at(radio, frequency_ghz) for _, frequency_ghz in examples]),
    )
