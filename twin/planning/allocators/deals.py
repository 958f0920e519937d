"""Random solutions for the tabu search: each gateway deals the subchannels out to its links."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts, Words, offsets
from twin.core.kernels import kernel, step
from twin.planning.allocators.draws import below
from twin.planning.allocators.tally import copy_into, least_used
from twin.planning.graph import Graph
from twin.planning.problem import Problem


class Table(NamedTuple):
    """What is the same in every deal.

    A gateway is *crowded* if it may come to hold a subchannel twice. Any other holds a permutation, which
    swaps preserve, so its inner edges can never be in conflict and `graph` leaves them out.
    """

    graph: Graph
    first_link: Ints
    gateway: Ints
    permitted: Bools
    inherited: Shorts  # what every deal starts from; 0 for a link that is dealt to
    continued: Bools  # to move it is a switch
    crowded: Bools
    new: Ints  # the links to deal to; those with an edge come first
    uses: Shorts  # [g, c]: the links of gateway g that inherit subchannel c
    spare: Shorts  # [g, :spares[g]]: the subchannels that none inherits; in a crowded gateway, all
    spares: Shorts


class Deal(NamedTuple):
    """One solution. What is left in `spare` is what the gateways' idle antennas hold."""

    plan: Shorts
    uses: Shorts
    spare: Shorts
    spares: Shorts


def lay_table(problem: Problem, inherited: Shorts, continued: Bools) -> Table:
    gateways, subchannels = len(problem.coupling.first_link) - 1, problem.subchannels
    uses = np.zeros((gateways, subchannels + 1), dtype=np.int16)
    np.add.at(uses, (problem.gateway, inherited), np.int16(1))
    free = uses[:, 1:] == 0

    new = np.flatnonzero(inherited == 0)
    home = problem.gateway[new]
    crowded: Bools = uses[:, 1:].max(axis=1) > 1
    crowded[home[(problem.permitted[new] & free[home]).sum(axis=1) < uses[home, 0]]] = True
    free[crowded] = True

    link, neighbour = problem.graph.ends()
    kept = np.flatnonzero((problem.gateway[link] != problem.gateway[neighbour]) | crowded[problem.gateway][link])
    degree = np.bincount(link[kept], minlength=problem.links)
    return Table(
        graph=Graph(offsets(degree), neighbour[kept]),
        first_link=problem.coupling.first_link,
        gateway=problem.gateway,
        permitted=problem.permitted,
        inherited=inherited,
        continued=continued,
        crowded=crowded,
        new=new[np.argsort(degree[new] == 0, kind="stable")],
        uses=uses,
        spare=(np.argsort(~free, axis=1, kind="stable") + 1).astype(np.int16),
        spares=free.sum(axis=1).astype(np.int16),
    )


@kernel
def empty_deal(table: Table) -> Deal:
    return Deal(table.inherited.copy(), table.uses.copy(), table.spare.copy(), table.spares.copy())


@step
def deal_out(table: Table, deal: Deal, links: int, stream: Words) -> None:
    """Deal afresh to the first so many new links. The same stream gives them the same whatever the number."""
    copy_into(deal.uses, table.uses)
    copy_into(deal.spare, table.spare)
    copy_into(deal.spares, table.spares)
    for link in table.new[:links]:
        g = table.gateway[link]
        if table.crowded[g]:
            deal.plan[link] = least_used(deal.uses[g], table.permitted[link], stream)
            deal.uses[g, deal.plan[link]] += 1
        else:
            drawn = below(stream, deal.spares[g])
            while not table.permitted[link, deal.spare[g, drawn] - 1]:
                drawn = below(stream, deal.spares[g])
            deal.plan[link] = deal.spare[g, drawn]
            deal.spares[g] -= 1
            deal.spare[g, drawn] = deal.spare[g, deal.spares[g]]
