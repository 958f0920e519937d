"""The carriers as kernels take them, one carrier's power flux density at a point, and the vector arithmetic for it."""

import math
from typing import NamedTuple

from twin.core.arrays import Floats, Ints
from twin.core.kernels import step
from twin.radio.antennas.gain_table import look_up

Vector = tuple[float, float, float]


class Emissions(NamedTuple):
    """The carriers of one stretch, one row each. Subchannel s has the rows first[s]:first[s + 1]."""

    start_s: float  # since the run's start
    duration_s: float
    is_uplink: bool
    first: Ints
    gateway: Ints
    satellite: Ints
    power_w: Floats  # into the antenna, so before any fade
    pattern: Ints  # of the antenna that sends
    gateway_km: Floats
    gateway_up: Floats
    track_km: Floats  # [carrier, 3, axis]: after t seconds the satellite is at [0] + [1] t + [2] t²
    speed_km_per_s: Floats


@step
def row(vectors: Floats, i: int) -> Vector:
    return vectors[i, 0], vectors[i, 1], vectors[i, 2]


@step
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@step
def along(start: Vector, way: Vector, length: float) -> Vector:
    return start[0] + length * way[0], start[1] + length * way[1], start[2] + length * way[2]


@step
def towards(start_km: Vector, end_km: Vector) -> tuple[Vector, float]:
    """Return the unit vector from one point to another, and their distance."""
    path_km = along(end_km, start_km, -1.0)
    distance_km = math.sqrt(dot(path_km, path_km))
    return along((0.0, 0.0, 0.0), path_km, 1 / distance_km), distance_km


@step
def chord2(a: Vector, b: Vector) -> float:
    """Return the squared distance between two unit vectors, which is the argument of a gain table."""
    chord = along(a, b, -1.0)
    return dot(chord, chord)


@step
def satellite_at_km(track_km: Floats, carrier: int, after_s: float) -> Vector:
    return (
        track_km[carrier, 0, 0] + after_s * (track_km[carrier, 1, 0] + after_s * track_km[carrier, 2, 0]),
        track_km[carrier, 0, 1] + after_s * (track_km[carrier, 1, 1] + after_s * track_km[carrier, 2, 1]),
        track_km[carrier, 0, 2] + after_s * (track_km[carrier, 1, 2] + after_s * track_km[carrier, 2, 2]),
    )


@step
def flux_at(
    air: Emissions, gains: Floats, carrier: int, satellite_km: Vector, point_km: Vector
) -> tuple[float, Vector, float, float]:
    """Return P G(θ) / (4π d²) in W/m², in free space. The beam is on the link's other end.

    With it come the unit vector from the point to the sender, the distance d in km, and how far the satellite is to
    the side of the path in km, which has a meaning only if the gateway sends.
    """
    gateway_km = row(air.gateway_km, carrier)
    sender_km, aim_km = (gateway_km, satellite_km) if air.is_uplink else (satellite_km, gateway_km)
    back, range_km = towards(aim_km, sender_km)
    to_sender, distance_km = towards(point_km, sender_km)
    off_axis = chord2(back, to_sender)
    flux = air.power_w[carrier] * look_up(gains[air.pattern[carrier]], off_axis) / (4e6 * math.pi * distance_km**2)
    return flux, to_sender, distance_km, math.sqrt(off_axis) * range_km
