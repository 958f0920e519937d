"""Which satellites each place on the ground sees above a minimum elevation. No list of the pairs is ever made.

Places and satellites are sorted into cells of latitude and longitude. The satellites that are within reach of a cell
are gathered once, and each of its places then tests them all in a loop that vectorises.
"""

import math
from typing import NamedTuple

import numpy as np
from skyfield.toposlib import wgs84

from twin.core.arrays import Bools, Floats, Ints, offsets
from twin.core.kernels import in_parallel, kernel, step
from twin.orbits.positions import Positions

_CELL_DEG = 4
_ROWS, _COLUMNS = 180 // _CELL_DEG, 360 // _CELL_DEG
_VERTICAL_TILT = math.radians(0.2)  # the most that the geodetic vertical leans from the geocentric
_POLAR_RADIUS_KM = 6356.0
_CHUNKS = 4  # Each sums by itself, so that the number of threads changes no digit.


class _Places(NamedTuple):
    """The places, by cell."""

    first: Ints  # The k-th cell that has any holds the places first[k]:first[k + 1].
    middle: Floats  # [k, axis]: the unit vector from the Earth's centre to their middle
    spread: Floats  # [k]: the greatest angle between that and any of them
    km: Floats  # [place, axis]
    up: Floats
    sin_mask: float


class _Sky(NamedTuple):
    """The satellites, by cell."""

    first: Ints  # Cell c holds the satellites first[c]:first[c + 1].
    number: Ints
    km: Floats  # [satellite, axis]
    reach: Floats  # [satellite, 2]: radius times the cosine and sine of the greatest central angle at which it is seen
    widest: float  # the greatest such angle


class Coverage:
    def __init__(self, lat_deg: Floats, lon_deg: Floats, min_elevation_deg: float) -> None:
        km = wgs84.latlon(lat_deg, lon_deg).itrs_xyz.km.T
        lat, lon, cell = np.radians(lat_deg), np.radians(lon_deg), _cells(np.ascontiguousarray(km))
        up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        self._order = np.argsort(cell, kind="stable")
        km, counts = km[self._order], np.unique(cell, return_counts=True)[1]
        first, outward = offsets(counts), km / np.linalg.norm(km, axis=1, keepdims=True)
        middle = np.add.reduceat(outward, first[:-1])
        middle /= np.linalg.norm(middle, axis=1, keepdims=True)
        apart = np.arccos(np.minimum((outward * np.repeat(middle, counts, axis=0)).sum(axis=1), 1))
        sin_mask = math.sin(math.radians(min_elevation_deg))
        self._places = _Places(first, middle, np.maximum.reduceat(apart, first[:-1]), km, up[self._order], sin_mask)

    def share_out(self, amounts: Floats, positions: Positions) -> tuple[Floats, float]:
        """Share each place's amount equally among its satellites. Return each satellite's sum, and what none sees."""
        sums, seen, amounts = np.zeros((_CHUNKS, len(positions.km))), np.empty(len(amounts)), amounts[self._order]
        in_parallel(_share_out, self._places, self._sky(positions), amounts, sums, seen)
        return sums.sum(axis=0), float(amounts[seen == 0].sum())

    def mean_overhead(self, values: Floats, positions: Positions) -> Floats:
        """Return the mean of each row of `values` [row, satellite] over each place's satellites, or NaN with none."""
        by_cell = np.empty((len(values), len(self._order)))
        in_parallel(_average, self._places, self._sky(positions), np.ascontiguousarray(values), by_cell)
        means = np.empty_like(by_cell)
        means[:, self._order] = by_cell
        return means

    def _sky(self, positions: Positions) -> _Sky:
        return _Sky(*_sort_satellites(positions.km, positions.valid, math.asin(self._places.sin_mask) - _VERTICAL_TILT))


@kernel
def _cells(km: Floats) -> Ints:
    cell = np.empty(len(km), np.int64)
    for i in range(len(km)):
        cell[i] = _cell_of(km[i, 0], km[i, 1], km[i, 2])
    return cell


@step
def _cell_of(x: float, y: float, z: float) -> int:
    lat_deg, lon_deg = math.degrees(math.asin(z / math.sqrt(x * x + y * y + z * z))), math.degrees(math.atan2(y, x))
    return min(int((lat_deg + 90) / _CELL_DEG), _ROWS - 1) * _COLUMNS + int((lon_deg + 180) / _CELL_DEG) % _COLUMNS


