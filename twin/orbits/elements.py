"""Satellites given by element sets, propagated with SGP4."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from sgp4.api import SatrecArray, jday

from twin.core.arrays import Floats
from twin.orbits.earth import MIN_ORBIT_RADIUS_KM, teme_to_earth_fixed
from twin.orbits.positions import Positions
from twin.readers.elements.element_set import ElementSet

# Long after a satellite has decayed, SGP4 stops reporting errors and flings it outwards.
_MAX_RADIUS_OVER_APOGEE = 1.1
# SGP4 reports an error only when a satellite reaches the ground.
_MIN_RADIUS_KM2 = MIN_ORBIT_RADIUS_KM**2


class ElementOrbits:
    """The `Orbits` of satellites given by one element set each."""

    shell_name = neighbours = None
    reloadable = True
    ends_s = None

    def __init__(self, sets: Sequence[ElementSet]) -> None:
        self.names = [elements.number for elements in sets]
        self.epochs_s = np.array([elements.epoch.timestamp() for elements in sets])
        self._satrecs = SatrecArray([elements.satrec for elements in sets])
        apogee_km = np.array([(1 + e.satrec.alta) * e.satrec.radiusearthkm for e in sets])
        self._max_radius_km2 = (_MAX_RADIUS_OVER_APOGEE * apogee_km) ** 2

    def positions(self, when: datetime) -> Positions:
        """Propagate to a UTC time. A position is not valid if SGP4 fails or its radius shows a decayed orbit."""
        teme_km = self.teme_km(when)
        radius_km2 = np.einsum("ij,ij->i", teme_km, teme_km)
        valid = (radius_km2 > _MIN_RADIUS_KM2) & (radius_km2 < self._max_radius_km2)
        km = teme_to_earth_fixed(teme_km, when)
        km[~valid] = np.nan
        return Positions(km, valid)

    def teme_km(self, when: datetime) -> Floats:
        """Return the inertial (TEME) positions [satellite, axis] at a UTC time, or NaN where SGP4 fails."""
        return np.ascontiguousarray(self.teme_states(when)[:, :3])

    def teme_states(self, when: datetime) -> Floats:
        """Return SGP4's own positions and velocities as [satellite, 6], in km and km/s, or NaN where it fails."""
        second = when.second + when.microsecond / 1e6
        day, fraction = jday(when.year, when.month, when.day, when.hour, when.minute, second)
        error, position_km, velocity_km_s = self._satrecs.sgp4(np.array([day]), np.array([fraction]))
        states = np.concatenate([position_km[:, 0], velocity_km_s[:, 0]], axis=1)
        states[error[:, 0] != 0] = np.nan
        return states
