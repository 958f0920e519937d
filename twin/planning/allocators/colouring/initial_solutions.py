"""This module draws the random solutions from which `cts` searches.

The links of one gateway are nearly a clique of the conflict graph, so each gateway gives its links distinct subchannels
where it can.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Indices, Ints, ShortIndices, Shorts, Words, offsets
from twin.core.kernels import in_parallel, kernel, signed, step
from twin.planning.allocators.colouring.neighbour_counts import copy_into, least_used
from twin.planning.allocators.random_streams import random_below, scaled_below
from twin.planning.graph import Graph
from twin.planning.problem import Problem

_BATCH = 32  # So many random solutions have their conflicts counted side by side.
_FIRST_LINK, _OTHER_ANTENNAS, _STOP_LINK, _STEP_TO_IDLE = range(4)  # These are the columns of `SearchSpace.antennas`.


class SearchSpace(NamedTuple):
    """A SearchSpace holds what all solutions to one problem have in common.

    A gateway *may repeat* a subchannel if its links inherit one twice, or if too few are permitted to keep them
    distinct. At any other gateway the subchannels start distinct and swaps keep them so. Edges within such a gateway
    can never be conflicts, and `graph` leaves them out.

    A *solution* is an array of subchannels. It has one for each link, and then, from `first_idle[g]` on, those of
    gateway g's *idle antennas*: the subchannels that its links do not hold, or all of them if it may repeat.
    """

    graph: Graph
    edges: Indices  # A row holds the two ends of an edge of `graph`.
    gateway: Indices
    permitted: Bools
    continued: Bools  # Moving such a link counts as a frequency switch. A last entry, False, is for idle antennas.
    may_repeat: Bools  # It has one entry a gateway.
    new: Indices  # These links inherit no subchannel. Those with an edge come first.
    inherited: ShortIndices  # In this solution the new links have 0, and their subchannels are still idle.
    first_idle: Indices
    last_idle: Indices  # This is the last idle antenna of each new link's gateway when that link's turn comes.
    antennas: Indices  # A row tells where the antennas of a link's gateway lie in a solution.
    uses: Shorts  # [g, c] counts the links of gateway g that inherit subchannel c.


def prepare_space(problem: Problem, inherited: Shorts, continued: Bools) -> SearchSpace:
    """Build the search space in which the links with an `inherited` subchannel start on it, and the rest at random."""
    gateways, subchannels = len(problem.coupling.first_link) - 1, problem.subchannels
    uses = np.zeros((gateways, subchannels + 1), dtype=np.int16)
    np.add.at(uses, (problem.gateway, inherited), np.int16(1))
    free = uses[:, 1:] == 0

    new = np.flatnonzero(inherited == 0)
    new_gateway = problem.gateway[new]
    may_repeat: Bools = uses[:, 1:].max(axis=1) > 1
    may_repeat[new_gateway[(problem.permitted[new] & free[new_gateway]).sum(axis=1) < uses[new_gateway, 0]]] = True
    free[may_repeat] = True

    link, neighbour = problem.graph.ends()
    kept = np.flatnonzero((problem.gateway[link] != problem.gateway[neighbour]) | may_repeat[problem.gateway][link])
    link, neighbour = link[kept], neighbour[kept]
    degree = np.bincount(link, minlength=problem.links)

    new = new[np.argsort(degree[new] == 0, kind="stable")]
    new_gateway, first_idle = problem.gateway[new], problem.links + offsets(free.sum(axis=1))
    earlier_at_gateway = np.empty_like(new)
    earlier_at_gateway[np.argsort(new_gateway, kind="stable")] = np.arange(len(new))
    earlier_at_gateway -= offsets(uses[:, 0].astype(np.int64))[new_gateway]
    first, stop = problem.coupling.first_link[:-1], problem.coupling.first_link[1:]
    idle = np.diff(first_idle) - uses[:, 0] * ~may_repeat
    antennas = np.column_stack([first, stop - first + idle - 1, stop, first_idle[:-1] - stop])
    return SearchSpace(
        graph=Graph(offsets(degree), neighbour),
        edges=np.column_stack([link, neighbour])[link < neighbour].astype(np.uint32),
        gateway=problem.gateway.astype(np.uint32),
        permitted=problem.permitted,
        continued=np.append(continued, False),
        may_repeat=may_repeat,
        new=new.astype(np.uint32),
        inherited=np.concatenate([inherited, np.nonzero(free)[1] + 1]).astype(np.uint16),
        first_idle=first_idle.astype(np.uint32),
        last_idle=(first_idle[new_gateway + 1] - 1 - earlier_at_gateway).astype(np.uint32),
        antennas=antennas[problem.gateway].astype(np.uint32),
        uses=uses,
    )


@step
def has_other_antennas(space: SearchSpace, link: int) -> bool:
    """Tell whether a link has anything to swap with."""
    return signed(space.antennas[np.uint64(link), _OTHER_ANTENNAS]) > 0


@step
def other_antenna(space: SearchSpace, link: int, bits: int) -> int:
    """Pick another antenna of a link's gateway by 32 random bits, and return its place in a solution."""
    antennas = space.antennas[np.uint64(link)]
    other = signed(antennas[_FIRST_LINK]) + scaled_below(bits, signed(antennas[_OTHER_ANTENNAS]))
    other += other >= link
    return other + (other >= signed(antennas[_STOP_LINK])) * signed(antennas[_STEP_TO_IDLE])


