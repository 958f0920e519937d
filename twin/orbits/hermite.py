"""Hermite interpolation in tables of positions and velocities, with an estimate of its error.

Between two states, the position is the polynomial that has the positions and the velocities of up to four states round
them, so its degree is at most 7. It is built in Newton's form from divided differences, with each time taken twice.
"""

import math

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.kernels import kernel, step

_MAX_STATES = 4
# A neighbour much closer than the step at hand would magnify rounding, and often marks a manoeuvre.
_MIN_STEP_RATIO = 0.25


@kernel
def interpolate_km(first: Ints, times_s: Floats, states: Floats, tables: Ints, time_s: float) -> Floats:
    """Return the position [entry, axis] in each of `tables` at a time, or NaN for the table -1.

    Table k is the rows first[k]:first[k + 1] of `times_s` and of `states` [row, 6], which are in km and km/s.
    """
    position_km, scratch = np.full((len(tables), 3), np.nan), np.empty((2 * _MAX_STATES, 4))
    for entry in range(len(tables)):
        if tables[entry] >= 0:
            start, stop = first[tables[entry]], first[tables[entry] + 1]
            row = _row_before(times_s, start, stop, time_s)
            terms = _newton_form(times_s, states, start, stop, row, time_s, scratch)
            for axis in range(3):
                total_km = 0.0
                for term in range(terms - 1, -1, -1):
                    total_km = scratch[term, axis] - scratch[term, 3] * total_km
                position_km[entry, axis] = total_km
    return position_km


@kernel
def errors_km(times_s: Floats, states: Floats) -> Floats:
    """Estimate the error in the middle of each step of one table, as the size of the polynomial's last term.

    That is the error of a polynomial of one degree less, so the true error of a smooth orbit is several times smaller.
    A velocity that does not fit the positions makes it large too.
    """
    error_km, scratch = np.zeros(len(times_s) - 1), np.empty((2 * _MAX_STATES, 4))
    for row in range(len(error_km)):
        if times_s[row] < times_s[row + 1]:
            middle_s = (times_s[row] + times_s[row + 1]) / 2
            last = _newton_form(times_s, states, 0, len(times_s), row, middle_s, scratch) - 1
            error_km[row] = math.sqrt(scratch[last, 0] ** 2 + scratch[last, 1] ** 2 + scratch[last, 2] ** 2)
            for term in range(last):
                error_km[row] *= abs(scratch[term, 3])
    return error_km


@step
def _row_before(times_s: Floats, start: int, stop: int, time_s: float) -> int:
    """Find the row that begins the step with this time. A time outside the table gets the nearest step."""
    low, high = start, stop - 1
    time_s = max(time_s, times_s[low])
    while high - low > 1:
        middle = (low + high) >> 1
        if times_s[middle] <= time_s and times_s[middle] < times_s[high]:  # A repeated time is no step.
            low = middle
        else:
            high = middle
    return low


@step
def _newton_form(times_s: Floats, states: Floats, start: int, stop: int, row: int, time_s: float, out: Floats) -> int:
    """Fit the polynomial for the step after a row, and return its number of terms.

    Each row of `out` gets a term's coefficients for x, y and z, and its node in seconds after `time_s`.
    """
    low, high, min_step_s = row, row + 1, _MIN_STEP_RATIO * (times_s[row + 1] - times_s[row])
    for _ in range(_MAX_STATES - 2):
        has_earlier = low > start and times_s[low] - times_s[low - 1] >= min_step_s
        has_later = high + 1 < stop and times_s[high + 1] - times_s[high] >= min_step_s
        if has_earlier and (low == row or not has_later):
            low -= 1
        elif has_later:
            high += 1
    terms = 2 * (high - low + 1)
    for term in range(terms):
        out[term, 3] = times_s[low + term // 2] - time_s
        for axis in range(3):
            out[term, axis] = states[low + term // 2, axis]
    for order in range(1, terms):
        for term in range(terms - 1, order - 1, -1):
            if order == 1 and term % 2:  # The difference between a node and its double is the velocity.
                for axis in range(3):
                    out[term, axis] = states[low + term // 2, 3 + axis]
            else:
                per_s = 1 / (out[term, 3] - out[term - order, 3])
                for axis in range(3):
                    out[term, axis] = (out[term, axis] - out[term - 1, axis]) * per_s
    return terms
