"""This module holds the allocators `cts` (Clique-Based Tabu Search) and `tcfa-cts`.

Both draw many random solutions, and run a tabu search from those with the fewest conflicts. A move swaps the subchannel
of a link in conflict with that of another link of its gateway, or with one that the gateway does not use. A move is
tabu if it returns to one of the last solutions visited.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Indices, Ints, ShortIndices, Shorts, Words
from twin.core.kernels import in_parallel, kernel, signed, step
from twin.planning.allocators.colouring.initial_solutions import (
    SearchSpace,
    draw_solution,
    has_other_antennas,
    initial_conflicts,
    other_antenna,
    prepare_space,
)
from twin.planning.allocators.colouring.neighbour_counts import assign, copy_into
from twin.planning.allocators.index_set import IndexSet, clear, empty_index_set, set_membership
from twin.planning.allocators.random_streams import mix_bits, read_ahead, scaled_below, wins_switch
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

    solution: ShortIndices  # See `SearchSpace`.
    counts: Shorts  # See `neighbour_counts`. A last row, of zeros, is for idle antennas.
    conflicted: IndexSet  # These links are in conflict.
    tabu_list: Words  # These are the hashes of the last solutions visited.
    numbers: Indices  # These random numbers have been read ahead.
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
    conflicts = initial_conflicts(space, seeds)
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
    in_parallel(_run_searches, space, budget, seeds, plans, conflicts)
    return problem.best_of(plans, conflicts)


@kernel
def _run_searches(
    part: int, parts: int, space: SearchSpace, budget: _Budget, seeds: Words, plans: Shorts, conflicts: Ints
) -> None:
    """Search from each seed's random solution. Write the result to `plans`, and update its entry of `conflicts`."""
    links = len(space.gateway)
    uses, stream = np.empty_like(space.uses), np.empty(1, dtype=np.uint64)
    state = _SearchState(
        solution=np.empty_like(space.inherited),
        counts=np.empty((links + 1, space.permitted.shape[1] + 1), dtype=np.int16),
        conflicted=empty_index_set(links),
        tabu_list=np.empty(budget.tabu_length, dtype=np.uint64),
        numbers=np.empty(3 * budget.draws + 512, dtype=np.uint32),
        undo=np.empty((2 * budget.iterations, 2), dtype=np.int64),
    )
    for start in range(part, len(seeds), parts):
        stream[0] = seeds[start]
        draw_solution(space, state.solution, uses, len(space.new), stream)
        conflicts[start] += _tabu_search(space, state, _reset_state(space, state), budget, stream)
        copy_into(plans[start], state.solution[:links])


@step
def _reset_state(space: SearchSpace, state: _SearchState) -> int:
    """Prepare the state for a search from its solution. Return the number of links in conflict."""
    edges, solution, counts = space.edges, state.solution, state.counts
    counts.reshape(counts.size)[:] = 0
    state.tabu_list[:] = 0  # Hashes are relative to the initial solution, whose own is 0.
    conflicted = 0
    for edge in range(len(edges)):
        a, b = edges[edge, 0], edges[edge, 1]
        on_a, on_b = solution[a], solution[b]
        counts[a, on_b] += 1
        counts[b, on_a] += 1
        if on_a == on_b:
            for link in (a, b):
                conflicted = _update_conflicted(state, signed(link), conflicted)
    return conflicted


@step
def _update_conflicted(state: _SearchState, link: int, conflicted: int) -> int:
    """Keep a link in `state.conflicted` exactly if it is in conflict. Return the size of that set."""
    return set_membership(state.conflicted, conflicted, link, state.counts[link, state.solution[link]] > 0)


