"""TabuCol is the local search with which `head` improves each child.

A move gives one link in conflict another subchannel, and the way back is then tabu for some iterations. It follows
Hertz and de Werra (1987), with the tabu tenure of Galinier and Hao (1999).
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts, Words
from twin.core.kernels import kernel, step
from twin.planning.allocators.colouring.neighbour_counts import assign, copy_into, count_conflicts, count_neighbours
from twin.planning.allocators.index_set import IndexSet, empty_index_set, set_membership
from twin.planning.allocators.random_streams import random_below
from twin.planning.graph import Graph, neighbours_of

_NO_MOVE = 2**62


class _SearchState(NamedTuple):
    """A _SearchState is the working memory of one search."""

    plan: Shorts
    counts: Shorts  # See `neighbour_counts`.
    tabu_until: Ints  # [v, c] is the last iteration at which link v may not take subchannel c.
    conflicted: IndexSet  # These links are in conflict.
    ties: Ints  # These are an iteration's best moves, each packed as link << 16 | subchannel.


@kernel
def tabucol(
    part: int, parts: int, graph: Graph, permitted: Bools, iterations: int, seeds: Words, plans: Shorts, conflicts: Ints
) -> None:
    """Search from each row of `plans`, and replace the row by the best colouring visited. Ties go to the latest."""
    links, subchannels = permitted.shape
    for row in range(part, len(plans), parts):
        state = _SearchState(
            plan=plans[row].copy(),
            counts=count_neighbours(graph, plans[row], subchannels),
            tabu_until=np.zeros((links, subchannels + 1), dtype=np.int64),
            conflicted=empty_index_set(links),
            ties=np.empty(links * subchannels, dtype=np.int64),
        )
        conflicts[row] = _tabu_search(graph, permitted, state, iterations, seeds[row : row + 1].copy(), plans[row])


@step
def _tabu_search(
    graph: Graph, permitted: Bools, state: _SearchState, iterations: int, stream: Words, best: Shorts
) -> int:
    """Run one search, and return the fewest conflicts found. `best` holds the start on entry, and the result after."""
    plan, conflicted = state.plan, 0
    for link in range(len(plan)):
        conflicted = _update_conflicted(state, link, conflicted)
    conflicts = fewest = count_conflicts(state.counts, plan)
    for iteration in range(1, iterations + 1):
        if conflicts == 0:
            break
        ties, change = _best_moves(permitted, state, conflicted, iteration, fewest - conflicts)
        if ties == 0:
            continue
        if conflicts == fewest and change > 0:  # Copying is slow, so a best colouring is saved only on leaving it.
            copy_into(best, plan)
        move = state.ties[random_below(stream, ties)]
        link, new = move >> 16, move & 0xFFFF
        old = plan[link]
        state.tabu_until[link, old] = iteration + random_below(stream, 10) + 6 * conflicted // 10
        assign(graph, state.counts, plan, link, new)
        conflicted = _update_conflicted(state, link, conflicted)
        for neighbour in neighbours_of(graph, link):
            if plan[neighbour] == old or plan[neighbour] == new:
                conflicted = _update_conflicted(state, neighbour, conflicted)
        conflicts += change
        fewest = min(fewest, conflicts)
    if conflicts == fewest:
        copy_into(best, plan)
    return fewest


@step
def _best_moves(
    permitted: Bools, state: _SearchState, conflicted: int, iteration: int, aspiration: int
) -> tuple[int, int]:
    """List the best admissible moves in `state.ties`. Return their number and their change in conflicts.

    A tabu move is admissible if its change is under `aspiration`, which means that it beats the best colouring so far.
    """
    ties, lowest = 0, _NO_MOVE
    for link in state.conflicted.members[:conflicted]:
        uses, old = state.counts[link], state.plan[link]
        conflicts_now = uses[old]
        for subchannel in range(1, len(uses)):
            change = uses[subchannel] - conflicts_now
            if change > lowest or subchannel == old or not permitted[link, subchannel - 1]:
                continue
            if state.tabu_until[link, subchannel] < iteration or change < aspiration:
                if change < lowest:
                    ties, lowest = 0, change
                state.ties[ties] = link << 16 | subchannel
                ties += 1
    return ties, lowest


@step
def _update_conflicted(state: _SearchState, link: int, conflicted: int) -> int:
    """Keep a link in `state.conflicted` exactly if it is in conflict. Return the size of that set."""
    return set_membership(state.conflicted, conflicted, link, state.counts[link, state.plan[link]] > 0)
