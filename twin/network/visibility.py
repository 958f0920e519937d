"""The satellites that are above each gateway's minimum elevation.

Satellites are sorted into bands of latitude, so that a gateway tests only those in the bands that it can see.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, offsets
from twin.core.kernels import grown, in_parallel, kernel, step
from twin.network.sites import Gateways
from twin.orbits.positions import Positions

_BANDS = 256  # of equal width in the sine of latitude
_VERTICAL_TILT = math.radians(0.2)  # the most that the geodetic vertical leans from the geocentric


@dataclass(frozen=True, kw_only=True)
class Candidates:
    """The satellites above each gateway's minimum elevation: gateway g has rows first[g]:first[g + 1]."""

    first: Ints
    satellite: Ints
    sin_elevation: Floats

    @cached_property
    def gateway(self) -> Ints:
        """The gateway of each row."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def where(self, kept: Bools) -> "Candidates":
        """Return the rows for which `kept` is true."""
        first = offsets(kept.astype(np.int64))[self.first]
        return Candidates(first=first, satellite=self.satellite[kept], sin_elevation=self.sin_elevation[kept])

    def also_in(self, other: "Candidates", satellites: int) -> Bools:
        """Mark the rows that `other` has too. Satellites are numbered below `satellites`."""
        return _in_both(self.first, self.satellite, other.first, other.satellite, np.full(satellites, -1))

    def count_satellites(self) -> int:
        """Count the distinct satellites that are candidates of any gateway."""
        return int(np.count_nonzero(np.bincount(self.satellite)))


@kernel
def _in_both(first: Ints, satellite: Ints, other_first: Ints, other_satellite: Ints, last_seen_by: Ints) -> Bools:
    found = np.empty(len(satellite), dtype=np.bool_)
    for g in range(len(first) - 1):
        for row in range(other_first[g], other_first[g + 1]):
            last_seen_by[other_satellite[row]] = g
        for row in range(first[g], first[g + 1]):
            found[row] = last_seen_by[satellite[row]] == g
    return found


def find_candidates(positions: Positions, gateways: Gateways) -> Candidates:
    """Find the satellites at or above each gateway's minimum elevation, among those with a valid position."""
    order, first_in_band, farthest_km = _sort_into_bands(positions.km, positions.valid)
    low, high = _bands_in_reach(gateways, farthest_km)
    satellite_km = np.ascontiguousarray(positions.km.take(order, axis=0).T)
    sin_mask = np.sin(np.radians(gateways.min_elevation_deg))
    start, stop, site_km = first_in_band[low], first_in_band[high + 1], gateways.position_km
    found: dict[int, tuple[Ints, Ints, Floats]] = {}

    def scan(part: int, parts: int) -> None:
        rows = slice(part * len(gateways) // parts, (part + 1) * len(gateways) // parts)
        found[part] = _scan(satellite_km, start[rows], stop[rows], site_km[rows], gateways.up[rows], sin_mask[rows])

    in_parallel(scan)
    counts, satellite, sin_elevation = map(np.concatenate, zip(*(found[part] for part in sorted(found)), strict=True))
    return Candidates(first=offsets(counts), satellite=order[satellite], sin_elevation=sin_elevation)


def _bands_in_reach(gateways: Gateways, farthest_km: float) -> tuple[Ints, Ints]:
    """Return the lowest and the highest band in which each gateway can have a candidate.

    A satellite at radius r and elevation e is at the central angle arccos(R cos e / r) - e from a site at radius R.
    """
    radius_km = np.linalg.norm(gateways.position_km, axis=1)
    latitude = np.arcsin(gateways.position_km[:, 2] / radius_km)
    mask = np.radians(gateways.min_elevation_deg) - _VERTICAL_TILT
    reach = np.arccos(radius_km / np.maximum(farthest_km, radius_km) * np.cos(mask)) - mask
    sines = np.sin(np.clip([latitude - reach, latitude + reach], -np.pi / 2, np.pi / 2))
    low, high = np.minimum((sines + 1) * (_BANDS / 2), _BANDS - 1).astype(np.int64)
    return low, high


@kernel
def _sort_into_bands(position_km: Floats, valid: Bools) -> tuple[Ints, Ints, float]:
    """Sort the valid satellites into bands. Return their order, the start of each band, and the greatest radius."""
    band = np.empty(len(position_km), dtype=np.int64)
    first = np.zeros(_BANDS + 1, dtype=np.int64)
    farthest_km = 0.0
    for i in range(len(position_km)):
        if not valid[i]:
            continue
        radius_km = math.sqrt(position_km[i, 0] ** 2 + position_km[i, 1] ** 2 + position_km[i, 2] ** 2)
        farthest_km = max(farthest_km, radius_km)
        band[i] = min(int((position_km[i, 2] / radius_km + 1) * (_BANDS / 2)), _BANDS - 1)
        first[band[i]] += 1
    for b in range(_BANDS):
        first[b + 1] += first[b]
    order = np.empty(first[_BANDS], dtype=np.int64)
    for i in range(len(position_km) - 1, -1, -1):
        if valid[i]:
            first[band[i]] -= 1
            order[first[band[i]]] = i
    return order, first, farthest_km


@step
def _clearances(xs: Floats, ys: Floats, zs: Floats, site: Floats, up: Floats, sin_mask: float, out: Floats) -> int:
    """Write h |h| - (d sin e)² for each satellite, and count those for which it is not negative.

    h is the height over the site's horizontal plane, d the range, and e the minimum elevation. This tests h / d ≥ sin e
    with no root or branch, so that the loop vectorises.
    """
    x0, y0, z0, up_x, up_y, up_z = site[0], site[1], site[2], up[0], up[1], up[2]
    above = 0
    for i in range(len(xs)):
        x, y, z = xs[i] - x0, ys[i] - y0, zs[i] - z0
        height = x * up_x + y * up_y + z * up_z
        out[i] = height * abs(height) - sin_mask * sin_mask * (x * x + y * y + z * z)
        above += out[i] >= 0
    return above


@kernel
def _scan(
    satellite_km: Floats, start: Ints, stop: Ints, site_km: Floats, up: Floats, sin_mask: Floats
) -> tuple[Ints, Ints, Floats]:
    """Test the satellites start[g]:stop[g] of `satellite_km` [axis, satellite] for each gateway g.

    Return the number of candidates of each gateway, and each candidate's index and sine of elevation.
    """
    counts = np.zeros(len(start), dtype=np.int64)
    satellite, sin_elevation, found = np.empty(0, dtype=np.int64), np.empty(0), 0
    clearance = np.empty(satellite_km.shape[1])
    for g in range(len(start)):
        xs, ys, zs = (
            satellite_km[0, start[g] : stop[g]],
            satellite_km[1, start[g] : stop[g]],
            satellite_km[2, start[g] : stop[g]],
        )
        counts[g] = _clearances(xs, ys, zs, site_km[g], up[g], sin_mask[g], clearance)
        if found + counts[g] > len(satellite):
            satellite = grown(satellite, found + counts[g])
            sin_elevation = grown(sin_elevation, found + counts[g])
        for i in range(len(xs)):
            if clearance[i] >= 0:
                x, y, z = xs[i] - site_km[g, 0], ys[i] - site_km[g, 1], zs[i] - site_km[g, 2]
                satellite[found] = start[g] + i
                sin_elevation[found] = (x * up[g, 0] + y * up[g, 1] + z * up[g, 2]) / math.sqrt(x * x + y * y + z * z)
                found += 1
    return counts, satellite[:found], sin_elevation[:found]
