"""This module holds the allocators `cts` (Clique-Based Tabu Search) and `tcfa-cts`.

Both draw many random solutions, and run a tabu search from those with the fewest conflicts. A move swaps the subchannel
of a link in conflict with that of another link of its gateway, or with one that the gateway does not use. A move is
tabu if it returns to one of the last solutions visited.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts, Words
from twin.core.kernels import in_parallel, kernel, step
from twin.planning.allocators.colouring.initial_solutions import (
    SearchSpace,
    Solution,
    draw_solution,
    empty_solution,
    prepare_space,
)
from twin.planning.allocators.colouring.neighbour_counts import assign, copy_into
from twin.planning.allocators.index_set import IndexSet, empty_index_set, set_membership
from twin.planning.allocators.random_streams import may_switch, mix_bits, random_below
from twin.planning.graph import neighbours_of
from twin.planning.problem import Plan, Problem


class _Budget(NamedTuple):
    """A _Budget holds the settings of one search, in a form that a kernel accepts."""

    iterations: int
    moves: int
    draws: int
    patience: int
    tabu_length: int
    switch_weight: float


class _SearchState(NamedTuple):
    """A _SearchState is the working memory of one search."""

    counts: Shorts  # See `neighbour_counts`.
    conflicted: IndexSet  # These links are in conflict.
    tabu_list: Words  # These are the hashes of the last solutions visited.
    undo: Ints  # A row holds the link and old subchannel of each change since the best solution.


def allocate_cts(problem: Problem) -> Plan:
    """Colour the graph afresh, ignoring the previous slot's subchannels."""
    return _best_search(problem, np.zeros_like(problem.previous), np.zeros(problem.links, dtype=bool))


def allocate_tcfa_cts(problem: Problem) -> Plan:
    """Colour the graph from the previous slot's subchannels, and switch continued links only by `may_switch`."""
    inherited = problem.inherited()
    return _best_search(problem, inherited, inherited > 0)


