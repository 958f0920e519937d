"""Which satellites each gateway could take."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, offsets
from twin.core.kernels import grown, kernel, step
from twin.network.sites import Gateways
from twin.orbits.positions import Positions

_BANDS = 256  # slices of the sky along the Earth's axis
_VERTICAL_TILT = math.radians(0.2)  # the most that the geodetic vertical leans from the geocentric


@dataclass(frozen=True, kw_only=True)
class Candidates:
    """The satellites above each gateway's minimum elevation: gateway g has rows first[g]:first[g + 1]."""

    first: Ints
    satellite: Ints
    sin_elevation: Floats

    @cached_property
    def gateway(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def where(self, kept: Bools) -> "Candidates":
        first = offsets(kept.astype(np.int64))[self.first]
        return Candidates(first=first, satellite=self.satellite[kept], sin_elevation=self.sin_elevation[kept])

    def count_satellites(self) -> int:
        return int(np.count_nonzero(np.bincount(self.satellite)))


def find_candidates(positions: Positions, gateways: Gateways) -> Candidates:
    """Find the satellites at or above each gateway's minimum elevation, among those with a valid position."""
    order, first_in_band, farthest_km = _sort_into_bands(positions.km, positions.valid)
    low, high = _bands_in_reach(gateways, farthest_km)
    counts, satellite, sin_elevation = _scan(
        np.ascontiguousarray(positions.km.take(order, axis=0).T),
        first_in_band[low],
        first_in_band[high + 1],
        gateways.position_km,
        gateways.up,
        np.sin(np.radians(gateways.min_elevation_deg)),
    )
    return Candidates(first=offsets(counts), satellite=order[satellite], sin_elevation=sin_elevation)


def _bands_in_reach(gateways: Gateways, farthest_km: float) -> tuple[Ints, Ints]:
    """The lowest and highest band in which each gateway can have a candidate."""
    radius_km = np.linalg.norm(gateways.position_km, axis=1)
    latitude = np.arcsin(gateways.position_km[:, 2] / radius_km)
    mask = np.radians(gateways.min_elevation_deg) - _VERTICAL_TILT
    reach = np.arccos(radius_km / np.maximum(farthest_km, radius_km) * np.cos(mask)) - mask
    sines = np.sin(np.clip([latitude - reach, latitude + reach], -np.pi / 2, np.pi / 2))
    low, high = np.minimum((sines + 1) * (_BANDS / 2), _BANDS - 1).astype(np.int64)
    return low, high


@kernel
def _sort_into_bands(position_km: Floats, valid: Bools) -> tuple[Ints, Ints, float]:
    """A counting sort by the sine of latitude. Also finds the largest orbit radius."""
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
def _clearances(xs: Floats, ys: Floats, zs: Floats, site: Floats, up: Floats, mask: float, out: Floats) -> int:
    """Not negative where a satellite is above the mask. Without roots or branches, so that it vectorises."""
    x0, y0, z0, up_x, up_y, up_z = site[0], site[1], site[2], up[0], up[1], up[2]
    above = 0
    for i in range(len(xs)):
        x, y, z = xs[i] - x0, ys[i] - y0, zs[i] - z0
        height = x * up_x + y * up_y + z * up_z
        out[i] = height * abs(height) - mask * mask * (x * x + y * y + z * z)
        above += out[i] >= 0
    return above


@kernel
def _scan(
    sky_km: Floats, start: Ints, stop: Ints, site_km: Floats, up: Floats, sin_mask: Floats
) -> tuple[Ints, Ints, Floats]:
    counts = np.zeros(len(start), dtype=np.int64)
    satellite, sin_elevation, found = np.empty(0, dtype=np.int64), np.empty(0), 0
    clearance = np.empty(sky_km.shape[1])
    for g in range(len(start)):
        xs, ys, zs = (
            sky_km[0, start[g] : stop[g]],
            sky_km[1, start[g] : stop[g]],
            sky_km[2, start[g] : stop[g]],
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
