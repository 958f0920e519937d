"""In round-robin selection the gateways take turns, in the order listed, until none can take another satellite."""

import math

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.kernels import kernel, step
from twin.network.visibility import Candidates

_BLOCK = 16  # rows


def take_turns(
    candidates: Candidates,
    merit: Floats,
    antennas: Ints,
    beams: Ints,
    boresight: Floats | None = None,
    apart_deg: float = 0,
) -> Ints:
    """Return the rows of `candidates` taken when each gateway in turn takes its free satellite of highest merit.

    `beams` is how many links each satellite can take. With `boresight`, a gateway skips a satellite within `apart_deg`
    of one that it has.
    """
    if boresight is None:
        boresight = np.empty((0, 3))
    cos_apart = math.cos(math.radians(apart_deg))
    return _take_turns(
        candidates.first, candidates.satellite, merit.copy(), antennas, beams.copy(), boresight, cos_apart
    )


def count_links(candidates: Candidates, antennas: Ints, beams: Ints) -> int:
    """Count the links that selection by elevation would form."""
    return len(take_turns(candidates, candidates.sin_elevation, antennas, beams))


@kernel
def _take_turns(
    first: Ints, satellite: Ints, merit: Floats, antennas: Ints, beams: Ints, boresight: Floats, cos_apart: float
) -> Ints:
    taken, total = np.empty(len(merit), dtype=np.int64), 0
    counts = np.zeros(len(antennas), dtype=np.int64)
    ceiling = np.full(len(merit) // _BLOCK + len(antennas), np.inf)
    turn, before = 0, -1
    while before < total:
        before = total
        for g in range(len(antennas)):
            if counts[g] < turn or turn >= antennas[g]:
                continue
            rows, blocks = slice(first[g], first[g + 1]), slice(first[g] // _BLOCK + g, first[g + 1] // _BLOCK + g + 1)
            best = _best_free_row(merit[rows], satellite[rows], beams, ceiling[blocks])
            if best < 0:
                continue
            best += first[g]
            taken[total], merit[best] = best, -np.inf
            beams[satellite[best]] -= 1
            counts[g] += 1
            total += 1
            for row in range(first[g], first[g + 1] if len(boresight) else 0):
                if (
                    boresight[row, 0] * boresight[best, 0]
                    + boresight[row, 1] * boresight[best, 1]
                    + boresight[row, 2] * boresight[best, 2]
                    > cos_apart
                ):
                    merit[row] = -np.inf
        turn += 1
    return taken[:total]


@step
def _best_free_row(merit: Floats, satellite: Ints, beams: Ints, ceiling: Floats) -> int:
    """Return the first of a gateway's rows of highest merit whose satellite has a beam left, or -1.

    No such row has more merit than its block's `ceiling`, so that a turn need only look into a few blocks.
    """
    while True:
        block = 0
        for other in range(1, len(ceiling)):
            if ceiling[other] > ceiling[block]:
                block = other
        if ceiling[block] == -np.inf:
            return -1
        best, best_merit = -1, -np.inf
        for row in range(block * _BLOCK, min((block + 1) * _BLOCK, len(merit))):
            if merit[row] > best_merit and beams[satellite[row]] != 0:
                best, best_merit = row, merit[row]
        if best_merit == ceiling[block]:
            return best
        ceiling[block] = best_merit
