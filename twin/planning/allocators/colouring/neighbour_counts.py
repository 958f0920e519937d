"""This module keeps a count of each link's neighbours by subchannel, which gives a move's cost in constant time.

`counts[v, c]` is the number of neighbours of link v that hold subchannel c: the conflicts that v would have on c.
Subchannel 0 means unassigned, and its column means nothing.
"""

import numpy as np

from twin.core.arrays import Bools, ShortIndices, Shorts, Words
from twin.core.kernels import kernel, step
from twin.core.limits import MAX_SUBCHANNELS
from twin.planning.allocators.random_streams import random_below
from twin.planning.graph import Graph, neighbours_of

_TIE_BREAK_OFFSETS = 4096
# These random numbers have their low bits clear, to leave room for a subchannel.
_TIE_BREAKS = (
    np.random.default_rng(0).integers(2**20, size=_TIE_BREAK_OFFSETS + MAX_SUBCHANNELS, dtype=np.int32)
    * MAX_SUBCHANNELS
)


@step
def assign(graph: Graph, counts: Shorts, plan: Shorts | ShortIndices, link: int, subchannel: int) -> None:
    """Put a link on a subchannel, and update the counts of its neighbours."""
    old, new = np.uint64(plan[link]), np.uint64(subchannel)  # Unsigned indices skip the check for negatives.
    plan[link] = subchannel
    if old == 0:
        for neighbour in neighbours_of(graph, link):
            counts[np.uint64(neighbour), new] += 1
    else:
        for neighbour in neighbours_of(graph, link):
            counts[np.uint64(neighbour), old] -= 1
            counts[np.uint64(neighbour), new] += 1


@kernel
def count_neighbours(graph: Graph, plan: Shorts, subchannels: int) -> Shorts:
    """Count each link's neighbours on each subchannel. The result has the shape (links, subchannels + 1)."""
    counts = np.zeros((len(plan), subchannels + 1), dtype=np.int16)
    for link in range(len(plan)):
        for neighbour in neighbours_of(graph, link):
            counts[link, plan[neighbour]] += 1
    return counts


@step
def copy_into(target: Shorts | ShortIndices, source: Shorts | ShortIndices) -> None:
    """Copy one array into another. This is `target[:] = source`, which numba is slow to compile and to run."""
    flat_target, flat_source = target.reshape(target.size), source.reshape(source.size)
    for i in range(len(flat_source)):
        flat_target[i] = flat_source[i]


@step
def count_conflicts(counts: Shorts, plan: Shorts) -> int:
    """Count the edges that have the same subchannel at both ends."""
    ends = 0
    for link in range(len(plan)):
        ends += counts[link, plan[link]]
    return ends // 2


@step
def least_used(uses: Shorts, permitted: Bools, stream: Words) -> int:
    """Return the permitted subchannel c with the smallest `uses[c]`, breaking ties at random."""
    tie_breaks, least = _TIE_BREAKS[random_below(stream, _TIE_BREAK_OFFSETS) :], 2**62
    # One key holds the uses, a random tie-break and the subchannel, so that there is no branch to mispredict.
    for c in range(len(permitted)):
        least = min(least, (uses[c + 1] + (not permitted[c]) * 2**16) << 40 | tie_breaks[c] | c)
    return (least & (MAX_SUBCHANNELS - 1)) + 1