@kernel
def _sort_satellites(km: Floats, valid: Bools, mask: float) -> tuple[Ints, Ints, Floats, Floats, float]:
    """A satellite at radius r and elevation e is at the central angle arccos(R cos e / r) - e from a place."""
    cell, first = np.empty(len(km), np.int64), np.zeros(_ROWS * _COLUMNS + 1, np.int64)
    for s in range(len(km)):
        if valid[s]:
            cell[s] = _cell_of(km[s, 0], km[s, 1], km[s, 2])
            first[cell[s]] += 1
    for c in range(len(first) - 1):
        first[c + 1] += first[c]
    number, sorted_km, reach = np.empty(first[-1], np.int64), np.empty((first[-1], 3)), np.empty((first[-1], 2))
    cos_mask, sin_mask, least_cosine = math.cos(mask), math.sin(mask), 1.0
    for s in range(len(km)):
        if valid[s]:
            first[cell[s]] -= 1
            i, radius_km = first[cell[s]], math.sqrt(km[s, 0] ** 2 + km[s, 1] ** 2 + km[s, 2] ** 2)
            number[i], sorted_km[i, 0], sorted_km[i, 1], sorted_km[i, 2] = s, km[s, 0], km[s, 1], km[s, 2]
            cosine = min(_POLAR_RADIUS_KM / radius_km * cos_mask, 1.0)
            sine = math.sqrt(1 - cosine**2)
            reach[i, 0], reach[i, 1] = cosine * cos_mask + sine * sin_mask, sine * cos_mask - cosine * sin_mask
            least_cosine = min(least_cosine, reach[i, 0])
            reach[i, 0], reach[i, 1] = reach[i, 0] * radius_km, reach[i, 1] * radius_km
    return first, number, sorted_km, reach, math.acos(least_cosine)


@kernel
def _share_out(part: int, parts: int, places: _Places, sky: _Sky, amounts: Floats, sums: Floats, seen: Floats) -> None:
    near, near_km = np.empty(len(sky.number) + 1, np.int64), np.empty((3, len(sky.number) + 1))
    is_seen, shares = np.empty(len(near)), np.empty(len(near))
    for chunk in range(part, len(sums), parts):
        for cell in range(chunk, len(places.spread), len(sums)):
            count = _gather(places, cell, sky, near, near_km)
            shares[:count] = 0
            for place in range(places.first[cell], places.first[cell + 1]):
                seen[place] = _mark_seen(places, place, near_km, count, is_seen)
                each = amounts[place] / max(seen[place], 1)
                for j in range(count):
                    shares[j] += each * is_seen[j]
            for j in range(count):
                sums[chunk, near[j]] += shares[j]


@kernel
def _average(part: int, parts: int, places: _Places, sky: _Sky, values: Floats, means: Floats) -> None:
    near, near_km = np.empty(len(sky.number) + 1, np.int64), np.empty((3, len(sky.number) + 1))
    is_seen = np.empty(len(near))
    for cell in range(part, len(places.spread), parts):
        count = _gather(places, cell, sky, near, near_km)
        for place in range(places.first[cell], places.first[cell + 1]):
            seen = _mark_seen(places, place, near_km, count, is_seen)
            for row in range(len(values)):
                total = 0.0
                for j in range(count):
                    total += values[row, near[j]] * is_seen[j]
                means[row, place] = total / seen if seen else np.nan


@step
def _gather(places: _Places, cell: int, sky: _Sky, near: Ints, near_km: Floats) -> int:
    """List the satellites that any place of a cell may see, and return how many there are."""
    x, y, z, spread = places.middle[cell, 0], places.middle[cell, 1], places.middle[cell, 2], places.spread[cell] + 1e-6
    cos_spread, sin_spread, angle, lat = math.cos(spread), math.sin(spread), sky.widest + spread, math.asin(z)
    lon_deg, half_width_deg = math.degrees(math.atan2(y, x)) + 180, 180.0
    if abs(lat) + angle < math.pi / 2:  # Otherwise a pole is within reach, and so is every longitude.
        half_width_deg = math.degrees(math.asin(math.sin(angle) / math.cos(lat)))
    west = math.floor((lon_deg - half_width_deg) / _CELL_DEG)
    east = min(math.floor((lon_deg + half_width_deg) / _CELL_DEG), west + _COLUMNS - 1)
    south, north = (math.degrees(lat - angle) + 90) / _CELL_DEG, (math.degrees(lat + angle) + 90) / _CELL_DEG
    count = 0
    for row in range(max(int(south), 0), min(int(north) + 1, _ROWS)):
        for column in range(west, east + 1):
            c = row * _COLUMNS + column % _COLUMNS
            for i in range(sky.first[c], sky.first[c + 1]):
                sx, sy, sz = sky.km[i, 0], sky.km[i, 1], sky.km[i, 2]
                near[count], near_km[0, count], near_km[1, count], near_km[2, count] = sky.number[i], sx, sy, sz
                count += sx * x + sy * y + sz * z >= sky.reach[i, 0] * cos_spread - sky.reach[i, 1] * sin_spread
    return count


@step
def _mark_seen(places: _Places, place: int, near_km: Floats, count: int, is_seen: Floats) -> int:
    """Write 1 for each satellite at or above the minimum elevation and 0 for the others, and count the former."""
    x0, y0, z0 = places.km[place, 0], places.km[place, 1], places.km[place, 2]
    up_x, up_y, up_z, sin2 = places.up[place, 0], places.up[place, 1], places.up[place, 2], places.sin_mask**2
    xs, ys, zs, seen = near_km[0], near_km[1], near_km[2], 0
    for j in range(count):
        x, y, z = xs[j] - x0, ys[j] - y0, zs[j] - z0
        height = x * up_x + y * up_y + z * up_z
        is_above = height * abs(height) >= sin2 * (x * x + y * y + z * z)
        is_seen[j] = is_above
        seen += is_above
    return seen
