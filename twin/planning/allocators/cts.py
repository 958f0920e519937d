"""The allocators `cts` (Clique-Based Tabu Search) and `tcfa-cts`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts, Words
from twin.core.kernels import in_parallel, kernel, step
from twin.planning.allocators.deals import Deal, Table, deal_out, empty_deal, lay_table
from twin.planning.allocators.draws import below, may_switch, scramble
from twin.planning.allocators.roster import Roster, empty_roster, enrol
from twin.planning.allocators.tally import assign, copy_into
from twin.planning.graph import neighbours_of
from twin.planning.problem import Plan, Problem


class _Budget(NamedTuple):
    iterations: int
    moves: int
    draws: int
    patience: int
    tabu_length: int
    switch_weight: float


class _Walk(NamedTuple):
    """The working memory of one search."""

    tally: Shorts
    troubled: Roster  # the links in conflict
    recent: Words  # hashes of the last solutions visited
    undo: Ints  # (link, subchannel) for each change since the best solution


def allocate_cts(problem: Problem) -> Plan:
    return _best_search(problem, np.zeros_like(problem.previous), np.zeros(problem.links, dtype=bool))


def allocate_tcfa_cts(problem: Problem) -> Plan:
    inherited = problem.inherited()
    return _best_search(problem, inherited, inherited > 0)


def continue_search(problem: Problem, subchannel: Shorts, continued: Bools) -> Shorts:
    """From a finished plan, until it stops improving. With nothing to deal, a tenth of the searches will do."""
    searches = max(problem.search.searches // 10, 1)
    fewer = replace(problem.search, random_solutions=searches, searches=searches)
    return _best_search(replace(problem, search=fewer), subchannel, continued).subchannel


def _best_search(problem: Problem, inherited: Shorts, continued: Bools) -> Plan:
    search, table = problem.search, lay_table(problem, inherited, continued)
    seeds = problem.seeds(search.random_solutions)
    conflicts = np.empty(len(seeds), dtype=np.int64)
    with_edges = int(np.count_nonzero(table.graph.degree[table.new]))
    link, neighbour = table.graph.ends()
    edges = np.column_stack([link, neighbour])[link < neighbour]
    in_parallel(_try_deals, table, with_edges, edges, seeds, conflicts)

    kept = np.argsort(conflicts, kind="stable")[: search.searches]
    seeds, conflicts = seeds[kept], conflicts[kept]
    constrained = bool(inherited.any())  # if not, no move is refused, and this is plain cts
    budget = _Budget(
        iterations=search.iterations,
        moves=search.moves,
        draws=search.max_draws if constrained else search.moves,
        patience=search.patience if constrained else search.iterations,
        tabu_length=search.tabu_length,
        switch_weight=float(search.switch_weight),
    )
    plans = np.empty((len(seeds), problem.links), dtype=np.int16)
    in_parallel(_search_from_deals, table, edges, budget, seeds, plans, conflicts)
    return problem.best_of(plans, conflicts)


@kernel
def _try_deals(part: int, parts: int, table: Table, links: int, edges: Ints, seeds: Words, conflicts: Ints) -> None:
    """Only the conflicts are kept: a good deal is made again from its seed."""
    deal, stream = empty_deal(table), np.empty(1, dtype=np.uint64)
    for start in range(part, len(seeds), parts):
        stream[0] = seeds[start]
        deal_out(table, deal, links, stream)
        count = 0
        for edge in range(len(edges)):
            count += deal.plan[np.uint64(edges[edge, 0])] == deal.plan[np.uint64(edges[edge, 1])]
        conflicts[start] = count


@kernel
def _search_from_deals(
    part: int,
    parts: int,
    table: Table,
    edges: Ints,
    budget: _Budget,
    seeds: Words,
    plans: Shorts,
    conflicts: Ints,
) -> None:
    links = len(table.gateway)
    deal, stream = empty_deal(table), np.empty(1, dtype=np.uint64)
    walk = _Walk(
        tally=np.empty((links, table.permitted.shape[1] + 1), dtype=np.int16),
        troubled=empty_roster(links),
        recent=np.empty(budget.tabu_length, dtype=np.uint64),
        undo=np.empty((2 * budget.iterations, 2), dtype=np.int64),
    )
    for start in range(part, len(seeds), parts):
        stream[0] = seeds[start]
        copy_into(deal.plan, table.inherited)  # the last search may have moved continued links
        deal_out(table, deal, len(table.new), stream)
        troubled = _begin(edges, deal.plan, walk)
        conflicts[start] += _search(table, deal, walk, troubled, budget, stream)
        copy_into(plans[start], deal.plan)


@step
def _begin(edges: Ints, plan: Shorts, walk: _Walk) -> int:
    """Set the walk up on a fresh deal. Returns the number of links in conflict."""
    walk.tally.reshape(walk.tally.size)[:] = 0
    walk.troubled.place[:] = -1
    walk.recent[:] = 0  # the hash of the deal itself
    troubled = 0
    for edge in range(len(edges)):
        a, b = edges[edge, 0], edges[edge, 1]
        walk.tally[a, plan[b]] += 1
        walk.tally[b, plan[a]] += 1
        if plan[a] == plan[b]:
            for link in (a, b):
                troubled = _review(walk, plan, link, troubled)
    return troubled


@step
def _review(walk: _Walk, plan: Shorts, link: int, troubled: int) -> int:
    return enrol(walk.troubled, troubled, link, walk.tally[link, plan[link]] > 0)


@step
def _search(table: Table, deal: Deal, walk: _Walk, troubled: int, budget: _Budget, stream: Words) -> int:
    """Leave the best solution visited in `deal.plan`. Returns its change in conflicts."""
    plan, visiting = deal.plan, np.uint64(0)
    change, best_change, best_at, undos = 0, 0, 0, 0
    for iteration in range(1, budget.iterations + 1):
        if troubled == 0 or iteration - best_at > budget.patience:
            break
        link, seat, removed = _choose_move(table, deal, walk, troubled, visiting, budget, stream)
        if link < 0:
            continue
        partner, theirs = _occupant(table, deal, link, seat)
        mine, g = plan[link], table.gateway[link]
        visiting ^= _hash_change(link, partner, mine, theirs)
        walk.recent[iteration % budget.tabu_length] = visiting
        if partner < 0 and not table.crowded[g]:
            deal.spare[g, seat - table.first_link[g + 1]] = mine
        for mover, subchannel in ((link, theirs), (partner, mine)):
            if mover >= 0:
                walk.undo[undos, 0], walk.undo[undos, 1] = mover, plan[mover]
                undos += 1
                assign(table.graph, walk.tally, plan, mover, subchannel)
                troubled = _review(walk, plan, mover, troubled)
                for neighbour in neighbours_of(table.graph, mover):
                    if plan[neighbour] == mine or plan[neighbour] == theirs:
                        troubled = _review(walk, plan, neighbour, troubled)
        change -= removed
        if change < best_change:
            best_change, best_at, undos = change, iteration, 0
    for i in range(undos - 1, -1, -1):
        plan[walk.undo[i, 0]] = walk.undo[i, 1]
    return best_change


@step
def _occupant(table: Table, deal: Deal, link: int, seat: int) -> tuple[int, int]:
    """The link in a seat of this link's gateway, and its subchannel. Seats past its links are idle: -1."""
    g = table.gateway[link]
    if seat < table.first_link[g + 1]:
        return seat, deal.plan[seat]
    return -1, deal.spare[g, seat - table.first_link[g + 1]]


