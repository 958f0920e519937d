"""A colouring in progress, with what makes a move's cost known at once.

`tally[v, c]` counts the neighbours of link v that hold subchannel c. Subchannel 0 is "none yet",
and its count means nothing.
"""

import numpy as np

from twin.core.arrays import Bools, Shorts, Words
from twin.core.kernels import kernel, step
from twin.core.limits import MAX_SUBCHANNELS
from twin.planning.allocators.draws import below
from twin.planning.graph import Graph, neighbours_of

_DRAWS = 4096
_LOTS = np.random.default_rng(0).integers(2**20, size=_DRAWS + MAX_SUBCHANNELS, dtype=np.int32) * MAX_SUBCHANNELS


@step
def assign(graph: Graph, tally: Shorts, plan: Shorts, link: int, subchannel: int) -> None:
    old, new = np.uint64(plan[link]), np.uint64(subchannel)  # unsigned indices skip the check for negatives
    plan[link] = subchannel
    if old == 0:
        for neighbour in neighbours_of(graph, link):
            tally[np.uint64(neighbour), new] += 1
    else:
        for neighbour in neighbours_of(graph, link):
            tally[np.uint64(neighbour), old] -= 1
            tally[np.uint64(neighbour), new] += 1


@kernel
def tally_of(graph: Graph, plan: Shorts, subchannels: int) -> Shorts:
    tally = np.zeros((len(plan), subchannels + 1), dtype=np.int16)
    for link in range(len(plan)):
        for neighbour in neighbours_of(graph, link):
            tally[link, plan[neighbour]] += 1
    return tally


@step
def copy_into(target: Shorts, source: Shorts) -> None:
    """Slice assignment, which numba is slow to compile and to run."""
    to, of = target.reshape(target.size), source.reshape(source.size)
    for i in range(len(of)):
        to[i] = of[i]


@step
def count_conflicts(tally: Shorts, plan: Shorts) -> int:
    ends = 0
    for link in range(len(plan)):
        ends += tally[link, plan[link]]
    return ends // 2


@step
def least_used(uses: Shorts, permitted: Bools, stream: Words) -> int:
    """The permitted subchannel with the fewest uses. Ties are drawn at random."""
    lots, least = _LOTS[below(stream, _DRAWS) :], 2**62
    for c in range(len(permitted)):  # one minimum settles all three, with no branch to mispredict
        least = min(least, (uses[c + 1] + (not permitted[c]) * 2**16) << 40 | lots[c] | c)
    return (least & (MAX_SUBCHANNELS - 1)) + 1
