"""The allocators `global`, `gg` (Generalized Global) and `tcfa-gg`: greedy colouring from many starts."""

from statistics import NormalDist
from typing import Any

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts, Words
from twin.core.kernels import in_parallel, kernel, step
from twin.planning.allocators.draws import below, may_switch
from twin.planning.allocators.tally import assign, copy_into, count_conflicts, least_used, tally_of
from twin.planning.graph import Graph
from twin.planning.problem import Plan, Problem

_NORMAL = np.array([NormalDist().inv_cdf((i + 0.5) / 1024) for i in range(1024)])
_KEYS_PER_DEGREE = 32


def allocate_global(problem: Problem) -> Plan:
    return _best_start(problem, np.zeros_like(problem.previous), generalized=False)


def allocate_gg(problem: Problem) -> Plan:
    return _best_start(problem, np.zeros_like(problem.previous), generalized=True)


def allocate_tcfa_gg(problem: Problem) -> Plan:
    return _best_start(problem, problem.inherited(), generalized=True)


def choose_again(problem: Problem, subchannel: Shorts, links: Ints, continued: Bools) -> Shorts:
    """Stage 3 for these links of a finished plan."""
    order = links[np.argsort(-problem.graph.degree[links], kind="stable")]
    plan, tally = subchannel.copy(), tally_of(problem.graph, subchannel, problem.subchannels)
    orders = order[continued[order]], order[~continued[order]]
    _choose_again_alone(
        problem.graph, problem.permitted, tally, plan, *orders, problem.search.switch_weight, problem.seeds(1)
    )
    return plan


def _best_start(problem: Problem, inherited: Shorts, *, generalized: bool) -> Plan:
    search = problem.search
    plans = np.tile(inherited, (search.starts, 1))
    conflicts = np.empty(search.starts, dtype=np.int64)
    # Noisy degrees are kept in steps of 1/32, so that a counting sort orders them.
    noise = np.rint((_NORMAL - _NORMAL[0]) * search.degree_noise * _KEYS_PER_DEGREE).astype(np.int64)
    rank = (problem.graph.degree.max(initial=0) - problem.graph.degree) * _KEYS_PER_DEGREE
    in_parallel(
        _colour_starts,
        problem.graph,
        problem.permitted,
        tally_of(problem.graph, inherited, problem.subchannels),
        np.flatnonzero(inherited == 0),
        np.flatnonzero(inherited),
        rank,
        noise,
        int(rank.max(initial=0) + noise[-1]) + 1,
        generalized,
        search.switch_weight,
        problem.seeds(search.starts),
        plans,
        conflicts,
    )
    return problem.best_of(plans, conflicts)


@kernel
def _colour_starts(
    part: int,
    parts: int,
    graph: Graph,
    permitted: Bools,
    inherited_tally: Shorts,
    new: Ints,
    continued: Ints,
    rank: Ints,
    noise: Ints,
    keys: int,
    generalized: bool,
    switch_weight: float,
    seeds: Words,
    plans: Shorts,
    conflicts: Ints,
) -> None:
    tally, stream = np.empty_like(inherited_tally), np.empty(1, dtype=np.uint64)
    new_order, continued_order = np.empty_like(new), np.empty_like(continued)
    key, place = np.empty_like(rank), np.empty(keys, dtype=np.int64)
    for start in range(part, len(plans), parts):
        stream[0] = seeds[start]
        copy_into(tally, inherited_tally)
        for link in range(len(rank)):
            key[link] = rank[link] + noise[below(stream, len(noise))]
        _sort_by_key(new, key, place, new_order)
        _sort_by_key(continued, key, place, continued_order)
        plan = plans[start]
        if generalized:
            _colour_new(graph, permitted, tally, plan, new_order, stream)
            _choose_again(graph, permitted, tally, plan, continued_order, new_order, switch_weight, stream)
        else:
            _colour_lowest_free(graph, permitted, tally, plan, new_order, stream)
        conflicts[start] = count_conflicts(tally, plan)


@step
def _sort_by_key(links: Ints, key: Ints, place: Ints, order: Ints) -> None:
    for k in range(len(place)):
        place[k] = 0
    for link in links:
        place[key[link]] += 1
    before = 0
    for k in range(len(place)):
        before, place[k] = before + place[k], before
    for link in links:
        order[place[key[link]]] = link
        place[key[link]] += 1


@step
def _lowest_free(uses: Shorts, permitted: Bools) -> int:
    for c in range(len(permitted)):
        if permitted[c] and uses[c + 1] == 0:
            return c + 1
    return 0


@step
def _colour_lowest_free(
    graph: Graph, permitted: Bools, tally: Shorts, plan: Shorts, order: Ints, stream: Words
) -> None:
    """Global: the lowest subchannel that no neighbour holds, or else any."""
    for link in order:
        subchannel = _lowest_free(tally[link], permitted[link])
        while subchannel == 0 or not permitted[link, subchannel - 1]:
            subchannel = 1 + below(stream, permitted.shape[1])
        assign(graph, tally, plan, link, subchannel)


@step
def _colour_new(graph: Graph, permitted: Bools, tally: Shorts, plan: Shorts, order: Ints, stream: Words) -> None:
    """Stages 1 and 2, by falling degree: first the links that can avoid a conflict, then the rest."""
    for link in order:
        subchannel = least_used(tally[link], permitted[link], stream)
        if tally[link, subchannel] == 0:
            assign(graph, tally, plan, link, subchannel)
    for link in order:
        if plan[link] == 0:
            assign(graph, tally, plan, link, least_used(tally[link], permitted[link], stream))


@step
def _choose_again(
    graph: Graph,
    permitted: Bools,
    tally: Shorts,
    plan: Shorts,
    continued_order: Ints,
    new_order: Ints,
    switch_weight: float,
    stream: Words,
) -> None:
    """Stage 3, by rising degree: continued links may move to the least used subchannel, then new ones do."""
    for link in continued_order[::-1]:
        if tally[link, plan[link]] > 0:
            subchannel = least_used(tally[link], permitted[link], stream)
            if may_switch(stream, switch_weight, tally[link, plan[link]] - tally[link, subchannel], 1):
                assign(graph, tally, plan, link, subchannel)
    for link in new_order[::-1]:
        subchannel = least_used(tally[link], permitted[link], stream)
        if subchannel != plan[link]:
            assign(graph, tally, plan, link, subchannel)


@kernel
def _choose_again_alone(*arguments: Any) -> None:
    """Python cannot call a step."""
    _choose_again(*arguments)
