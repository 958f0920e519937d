"""Element sets that SGP4 propagates only to knots a minute apart, with cubic Hermite curves between them."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zlib import crc32

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.kernels import kernel
from twin.orbits.earth import MU_KM3_PER_S2
from twin.orbits.elements import ElementOrbits
from twin.readers.elements.element_set import ElementSet

_STEP_S = 60
_STEP = timedelta(seconds=_STEP_S)
# Each cohort of satellites has its knots at other times, so that every slot does the same share of the work.
_COHORTS = 6
_FIRST_KNOT = datetime(2000, 1, 1, tzinfo=UTC)
# Under strong drag, SGP4's velocities do not fit its positions. A curve strays by a tenth of the misfit.
_MOST_MISFIT_KM = 0.01


class InterpolatedOrbits(ElementOrbits):
    """The `Orbits` of element sets, within 2 m of SGP4. A satellite that no curve fits is given to SGP4 itself."""

    def __init__(self, sets: Sequence[ElementSet]) -> None:
        super().__init__(sets)
        # A cohort goes by the satellite's number, so that a position depends neither on the others nor on the format.
        cohort = np.array([crc32(elements.number.encode()) % _COHORTS for elements in sets])
        self._cohorts = [
            _Cohort(sets, np.flatnonzero(cohort == number), _FIRST_KNOT + _STEP * number / _COHORTS)
            for number in np.unique(cohort).tolist()
        ]

    def teme_km(self, when: datetime) -> Floats:
        teme_km = np.empty((len(self.names), 3))
        for cohort in self._cohorts:
            cohort.place(when, teme_km)
        return teme_km


class _Curves(NamedTuple):
    """A cohort's paths from one knot to the next."""

    start: Floats  # [satellite, 6], in km and km/s
    end: Floats
    unfit_rows: Ints
    unfit: ElementOrbits | None


class _Cohort:
    def __init__(self, sets: Sequence[ElementSet], rows: Ints, first_knot: datetime) -> None:
        self._sets, self._rows, self._first_knot = sets, rows, first_knot
        exact = ElementOrbits([sets[row] for row in rows])
        # The controller plans ahead of the slot that is measured, so a few steps are in use at once.
        self._states_at = lru_cache(4)(lambda knot: exact.teme_states(first_knot + knot * _STEP))
        self._curves_from = lru_cache(3)(self._fit)

    def place(self, when: datetime, teme_km: Floats) -> None:
        """Write the cohort's positions into its rows."""
        knot, past_it = divmod(when - self._first_knot, _STEP)
        curves = self._curves_from(knot)
        _follow_curves(curves.start, curves.end, past_it / _STEP, self._rows, teme_km)
        if curves.unfit:
            teme_km[curves.unfit_rows] = curves.unfit.teme_km(when)

    def _fit(self, knot: int) -> _Curves:
        start, end = self._states_at(knot), self._states_at(knot + 1)
        rows = self._rows[~(_misfit_km(start, end) <= _MOST_MISFIT_KM)]  # It is NaN where SGP4 has failed.
        return _Curves(start, end, rows, ElementOrbits([self._sets[row] for row in rows]) if len(rows) else None)


@kernel
def _misfit_km(start: Floats, end: Floats) -> Floats:
    """Return how far each satellite's move is from the integral of its velocity, by the corrected trapezoidal rule."""
    misfit_km = np.empty(len(start))
    for i in range(len(start)):
        start_pull = MU_KM3_PER_S2 / math.sqrt(start[i, 0] ** 2 + start[i, 1] ** 2 + start[i, 2] ** 2) ** 3
        end_pull = MU_KM3_PER_S2 / math.sqrt(end[i, 0] ** 2 + end[i, 1] ** 2 + end[i, 2] ** 2) ** 3
        misfit_km2 = 0.0
        for axis in range(3):
            moved_km = _STEP_S * (start[i, 3 + axis] + end[i, 3 + axis]) / 2
            moved_km += _STEP_S**2 * (end_pull * end[i, axis] - start_pull * start[i, axis]) / 12
            misfit_km2 += (end[i, axis] - start[i, axis] - moved_km) ** 2
        misfit_km[i] = math.sqrt(misfit_km2)
    return misfit_km


@kernel
def _follow_curves(start: Floats, end: Floats, share: float, rows: Ints, teme_km: Floats) -> None:
    """Write the positions at a share of the way from one knot to the next."""
    of_move = share * share * (3 - 2 * share)
    of_start_s, of_end_s = _STEP_S * share * (1 - share) ** 2, _STEP_S * share * share * (share - 1)
    for i in range(len(rows)):
        for axis in range(3):
            bend_km = of_start_s * start[i, 3 + axis] + of_end_s * end[i, 3 + axis]
            teme_km[rows[i], axis] = start[i, axis] + of_move * (end[i, axis] - start[i, axis]) + bend_km
