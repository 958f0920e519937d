"""The moments at which a link lines up with the geostationary arc, which no grid of victims would hit."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from skyfield.toposlib import wgs84

from twin.analysis.epfd.flux import Emissions, Vector, along, dot, flux_at, row, satellite_at_km, towards
from twin.core.arrays import Floats
from twin.core.kernels import in_parallel, kernel, step
from twin.network.link_table import DOWN
from twin.network.pointing_masks import ARC_RADIUS_KM
from twin.orbits.earth import EQUATORIAL_RADIUS_KM
from twin.radio.budget import Radio

_STEP_S = 1.0
_STRETCH = 1 / (1 - 1 / wgs84.inverse_flattening)  # makes the Earth a sphere


class Alignments(NamedTuple):
    """For each [gateway, subchannel]: the strongest flux that a victim could have had on its axis, and where."""

    flux_w_per_m2: Floats
    place_km: Floats  # [gateway, subchannel, axis]
    gso_lon_deg: Floats
    energy_j: Floats  # all that was sent, which tells the busiest subchannels

    def joined(self, later: "Alignments") -> "Alignments":
        is_higher = later.flux_w_per_m2 > self.flux_w_per_m2
        return Alignments(
            flux_w_per_m2=np.maximum(later.flux_w_per_m2, self.flux_w_per_m2),
            place_km=np.where(is_higher[..., None], later.place_km, self.place_km),
            gso_lon_deg=np.where(is_higher, later.gso_lon_deg, self.gso_lon_deg),
            energy_j=self.energy_j + later.energy_j,
        )


def alignments_of(
    stretches: Iterable[Emissions],
    radio: Radio,
    gateways: int,
    station: tuple[float, float] | None,
    gso_lon_deg: float | None,
) -> Alignments:
    """Scan every link. A station or a longitude that is given is held fixed."""
    shape = (gateways, radio.subchannels + 1)
    found = Alignments(np.zeros(shape), np.zeros((*shape, 3)), np.zeros(shape), np.zeros(shape))
    gso_lon = math.radians(gso_lon_deg or 0)
    given_km = np.array(
        [
            wgs84.latlon(*station or (0, 0)).itrs_xyz.km,
            [ARC_RADIUS_KM * math.cos(gso_lon), ARC_RADIUS_KM * math.sin(gso_lon), 0],
        ]
    )
    # In the uplink, a station is only where the victim's beam points, and does not move the peaks in time.
    is_given = (station is not None and radio.direction == DOWN, gso_lon_deg is not None)
    for air in stretches:
        in_parallel(_scan, air, radio.gain_tables.rows, given_km, is_given, found)
    return found


@kernel
def _scan(
    part: int,
    parts: int,
    air: Emissions,
    gains: Floats,
    given_km: Floats,
    is_given: tuple[bool, bool],
    found: Alignments,
) -> None:
    has_station, has_longitude = is_given
    steps = math.ceil(air.duration_s / _STEP_S)
    step_s, finds_place = air.duration_s / steps, not (has_station or air.is_uplink)
    for subchannel in range(1 + part, len(air.first) - 1, parts):
        for c in range(air.first[subchannel], air.first[subchannel + 1]):
            g, site_km = air.gateway[c], row(given_km, 0) if has_station else row(air.gateway_km, c)
            found.energy_j[g, subchannel] += air.power_w[c] * air.duration_s
            north_km = _beyond_km(site_km, satellite_at_km(air.track_km, c, 0.0))[2]
            for i in range(steps):
                before_km, north_km = (
                    north_km,
                    _beyond_km(site_km, satellite_at_km(air.track_km, c, (i + 1) * step_s))[2],
                )
                crosses = before_km * north_km < 0  # the arc, as seen from the site
                if has_station and not crosses:
                    continue
                within = before_km / (before_km - north_km) if crosses else 0.5
                satellite_km = satellite_at_km(air.track_km, c, (i + within) * step_s)
                # The arc's point behind the satellite puts a victim nearest to the beam's axis, and the point at the
                # satellite's own longitude puts it nearest to the satellite.
                for choice in range(2 if finds_place and not has_longitude else 1):
                    arc_km = _on_the_arc_km(satellite_km if choice else _beyond_km(site_km, satellite_km))
                    arc_km = row(given_km, 1) if has_longitude else arc_km
                    place_km = _shadow_km(arc_km, satellite_km) if finds_place else site_km
                    if not dot(along(arc_km, place_km, -1.0), place_km) > 0:
                        continue
                    flux = flux_at(air, gains, c, satellite_km, arc_km if air.is_uplink else place_km)[0]
                    if flux > found.flux_w_per_m2[g, subchannel]:
                        found.flux_w_per_m2[g, subchannel] = flux
                        found.gso_lon_deg[g, subchannel] = math.degrees(math.atan2(arc_km[1], arc_km[0]))
                        for axis in range(3):
                            found.place_km[g, subchannel, axis] = place_km[axis]


@step
def _beyond_km(site_km: Vector, satellite_km: Vector) -> Vector:
    """Return where the line from a site through a satellite reaches the arc's radius."""
    way, _ = towards(site_km, satellite_km)
    ahead_km = dot(site_km, way)
    return along(site_km, way, math.sqrt(ahead_km**2 + ARC_RADIUS_KM**2 - dot(site_km, site_km)) - ahead_km)


@step
def _on_the_arc_km(point_km: Vector) -> Vector:
    scale = ARC_RADIUS_KM / math.sqrt(point_km[0] ** 2 + point_km[1] ** 2)
    return scale * point_km[0], scale * point_km[1], 0.0


@step
def _shadow_km(arc_km: Vector, satellite_km: Vector) -> Vector:
    """Return the place from which a satellite hides a point of the arc, or NaN if the line misses the Earth."""
    way, _ = towards(arc_km, (satellite_km[0], satellite_km[1], satellite_km[2] * _STRETCH))
    ahead_km = -dot(arc_km, way)
    half_chord_km2 = ahead_km**2 - ARC_RADIUS_KM**2 + EQUATORIAL_RADIUS_KM**2
    x, y, z = along(arc_km, way, ahead_km - math.sqrt(half_chord_km2) if half_chord_km2 > 0 else math.nan)
    return x, y, z / _STRETCH
