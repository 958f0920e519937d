"""Where a gateway may not point: near the geostationary arc, and behind its own horizon."""

import math

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.kernels import kernel, step
from twin.network.geometry import LinkGeometry, look_angles_deg
from twin.network.sites import Gateways

ARC_RADIUS_KM = 42_164.2  # ITU-R S.1503
_SAMPLES, _REFINEMENTS = 12, 26
_GOLDEN = (math.sqrt(5) - 1) / 2


def barred(links: LinkGeometry, gateways: Gateways, exclusion_deg: float) -> Bools:
    """Return whether each link points within `exclusion_deg` of the GSO arc, or under its gateway's horizon mask."""
    found = np.zeros(len(links), dtype=bool)
    if exclusion_deg:
        found |= arc_angle_deg(links.gateway, links.boresight, gateways.position_km, gateways.up) < exclusion_deg
    if gateways.horizons_deg:
        azimuth_deg, elevation_deg = look_angles_deg(links, gateways)
        for g, points_deg in gateways.horizons_deg.items():
            here = slice(links.first[g], links.first[g + 1])
            found[here] |= elevation_deg[here] < _horizon_deg(points_deg, azimuth_deg[here])
    return found


def _horizon_deg(points_deg: Floats, azimuth_deg: Floats) -> Floats:
    """Interpolate a horizon mask, given as rows of azimuth and elevation in order of azimuth.

    An azimuth given twice is a step, and so are 0 and 360, which NumPy's periodic interpolation would mix up.
    """
    around_deg = np.vstack([points_deg[-1] - (360, 0), points_deg, np.add(points_deg[0], (360, 0))])
    return np.interp(azimuth_deg, around_deg[:, 0], around_deg[:, 1])


@kernel
def arc_angle_deg(gateway: Ints, boresight: Floats, site_km: Floats, up: Floats) -> Floats:
    """Return the angle from each boresight to the nearest visible point of the GSO arc, or 180° if none is visible.

    This is the angle alpha of ITU-R S.1503. `boresight` is [link, axis], and `site_km` and `up` are [gateway, axis].
    """
    angle_deg = np.full(len(gateway), 180.0)
    for i, g in enumerate(gateway):
        site = site_km[g]
        level_km = site[0] * up[g, 0] + site[1] * up[g, 1] + site[2] * up[g, 2]
        reach_km = ARC_RADIUS_KM * math.hypot(up[g, 0], up[g, 1])
        # The visible part of the arc is the part above the plane of the horizon.
        if level_km < reach_km:
            middle, half = math.atan2(up[g, 1], up[g, 0]), math.acos(level_km / reach_km)
            angle_deg[i] = math.degrees(
                math.acos(min(_greatest_cosine(site, boresight[i], middle - half, middle + half), 1.0))
            )
    return angle_deg


@step
def _greatest_cosine(site_km: Floats, boresight: Floats, west: float, east: float) -> float:
    """Return the greatest `_cosine` between two longitudes, by a coarse scan and then a golden-section search."""
    stride, best, at = (east - west) / _SAMPLES, -1.0, west
    for sample in range(_SAMPLES + 1):
        cosine = _cosine(site_km, boresight, west + sample * stride)
        if cosine > best:
            best, at = cosine, west + sample * stride
    low, high = max(at - stride, west), min(at + stride, east)
    inner = low + _GOLDEN * (high - low)
    at_inner = _cosine(site_km, boresight, inner)
    for _ in range(_REFINEMENTS):  # The ends may swap, so that `inner` is always the point nearer to `high`.
        other = low + high - inner
        at_other = _cosine(site_km, boresight, other)
        if at_other > at_inner:
            high, inner, at_inner = inner, other, at_other
        else:
            low, high = high, other
    return max(best, at_inner)


@step
def _cosine(site_km: Floats, boresight: Floats, longitude: float) -> float:
    """Return the cosine of the angle from a boresight to the arc's point at a longitude in radians."""
    x, y = ARC_RADIUS_KM * math.cos(longitude) - site_km[0], ARC_RADIUS_KM * math.sin(longitude) - site_km[1]
    cosine: float = (x * boresight[0] + y * boresight[1] - site_km[2] * boresight[2]) / math.sqrt(
        x * x + y * y + site_km[2] ** 2
    )
    return cosine