def initial_conflicts(space: SearchSpace, seeds: Words) -> Ints:
    """Count the conflicts of each seed's random solution. Solutions are not kept, as a seed gives its own again."""
    conflicts = np.empty(len(seeds), dtype=np.int64)
    with_edges = int(np.count_nonzero(space.graph.degree[space.new]))
    in_parallel(_count_initial_conflicts, space, with_edges, seeds, conflicts)
    return conflicts


@kernel
def _count_initial_conflicts(
    part: int, parts: int, space: SearchSpace, with_edges: int, seeds: Words, conflicts: Ints
) -> None:
    solution, uses, stream = np.empty_like(space.inherited), np.empty_like(space.uses), np.empty(1, dtype=np.uint64)
    batch, counts = np.empty((len(space.gateway), _BATCH), dtype=np.uint16), np.empty(_BATCH, dtype=np.uint32)
    for link in range(len(batch)):
        for k in range(_BATCH):
            batch[link, k] = space.inherited[link]
    for first in range(part * _BATCH, len(seeds), parts * _BATCH):
        size = min(_BATCH, len(seeds) - first)
        for k in range(size):
            stream[0] = seeds[first + k]
            draw_solution(space, solution, uses, with_edges, stream)
            for i in range(with_edges):
                batch[space.new[i], k] = solution[space.new[i]]
        _count_side_by_side(space.edges, batch, counts)
        for k in range(size):
            conflicts[first + k] = counts[k]


@step
def _count_side_by_side(edges: Indices, batch: ShortIndices, counts: Indices) -> None:
    """Count the conflicts in each column of `batch`. The loops over the columns vectorise."""
    for k in range(len(counts)):
        counts[k] = 0
    for edge in range(len(edges)):
        one_end, other_end = batch[edges[edge, 0]], batch[edges[edge, 1]]
        for k in range(len(counts)):
            counts[k] += one_end[k] == other_end[k]


@step
def draw_solution(space: SearchSpace, solution: ShortIndices, uses: Shorts, links: int, stream: Words) -> None:
    """Draw a solution, with a random subchannel for the first `links` links of `space.new`. `uses` is scratch space.

    A link's draw depends on the stream but not on `links`, so a partial solution can be drawn again in full.
    """
    copy_into(solution, space.inherited)
    copy_into(uses, space.uses)
    for i in range(links):
        link = space.new[i]
        g = space.gateway[link]
        if space.may_repeat[g]:
            solution[link] = least_used(uses[g], space.permitted[link], stream)
            uses[g, solution[link]] += 1
        else:
            first, last = signed(space.first_idle[g]), space.last_idle[i]
            drawn = first + random_below(stream, last + 1 - first)
            while not space.permitted[link, np.uint64(solution[drawn] - 1)]:
                drawn = first + random_below(stream, last + 1 - first)
            solution[link], solution[drawn] = solution[drawn], solution[last]
