"""This module draws the random solutions from which `cts` searches.

The links of one gateway are nearly a clique of the conflict graph, so each gateway gives its links distinct subchannels
where it can.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts, Words, offsets
from twin.core.kernels import kernel, step
from twin.planning.allocators.colouring.neighbour_counts import copy_into, least_used
from twin.planning.allocators.random_streams import random_below
from twin.planning.graph import Graph
from twin.planning.problem import Problem


class SearchSpace(NamedTuple):
    """A SearchSpace holds what all solutions to one problem have in common.

    A gateway *may repeat* a subchannel if its links inherit one twice, or if too few are permitted to keep them
    distinct. At any other gateway the subchannels start distinct and swaps keep them so. Edges within such a gateway
    can never be conflicts, and `graph` leaves them out.
    """

    graph: Graph
    first_link: Ints
    gateway: Ints
    permitted: Bools
    inherited: Shorts  # This is each link's initial subchannel, or 0 if that is drawn at random.
    continued: Bools  # Moving such a link counts as a frequency switch.
    may_repeat: Bools  # It has one entry a gateway.
    new: Ints  # These links inherit no subchannel. Those with an edge come first.
    uses: Shorts  # [g, c] counts the links of gateway g that inherit subchannel c.
    unused: Shorts  # [g, :unused_count[g]] lists the subchannels that g's links do not hold, or all if it may repeat.
    unused_count: Shorts


class Solution(NamedTuple):
    """A Solution is one colouring, with its own copy of the gateways' arrays that SearchSpace describes."""

    plan: Shorts
    uses: Shorts
    unused: Shorts
    unused_count: Shorts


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
    degree = np.bincount(link[kept], minlength=problem.links)
    return SearchSpace(
        graph=Graph(offsets(degree), neighbour[kept]),
        first_link=problem.coupling.first_link,
        gateway=problem.gateway,
        permitted=problem.permitted,
        inherited=inherited,
        continued=continued,
        may_repeat=may_repeat,
        new=new[np.argsort(degree[new] == 0, kind="stable")],
        uses=uses,
        unused=(np.argsort(~free, axis=1, kind="stable") + 1).astype(np.int16),
        unused_count=free.sum(axis=1).astype(np.int16),
    )


@kernel
def empty_solution(space: SearchSpace) -> Solution:
    """Make a solution in which only the inherited subchannels are assigned."""
    return Solution(space.inherited.copy(), space.uses.copy(), space.unused.copy(), space.unused_count.copy())


@step
def draw_solution(space: SearchSpace, solution: Solution, links: int, stream: Words) -> None:
    """Draw a random subchannel for each of the first `links` links of `space.new`.

    A link's draw depends on the stream but not on `links`, so a partial solution can be drawn again in full.
    """
    copy_into(solution.uses, space.uses)
    copy_into(solution.unused, space.unused)
    copy_into(solution.unused_count, space.unused_count)
    for link in space.new[:links]:
        g = space.gateway[link]
        if space.may_repeat[g]:
            solution.plan[link] = least_used(solution.uses[g], space.permitted[link], stream)
            solution.uses[g, solution.plan[link]] += 1
        else:
            drawn = random_below(stream, solution.unused_count[g])
            while not space.permitted[link, solution.unused[g, drawn] - 1]:
                drawn = random_below(stream, solution.unused_count[g])
            solution.plan[link] = solution.unused[g, drawn]
            solution.unused_count[g] -= 1
            solution.unused[g, drawn] = solution.unused[g, solution.unused_count[g]]
