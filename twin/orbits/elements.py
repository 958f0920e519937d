"""Satellites given by element sets, propagated with SGP4."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from sgp4.api import SatrecArray, jday

from twin.core.arrays import Floats
from twin.orbits.earth import EQUATORIAL_RADIUS_KM
from twin.readers.elements.element_set import ElementSet

# Long after a satellite has decayed, SGP4 stops reporting errors and flings it outwards.
_MOST_APOGEES = 1.1
# Nothing stays in orbit below this, but SGP4 reports an error only at the ground.
_NEAREST_KM2 = (EQUATORIAL_RADIUS_KM + 80) ** 2


class ElementOrbits:
    def __init__(self, sets: Sequence[ElementSet]) -> None:
        self.names = [elements.number for elements in sets]
        self.epochs_s = np.array([elements.epoch.timestamp() for elements in sets])
        self._satrecs = SatrecArray([elements.satrec for elements in sets])
        apogee_km = np.array([(1 + e.satrec.alta) * e.satrec.radiusearthkm for e in sets])
        self._farthest_km2 = (_MOST_APOGEES * apogee_km) ** 2

    def teme_km(self, when: datetime) -> Floats:
        """One row a satellite. The row is zero, the Earth's centre, where SGP4 cannot place it."""
        second = when.second + when.microsecond / 1e6
        day, fraction = jday(when.year, when.month, when.day, when.hour, when.minute, second)
        error, positions_km, _ = self._satrecs.sgp4(np.array([day]), np.array([fraction]))
        teme_km: Floats = positions_km[:, 0]
        radius_km2 = np.einsum("ij,ij->i", teme_km, teme_km)
        placed = (error[:, 0] == 0) & (radius_km2 > _NEAREST_KM2) & (radius_km2 < self._farthest_km2)
        teme_km[~placed] = 0
        return teme_km
