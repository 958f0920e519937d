"""Areas on the ground, as polygons of longitude and latitude: a user's region, and the land."""

import functools
import json
from collections.abc import Sequence
from importlib.resources import files

import numpy as np

from twin.core.arrays import Bools, Floats
from twin.core.kernels import kernel

Polygon = Sequence[Floats]  # an outline and its holes, each as rows of longitude and latitude


@functools.cache
def land() -> Polygon:
    """Return all coastlines as one polygon, with lakes as holes. land-licence.txt gives their source and format."""
    stored = json.loads(files("twin.network").joinpath("data/land/land.json").read_bytes())
    return [np.reshape(steps, (-1, 2)).cumsum(axis=0) * stored["step_deg"] for steps in stored["rings"]]


def box(south_deg: float, west_deg: float, north_deg: float, east_deg: float) -> Polygon:
    """Return the polygon that runs eastward from `west_deg` to `east_deg`, over the antimeridian if need be."""
    east_deg += 360 * (east_deg < west_deg)
    corners = [(west_deg, south_deg), (east_deg, south_deg), (east_deg, north_deg), (west_deg, north_deg)]
    return [np.array(corners, dtype=np.float64)]


def contains(polygons: Sequence[Polygon], lat_deg: Floats, lon_deg: Floats) -> Bools:
    """Return which places lie in any of the polygons. A place on a southern or western edge does.

    >>> contains([box(0, 170, 10, -170)], np.array([5.0, 5, 15]), np.array([-175.0, 0, 175])).tolist()
    [True, False, False]
    """
    order, inside = np.argsort(lat_deg, kind="stable"), np.zeros(len(lat_deg), dtype=bool)
    lat_deg, lon_deg = np.minimum(lat_deg[order], np.nextafter(90, 0)), lon_deg[order]  # A pole is on a northern edge.
    for rings in polygons:
        starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
        rows = slice(*np.searchsorted(lat_deg, [starts[:, 1].min(), starts[:, 1].max()]))
        for turn_deg in (-360, 0, 360):
            inside[order[rows]] |= _odd_crossings(starts, ends, lat_deg[rows], lon_deg[rows] + turn_deg)
    return inside


@kernel
def _odd_crossings(starts: Floats, ends: Floats, rising_lat_deg: Floats, lon_deg: Floats) -> Bools:
    """Return for which places an odd number of edges lie due east."""
    is_odd = np.zeros(len(lon_deg), np.bool_)
    for edge in range(len(starts)):
        (x0, y0), (x1, y1) = starts[edge], ends[edge]
        first, stop = np.searchsorted(rising_lat_deg, min(y0, y1)), np.searchsorted(rising_lat_deg, max(y0, y1))
        for place in range(first, stop):
            is_odd[place] ^= lon_deg[place] < x0 + (rising_lat_deg[place] - y0) * (x1 - x0) / (y1 - y0)
    return is_odd