@step
def _choose_move(
    table: Table, deal: Deal, walk: _Walk, troubled: int, visiting: np.uint64, budget: _Budget, stream: Words
) -> tuple[int, int, int]:
    """Draw an iteration's moves. Returns the best that is not tabu: link (or -1), seat, conflicts removed."""
    best_link, best_seat, most_removed, moves = -1, -1, -(2**30), 0
    for _ in range(budget.draws):
        link = walk.troubled.links[below(stream, troubled)]
        g = table.gateway[link]
        others = table.first_link[g + 1] - table.first_link[g] + deal.spares[g] - 1
        if others == 0:
            continue
        seat = table.first_link[g] + below(stream, others)
        seat += seat >= link
        partner, theirs = _occupant(table, deal, link, seat)
        mine = deal.plan[link]
        if theirs == mine or not table.permitted[link, theirs - 1]:
            continue
        removed = walk.tally[link, mine] - walk.tally[link, theirs]
        continued = int(table.continued[link])
        if partner >= 0:
            if not table.permitted[partner, mine - 1]:
                continue
            removed += walk.tally[partner, theirs] - walk.tally[partner, mine]
            continued += table.continued[partner]
            if table.crowded[g]:
                for neighbour in neighbours_of(table.graph, link):
                    removed += 2 * (neighbour == partner)  # each was counted as in the other's way
        if not may_switch(stream, budget.switch_weight, removed, continued):
            continue
        if removed > most_removed and not _is_tabu(walk, visiting ^ _hash_change(link, partner, mine, theirs)):
            best_link, best_seat, most_removed = link, seat, removed
        moves += 1
        if moves == budget.moves:
            break
    return best_link, best_seat, most_removed


@step
def _hash_change(link: int, partner: int, mine: int, theirs: int) -> np.uint64:
    """What a move does to a solution's hash, the XOR of one word for each link and its subchannel."""
    change = scramble(np.uint64(link << 16 | mine)) ^ scramble(np.uint64(link << 16 | theirs))
    if partner >= 0:
        change ^= scramble(np.uint64(partner << 16 | mine)) ^ scramble(np.uint64(partner << 16 | theirs))
    return change


@step
def _is_tabu(walk: _Walk, solution: np.uint64) -> bool:
    matches = 0
    for i in range(len(walk.recent)):
        matches += walk.recent[i] == solution
    return matches > 0