def continue_search(problem: Problem, subchannel: Shorts, continued: Bools) -> Shorts:
    """Search on from a complete plan until it stops improving.

    Every search starts from the same plan, so a tenth of the usual number is enough.
    """
    searches = max(problem.search.searches // 10, 1)
    fewer = replace(problem.search, random_solutions=searches, searches=searches)
    return _best_search(replace(problem, search=fewer), subchannel, continued).subchannel


def _best_search(problem: Problem, inherited: Shorts, continued: Bools) -> Plan:
    """Search from the best of many random solutions, and return the best result."""
    search, space = problem.search, prepare_space(problem, inherited, continued)
    seeds = problem.seeds(search.random_solutions)
    conflicts = np.empty(len(seeds), dtype=np.int64)
    with_edges = int(np.count_nonzero(space.graph.degree[space.new]))
    link, neighbour = space.graph.ends()
    edges = np.column_stack([link, neighbour])[link < neighbour]
    in_parallel(_score_initial_solutions, space, with_edges, edges, seeds, conflicts)

    kept = np.argsort(conflicts, kind="stable")[: search.searches]
    seeds, conflicts = seeds[kept], conflicts[kept]
    constrained = bool(inherited.any())  # With nothing inherited no move is refused, and this is plain cts.
    budget = _Budget(
        iterations=search.iterations,
        moves=search.moves,
        draws=search.max_draws if constrained else search.moves,
        patience=search.patience if constrained else search.iterations,
        tabu_length=search.tabu_length,
        switch_weight=float(search.switch_weight),
    )
    plans = np.empty((len(seeds), problem.links), dtype=np.int16)
    in_parallel(_run_searches, space, edges, budget, seeds, plans, conflicts)
    return problem.best_of(plans, conflicts)


@kernel
def _score_initial_solutions(
    part: int, parts: int, space: SearchSpace, links: int, edges: Ints, seeds: Words, conflicts: Ints
) -> None:
    """Count the conflicts of each seed's random solution. Solutions are not kept, as a seed gives its own again."""
    solution, stream = empty_solution(space), np.empty(1, dtype=np.uint64)
    for start in range(part, len(seeds), parts):
        stream[0] = seeds[start]
        draw_solution(space, solution, links, stream)
        count = 0
        for edge in range(len(edges)):
            count += solution.plan[np.uint64(edges[edge, 0])] == solution.plan[np.uint64(edges[edge, 1])]
        conflicts[start] = count


@kernel
def _run_searches(
    part: int,
    parts: int,
    space: SearchSpace,
    edges: Ints,
    budget: _Budget,
    seeds: Words,
    plans: Shorts,
    conflicts: Ints,
) -> None:
    """Search from each seed's random solution. Write the result to `plans`, and update its entry of `conflicts`."""
    links = len(space.gateway)
    solution, stream = empty_solution(space), np.empty(1, dtype=np.uint64)
    state = _SearchState(
        counts=np.empty((links, space.permitted.shape[1] + 1), dtype=np.int16),
        conflicted=empty_index_set(links),
        tabu_list=np.empty(budget.tabu_length, dtype=np.uint64),
        undo=np.empty((2 * budget.iterations, 2), dtype=np.int64),
    )
    for start in range(part, len(seeds), parts):
        stream[0] = seeds[start]
        copy_into(solution.plan, space.inherited)  # The last search may have moved continued links.
        draw_solution(space, solution, len(space.new), stream)
        conflicted = _reset_state(edges, solution.plan, state)
        conflicts[start] += _tabu_search(space, solution, state, conflicted, budget, stream)
        copy_into(plans[start], solution.plan)


@step
def _reset_state(edges: Ints, plan: Shorts, state: _SearchState) -> int:
    """Prepare the state for a search from `plan`. Return the number of links in conflict."""
    state.counts.reshape(state.counts.size)[:] = 0
    state.conflicted.position[:] = -1
    state.tabu_list[:] = 0  # Hashes are relative to the initial solution, whose own is 0.
    conflicted = 0
    for edge in range(len(edges)):
        a, b = edges[edge, 0], edges[edge, 1]
        state.counts[a, plan[b]] += 1
        state.counts[b, plan[a]] += 1
        if plan[a] == plan[b]:
            for link in (a, b):
                conflicted = _update_conflicted(state, plan, link, conflicted)
    return conflicted


@step
def _update_conflicted(state: _SearchState, plan: Shorts, link: int, conflicted: int) -> int:
    """Keep a link in `state.conflicted` exactly if it is in conflict. Return the size of that set."""
    return set_membership(state.conflicted, conflicted, link, state.counts[link, plan[link]] > 0)


@step
def _tabu_search(
    space: SearchSpace, solution: Solution, state: _SearchState, conflicted: int, budget: _Budget, stream: Words
) -> int:
    """Run one search, and leave the best solution visited in `solution.plan`. Return its change in conflicts."""
    plan, solution_hash = solution.plan, np.uint64(0)
    change, best_change, best_iteration, undo_count = 0, 0, 0, 0
    for iteration in range(1, budget.iterations + 1):
        if conflicted == 0 or iteration - best_iteration > budget.patience:
            break
        link, target, removed = _choose_move(space, solution, state, conflicted, solution_hash, budget, stream)
        if link < 0:
            continue
        partner, new = _swap_target(space, solution, link, target)
        old, g = plan[link], space.gateway[link]
        solution_hash ^= _hash_change(link, partner, old, new)
        state.tabu_list[iteration % budget.tabu_length] = solution_hash
        if partner < 0 and not space.may_repeat[g]:
            solution.unused[g, target - space.first_link[g + 1]] = old
        for mover, subchannel in ((link, new), (partner, old)):
            if mover >= 0:
                state.undo[undo_count, 0], state.undo[undo_count, 1] = mover, plan[mover]
                undo_count += 1
                assign(space.graph, state.counts, plan, mover, subchannel)
                conflicted = _update_conflicted(state, plan, mover, conflicted)
                for neighbour in neighbours_of(space.graph, mover):
                    if plan[neighbour] == old or plan[neighbour] == new:
                        conflicted = _update_conflicted(state, plan, neighbour, conflicted)
        change -= removed
        if change < best_change:
            best_change, best_iteration, undo_count = change, iteration, 0
    for i in range(undo_count - 1, -1, -1):
        plan[state.undo[i, 0]] = state.undo[i, 1]
    return best_change


@step
def _swap_target(space: SearchSpace, solution: Solution, link: int, target: int) -> tuple[int, int]:
    """Return the partner and the new subchannel of a link that swaps with `target`.

    A target is another link of the same gateway. Targets past the gateway's last link stand for its unused subchannels,
    for which the partner is -1.
    """
    g = space.gateway[link]
    if target < space.first_link[g + 1]:
        return target, solution.plan[target]
    return -1, solution.unused[g, target - space.first_link[g + 1]]


@step
def _choose_move(
    space: SearchSpace,
    solution: Solution,
    state: _SearchState,
    conflicted: int,
    solution_hash: np.uint64,
    budget: _Budget,
    stream: Words,
) -> tuple[int, int, int]:
    """Draw one iteration's moves, and choose the best that is not tabu.

    Return its link (-1 if there is no move), its target and the number of conflicts that it removes.
    """
    best_link, best_target, most_removed, moves = -1, -1, -(2**30), 0
    for _ in range(budget.draws):
        link = state.conflicted.members[random_below(stream, conflicted)]
        g = space.gateway[link]
        others = space.first_link[g + 1] - space.first_link[g] + solution.unused_count[g] - 1
        if others == 0:
            continue
        target = space.first_link[g] + random_below(stream, others)
        target += target >= link
        partner, new = _swap_target(space, solution, link, target)
        old = solution.plan[link]
        if new == old or not space.permitted[link, new - 1]:
            continue
        removed = state.counts[link, old] - state.counts[link, new]
        continued = int(space.continued[link])
        if partner >= 0:
            if not space.permitted[partner, old - 1]:
                continue
            removed += state.counts[partner, new] - state.counts[partner, old]
            continued += space.continued[partner]
            if space.may_repeat[g]:
                for neighbour in neighbours_of(space.graph, link):
                    removed += 2 * (neighbour == partner)  # Each counted the other on its new subchannel.
        if not may_switch(stream, budget.switch_weight, removed, continued):
            continue
        if removed > most_removed and not _is_tabu(state, solution_hash ^ _hash_change(link, partner, old, new)):
            best_link, best_target, most_removed = link, target, removed
        moves += 1
        if moves == budget.moves:
            break
    return best_link, best_target, most_removed


@step
def _hash_change(link: int, partner: int, old: int, new: int) -> np.uint64:
    """Return the XOR that a swap applies to a solution's Zobrist hash, which has one word a link and subchannel."""
    change = mix_bits(np.uint64(link << 16 | old)) ^ mix_bits(np.uint64(link << 16 | new))
    if partner >= 0:
        change ^= mix_bits(np.uint64(partner << 16 | old)) ^ mix_bits(np.uint64(partner << 16 | new))
    return change


@step
def _is_tabu(state: _SearchState, solution_hash: np.uint64) -> bool:
    matches = 0
    for i in range(len(state.tabu_list)):
        matches += state.tabu_list[i] == solution_hash
    return matches > 0
