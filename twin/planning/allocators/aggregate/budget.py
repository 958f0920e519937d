"""This module bounds the work of one round of annealing, and shares it out by region.

A *region* is a group of links that strong interference joins. A move visits each strong victim of its link.
"""

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.planning.relative_interference import SparseRatios

MOST_VISITS = 120_000  # A round may make so many, times the moves asked for each link.


def share_moves(victims: SparseRatios, active: Ints, moves_per_link: int) -> list[tuple[Ints, int]]:
    """Return groups of the active links, each with its number of moves.

    Within the budget they are one group. Past it each region is a group, and only the costliest regions get fewer
    moves than asked, so that one crowded region cannot starve the others.
    """
    visits = np.diff(victims.first)[active] + 1
    if visits.sum() <= MOST_VISITS:
        return [(active, moves_per_link * len(active))]
    from scipy.sparse import csr_array  # Most runs never need scipy, which is slow to import.
    from scipy.sparse.csgraph import connected_components

    pairs = csr_array((victims.ratio, victims.other, victims.first), shape=(len(victims.first) - 1,) * 2)
    region = np.unique(connected_components(pairs, directed=False)[1][active], return_inverse=True)[1]
    wanted = np.bincount(region, visits).astype(float)
    granted = np.minimum(_common_cap(wanted) / wanted, 1)
    groups = [active[region == k] for k in range(len(wanted))]
    return [(links, int(share * moves_per_link * len(links))) for links, share in zip(groups, granted, strict=True)]


def _common_cap(wanted: Floats) -> float:
    """Return the cap on each region's visits at which they add up to the budget."""
    rising = np.sort(wanted)
    total_at = rising.cumsum() + rising * np.arange(len(rising))[::-1]
    return float(np.interp(MOST_VISITS, [0, *total_at], [0, *rising]))
