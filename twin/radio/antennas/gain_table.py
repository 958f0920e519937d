"""Antenna patterns as look-up tables, so that a gain costs no arccos, log or pow.

A table's argument is `chord2`, the squared distance between two unit vectors, which is 4 sin²(angle / 2). The exponent
and leading mantissa bits of that float select a cell, so cells are narrow near the axis, where patterns change fastest.
Within a cell the gain is a linear function. Where a pattern has a step or a corner, the cell is cut exactly there.
"""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from twin.core.arrays import Floats, Floats32, Words
from twin.core.kernels import step
from twin.radio.antennas.patterns import Pattern

MAX_ERROR_DB = 0.002

_SHIFT = 52 - 7  # 128 cells an octave
_FIRST_CELL = (1023 - 44) << 7  # everything under 2⁻⁴⁴, which is 0.05 arc seconds
_CELLS = 46 * 128 + 1  # The last cell begins at 4, which rounding can reach.
_BACK_LOBE_CUTS_DEG = 180 - np.geomspace(0.01, 30, 60)  # Here the chord hardly changes with the angle.
_FAR_LOBES = 3
_END, _NEXT_ROW, _INTERCEPT, _SLOPE = range(4)


class GainTables(NamedTuple):
    """Several patterns in the form that kernels take."""

    rows: Floats  # [pattern, row, 4]: as from `tabulate`, padded with zeros
    far_lobes: Floats  # [pattern, lobe, 2]: as from `far_lobes`


def tabulate_all(patterns: Sequence[Pattern]) -> GainTables:
    """Tabulate each of the patterns, in the order given."""
    tables = [tabulate(pattern) for pattern in patterns]
    longest = max(len(table) for table in tables)
    return GainTables(
        rows=np.array([np.pad(table, ((0, longest - len(table)), (0, 0))) for table in tables]),
        far_lobes=np.array([far_lobes(pattern) for pattern in patterns]),
    )


def tabulate(pattern: Pattern) -> Floats:
    """Tabulate a pattern as [row, 4]: the chord² at which a row ends, the next row, an intercept and a slope.

    Row i begins at the start of cell i. The later parts of cells that are cut follow after the last cell.
    """
    cell_starts = ((_FIRST_CELL + np.arange(_CELLS)) << _SHIFT).view(np.float64)
    cell_starts[0] = 0
    ends_deg = [last_deg for last_deg, _ in pattern.pieces if last_deg < 180] + list(pattern.bends_deg)
    cuts = _chord2(np.append(ends_deg, _BACK_LOBE_CUTS_DEG))
    starts = np.concatenate([cell_starts, np.setdiff1d(cuts, cell_starts)])

    rising = np.argsort(starts)
    table = np.zeros((len(starts), 4))
    table[rising, _END] = np.append(starts[rising[1:]], 5)
    table[rising[:-1], _NEXT_ROW] = rising[1:]

    # Fit through the two Chebyshev nodes: the error is least, and neither node touches a step.
    width = table[:, _END] - starts
    chord2 = starts + np.array([[0.146], [0.854]]) * width
    gain = 10 ** (pattern.gain_dbi(np.degrees(2 * np.arcsin(np.sqrt(np.minimum(chord2, 4)) / 2))) / 10)
    table[:, _SLOPE] = np.where(width > 1e-9 * starts, (gain[1] - gain[0]) / (0.708 * width), 0)
    table[:, _INTERCEPT] = gain[0] - table[:, _SLOPE] * chord2[0]
    return table


def far_lobes(pattern: Pattern) -> Floats:
    """Return the last constant pieces of a pattern as [3, 2]: the chord² past which each holds, and its gain.

    Most interferers are that far off the axis, and need no look-up. Unused rows have a chord² that is never reached.
    """
    lobes = np.full((_FAR_LOBES, 2), 5.0)
    end_deg = np.maximum.accumulate([last_deg for last_deg, _ in pattern.pieces])  # A piece can cover the next.
    first = len(end_deg)
    while first > max(len(end_deg) - _FAR_LOBES, 1) and not callable(pattern.pieces[first - 1][1]):
        first -= 1
    for row, (_, gain_dbi) in enumerate(pattern.pieces[first:]):
        lobes[row] = _chord2(np.minimum(end_deg[first + row - 1], 180)), 10 ** (cast(float, gain_dbi) / 10)
    return lobes


def _chord2(angle_deg: Floats) -> Floats:
    chord2: Floats = 4 * np.sin(np.radians(angle_deg) / 2) ** 2
    return chord2


@step
def look_up_all(table: Floats, lobes: Floats, chord2: Floats, factor: Floats, near: Words, out: Floats32) -> None:
    """Write the gain at `chord2[j]` times `factor[j]` to each `out[j]`. `near` is working memory."""
    first, second, third = lobes[0, 0], lobes[1, 0], lobes[2, 0]
    first_gain, second_gain, third_gain = lobes[0, 1], lobes[1, 1], lobes[2, 1]
    for j in range(len(out)):  # This loop has no branch, so that it vectorises.
        out[j] = factor[j] * (third_gain if chord2[j] > third else second_gain if chord2[j] > second else first_gain)
    count = np.uint64(0)
    for j in range(len(out)):
        near[count] = j
        count += np.uint64(chord2[j] <= first)
    for k in range(count):
        out[near[k]] = factor[near[k]] * look_up(table, chord2[near[k]])


@step
def look_up(table: Floats, chord2: float) -> float:
    """Return the gain at a squared chord, as a plain ratio."""
    cell: int = (np.float64(chord2).view(np.int64) >> _SHIFT) - _FIRST_CELL  # type: ignore[assignment]
    row = np.uint64(max(cell, 0))
    while chord2 > table[row, _END]:
        row = np.uint64(table[row, _NEXT_ROW])
    gain: float = table[row, _INTERCEPT] + table[row, _SLOPE] * chord2
    return gain
