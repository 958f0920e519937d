"""TabuCol, the local search of `head`: after Hertz and de Werra (1987), with Galinier and Hao's tenure (1999)."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts, Words
from twin.core.kernels import kernel, step
from twin.planning.allocators.draws import below
from twin.planning.allocators.roster import Roster, empty_roster, enrol
from twin.planning.allocators.tally import assign, copy_into, count_conflicts, tally_of
from twin.planning.graph import Graph, neighbours_of

_WORST = 2**62


class _Walk(NamedTuple):
    """The working memory of one search."""

    plan: Shorts
    tally: Shorts
    tabu_until: Ints  # the last iteration at which a link may not take a subchannel
    troubled: Roster  # the links in conflict
    ties: Ints  # the best moves of an iteration, each link << 16 | subchannel


@kernel
def improve(
    part: int, parts: int, graph: Graph, permitted: Bools, iterations: int, seeds: Words, plans: Shorts, conflicts: Ints
) -> None:
    """Replace each row of `plans` by the latest of the best colourings that a search from it visits."""
    links, subchannels = permitted.shape
    for row in range(part, len(plans), parts):
        walk = _Walk(
            plan=plans[row].copy(),
            tally=tally_of(graph, plans[row], subchannels),
            tabu_until=np.zeros((links, subchannels + 1), dtype=np.int64),
            troubled=empty_roster(links),
            ties=np.empty(links * subchannels, dtype=np.int64),
        )
        conflicts[row] = _search(graph, permitted, walk, iterations, seeds[row : row + 1].copy(), plans[row])


@step
def _search(graph: Graph, permitted: Bools, walk: _Walk, iterations: int, stream: Words, best: Shorts) -> int:
    """`best` holds the start on entry, and the result on return. Returns its conflicts."""
    plan, troubled = walk.plan, 0
    for link in range(len(plan)):
        troubled = _review(walk, link, troubled)
    conflicts = fewest = count_conflicts(walk.tally, plan)
    for iteration in range(1, iterations + 1):
        if conflicts == 0:
            break
        ties, change = _best_moves(permitted, walk, troubled, iteration, fewest - conflicts)
        if ties == 0:
            continue
        if conflicts == fewest and change > 0:  # copying is slow, so a best is saved only when it is left
            copy_into(best, plan)
        move = walk.ties[below(stream, ties)]
        link, new = move >> 16, move & 0xFFFF
        old = plan[link]
        walk.tabu_until[link, old] = iteration + below(stream, 10) + 6 * troubled // 10
        assign(graph, walk.tally, plan, link, new)
        troubled = _review(walk, link, troubled)
        for neighbour in neighbours_of(graph, link):
            if plan[neighbour] == old or plan[neighbour] == new:
                troubled = _review(walk, neighbour, troubled)
        conflicts += change
        fewest = min(fewest, conflicts)
    if conflicts == fewest:
        copy_into(best, plan)
    return fewest


@step
def _best_moves(permitted: Bools, walk: _Walk, troubled: int, iteration: int, to_record: int) -> tuple[int, int]:
    """List the best admissible moves in `walk.ties`. Returns their number and their change in conflicts.

    A tabu move is admissible if its change is under `to_record`, which makes a new best.
    """
    ties, lowest = 0, _WORST
    for link in walk.troubled.links[:troubled]:
        uses, held = walk.tally[link], walk.plan[link]
        now = uses[held]
        for subchannel in range(1, len(uses)):
            change = uses[subchannel] - now
            if change > lowest or subchannel == held or not permitted[link, subchannel - 1]:
                continue
            if walk.tabu_until[link, subchannel] < iteration or change < to_record:
                if change < lowest:
                    ties, lowest = 0, change
                walk.ties[ties] = link << 16 | subchannel
                ties += 1
    return ties, lowest


@step
def _review(walk: _Walk, link: int, troubled: int) -> int:
    return enrol(walk.troubled, troubled, link, walk.tally[link, walk.plan[link]] > 0)