@step
def _tabu_search(space: SearchSpace, state: _SearchState, conflicted: int, budget: _Budget, stream: Words) -> int:
    """Run one search, and leave the links on the best subchannels found. Return the change in conflicts."""
    solution, solution_hash = state.solution, np.uint64(0)
    change, best_change, best_iteration, undo_count = 0, 0, 0, 0
    used = 0
    read_ahead(stream, used, state.numbers)
    for iteration in range(1, budget.iterations + 1):
        if conflicted == 0 or iteration - best_iteration > budget.patience:
            break
        if used + 3 * budget.draws > len(state.numbers):
            read_ahead(stream, used, state.numbers)
            used = 0
        link, partner, removed, used = _choose_move(space, state, conflicted, solution_hash, budget, used)
        if link < 0:
            continue
        old, new = solution[link], solution[partner]
        solution_hash ^= _hash_change(space, link, partner, old, new)
        state.tabu_list[iteration % budget.tabu_length] = solution_hash
        for mover, subchannel in ((link, new), (partner, old)):
            if mover < len(space.gateway):
                state.undo[undo_count, 0], state.undo[undo_count, 1] = mover, solution[mover]
                undo_count += 1
                assign(space.graph, state.counts, solution, mover, subchannel)
                conflicted = _update_conflicted(state, mover, conflicted)
                for neighbour in neighbours_of(space.graph, mover):
                    if solution[neighbour] == old or solution[neighbour] == new:
                        conflicted = _update_conflicted(state, neighbour, conflicted)
            elif not space.may_repeat[space.gateway[link]]:
                solution[mover] = subchannel
        change -= removed
        if change < best_change:
            best_change, best_iteration, undo_count = change, iteration, 0
    for i in range(undo_count - 1, -1, -1):
        solution[state.undo[i, 0]] = state.undo[i, 1]
    clear(state.conflicted, conflicted)
    return best_change


@step
def _choose_move(
    space: SearchSpace, state: _SearchState, conflicted: int, solution_hash: np.uint64, budget: _Budget, used: int
) -> tuple[int, int, int, int]:
    """Draw one iteration's moves, from `state.numbers[used]` on, and choose the best that is not tabu.

    Return its link (-1 if there is no move), its partner, the number of conflicts that it removes, and the new `used`.
    """
    links, solution, counts, numbers = len(space.gateway), state.solution, state.counts, state.numbers
    best_link, best_partner, most_removed, moves = -1, -1, -(2**30), 0
    for _ in range(budget.draws):
        link = signed(state.conflicted.members[scaled_below(signed(numbers[np.uint64(used)]), conflicted)])
        used += 1
        if not has_other_antennas(space, link):
            continue
        partner = other_antenna(space, link, signed(numbers[np.uint64(used)]))
        used += 1
        # All idle antennas share the last row of `counts`.
        old, new, row = solution[link], solution[np.uint64(partner)], np.uint64(min(partner, links))
        removed = counts[link, old] - counts[link, new] + counts[row, new] - counts[row, old]
        continued = signed(space.continued[link]) + signed(space.continued[row])
        if space.may_repeat[space.gateway[link]]:
            for neighbour in neighbours_of(space.graph, link):
                removed += 2 * (neighbour == partner)  # Each counted the other on its new subchannel.
        if continued * (1 - removed) > 0:  # This is `continued and removed <= 0`, with one branch to mispredict.
            continue
        if (
            new == old
            or not space.permitted[link, np.uint64(new - 1)]
            or (partner < links and not space.permitted[row, np.uint64(old - 1)])
        ):
            continue
        if continued:
            used += 1
            if not wins_switch(signed(numbers[used - 1]), budget.switch_weight, removed, continued):
                continue
        if removed > most_removed and not _is_tabu(state, solution_hash ^ _hash_change(space, link, partner, old, new)):
            best_link, best_partner, most_removed = link, partner, removed
        moves += 1
        if moves == budget.moves:
            break
    return best_link, best_partner, most_removed, used


@step
def _hash_change(space: SearchSpace, link: int, partner: int, old: int, new: int) -> np.uint64:
    """Return the XOR that a swap applies to a solution's Zobrist hash, which has one word a link and subchannel."""
    change = mix_bits(np.uint64(link << 16 | old)) ^ mix_bits(np.uint64(link << 16 | new))
    if partner < len(space.gateway):
        change ^= mix_bits(np.uint64(partner << 16 | old)) ^ mix_bits(np.uint64(partner << 16 | new))
    return change


@step
def _is_tabu(state: _SearchState, solution_hash: np.uint64) -> bool:
    matches = 0
    for i in range(len(state.tabu_list)):
        matches += state.tabu_list[i] == solution_hash
    return matches > 0
