"""This module holds the greedy allocators `global`, `gg` (Generalized Global) and `tcfa-gg`.

Each colours the links in order of falling degree. It does so from many starts, with different noise on the degrees, and
returns the best result.
"""

from statistics import NormalDist
from typing import Any

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts, Words
from twin.core.kernels import in_parallel, kernel, step
from twin.planning.allocators.colouring.neighbour_counts import (
    assign,
    copy_into,
    count_conflicts,
    count_neighbours,
    least_used,
)
from twin.planning.allocators.random_streams import may_switch, random_below
from twin.planning.graph import Graph
from twin.planning.problem import Plan, Problem

_NORMAL_QUANTILES = np.array([NormalDist().inv_cdf((i + 0.5) / 1024) for i in range(1024)])
_KEYS_PER_DEGREE = 32


def allocate_global(problem: Problem) -> Plan:
    """Colour the graph afresh by first fit: each link takes the lowest subchannel that no neighbour holds."""
    return _best_start(problem, np.zeros_like(problem.previous), generalized=False)


def allocate_gg(problem: Problem) -> Plan:
    """Colour the graph afresh: each link takes the subchannel that the fewest of its neighbours hold."""
    return _best_start(problem, np.zeros_like(problem.previous), generalized=True)


def allocate_tcfa_gg(problem: Problem) -> Plan:
    """Colour the new links as `gg` does, and switch continued links only by `may_switch`."""
    return _best_start(problem, problem.inherited(), generalized=True)


def recolour(problem: Problem, subchannel: Shorts, links: Ints, continued: Bools) -> Shorts:
    """Run the last stage of `gg` on some links of a complete plan, and return the new plan."""
    order = links[np.argsort(-problem.graph.degree[links], kind="stable")]
    plan, counts = subchannel.copy(), count_neighbours(problem.graph, subchannel, problem.subchannels)
    orders = order[continued[order]], order[~continued[order]]
    _recolour_kernel(
        problem.graph, problem.permitted, counts, plan, *orders, problem.search.switch_weight, problem.seeds(1)
    )
    return plan


def _best_start(problem: Problem, inherited: Shorts, *, generalized: bool) -> Plan:
    """Run every start and return the best. `generalized` chooses the rule of `gg` over that of `global`."""
    search = problem.search
    plans = np.tile(inherited, (search.starts, 1))
    conflicts = np.empty(search.starts, dtype=np.int64)
    # Noisy degrees are kept in steps of 1/32, so that a counting sort orders them.
    noise = np.rint((_NORMAL_QUANTILES - _NORMAL_QUANTILES[0]) * search.degree_noise * _KEYS_PER_DEGREE).astype(
        np.int64
    )
    rank = (problem.graph.degree.max(initial=0) - problem.graph.degree) * _KEYS_PER_DEGREE
    in_parallel(
        _run_starts,
        problem.graph,
        problem.permitted,
        count_neighbours(problem.graph, inherited, problem.subchannels),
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
def _run_starts(
    part: int,
    parts: int,
    graph: Graph,
    permitted: Bools,
    inherited_counts: Shorts,
    new: Ints,
    continued: Ints,
    rank: Ints,
    noise: Ints,
    key_count: int,
    generalized: bool,
    switch_weight: float,
    seeds: Words,
    plans: Shorts,
    conflicts: Ints,
) -> None:
    """Colour each row of `plans` in its own order, that of `rank` plus random noise, and count its conflicts."""
    counts, stream = np.empty_like(inherited_counts), np.empty(1, dtype=np.uint64)
    new_order, continued_order = np.empty_like(new), np.empty_like(continued)
    key, bucket = np.empty_like(rank), np.empty(key_count, dtype=np.int64)
    for start in range(part, len(plans), parts):
        stream[0] = seeds[start]
        copy_into(counts, inherited_counts)
        for link in range(len(rank)):
            key[link] = rank[link] + noise[random_below(stream, len(noise))]
        _sort_by_key(new, key, bucket, new_order)
        _sort_by_key(continued, key, bucket, continued_order)
        plan = plans[start]
        if generalized:
            _colour_new(graph, permitted, counts, plan, new_order, stream)
            _recolour(graph, permitted, counts, plan, continued_order, new_order, switch_weight, stream)
        else:
            _colour_lowest_free(graph, permitted, counts, plan, new_order, stream)
        conflicts[start] = count_conflicts(counts, plan)


@step
def _sort_by_key(links: Ints, key: Ints, bucket: Ints, order: Ints) -> None:
    """Write `links` to `order` by rising key, with a stable counting sort. `bucket` is scratch space."""
    for k in range(len(bucket)):
        bucket[k] = 0
    for link in links:
        bucket[key[link]] += 1
    before = 0
    for k in range(len(bucket)):
        before, bucket[k] = before + bucket[k], before
    for link in links:
        order[bucket[key[link]]] = link
        bucket[key[link]] += 1


@step
def _lowest_free(uses: Shorts, permitted: Bools) -> int:
    """Return the lowest permitted subchannel with no uses, or 0 if there is none."""
    for c in range(len(permitted)):
        if permitted[c] and uses[c + 1] == 0:
            return c + 1
    return 0


@step
def _colour_lowest_free(
    graph: Graph, permitted: Bools, counts: Shorts, plan: Shorts, order: Ints, stream: Words
) -> None:
    """Give each link the lowest subchannel that no neighbour holds, or a random one if there is none."""
    for link in order:
        subchannel = _lowest_free(counts[link], permitted[link])
        while subchannel == 0 or not permitted[link, subchannel - 1]:
            subchannel = 1 + random_below(stream, permitted.shape[1])
        assign(graph, counts, plan, link, subchannel)


@step
def _colour_new(graph: Graph, permitted: Bools, counts: Shorts, plan: Shorts, order: Ints, stream: Words) -> None:
    """Run stages 1 and 2 of `gg`: colour the links that can avoid a conflict, and then the rest."""
    for link in order:
        subchannel = least_used(counts[link], permitted[link], stream)
        if counts[link, subchannel] == 0:
            assign(graph, counts, plan, link, subchannel)
    for link in order:
        if plan[link] == 0:
            assign(graph, counts, plan, link, least_used(counts[link], permitted[link], stream))


@step
def _recolour(
    graph: Graph,
    permitted: Bools,
    counts: Shorts,
    plan: Shorts,
    continued_order: Ints,
    new_order: Ints,
    switch_weight: float,
    stream: Words,
) -> None:
    """Run stage 3 of `gg`: by rising degree, move each link to the subchannel that its neighbours use least.

    Continued links go first, and move only if they are in conflict and `may_switch` allows it.
    """
    for link in continued_order[::-1]:
        if counts[link, plan[link]] > 0:
            subchannel = least_used(counts[link], permitted[link], stream)
            if may_switch(stream, switch_weight, counts[link, plan[link]] - counts[link, subchannel], 1):
                assign(graph, counts, plan, link, subchannel)
    for link in new_order[::-1]:
        subchannel = least_used(counts[link], permitted[link], stream)
        if subchannel != plan[link]:
            assign(graph, counts, plan, link, subchannel)


@kernel
def _recolour_kernel(*arguments: Any) -> None:
    """Make `_recolour` callable from Python, which cannot call a step."""
    _recolour(*arguments)
