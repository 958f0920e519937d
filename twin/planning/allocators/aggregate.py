"""The allocator `aggregate`: annealing on the true aggregate I/N, from the last slot's plan, with no graph."""

from itertools import pairwise

import numpy as np

from twin.core.arrays import Floats, Shorts, Words
from twin.core.kernels import kernel, parallel_map
from twin.planning.allocators.annealing import Landscape, Walk, anneal, link_cost, place_new_links
from twin.planning.allocators.loads import loads_of, spills_of, strong_sources, turned_round
from twin.planning.allocators.roster import empty_roster
from twin.planning.problem import Plan, Problem

_STARTS = 2
# A walk follows the sources above this load move by move. The rest are summed afresh between its rounds.
_STRONG = 0.01
_COOLING = (1, 0.3, 0.1, 0.01)  # each round runs from one of these shares of the first temperature to the next


def allocate_aggregate(problem: Problem) -> Plan:
    least = _STRONG / problem.coupling.leakage.max()
    sources = strong_sources(problem.coupling, problem.power_w, problem.safe_limit_w, least)
    landscape = Landscape(
        sources=sources,
        victims=turned_round(sources),
        spill=spills_of(problem.coupling),
        first_link=problem.coupling.first_link,
        gateway=problem.gateway,
        permitted=problem.permitted,
        inherited=problem.inherited(),
        lowest=problem.lowest_power_w / problem.power_w,
        weight=problem.weight,
        switch_price=float(problem.search.switch_price),
        excess_price=float(problem.search.excess_price),
    )
    found = parallel_map(lambda stream: _walk(problem, landscape, stream), problem.seeds(_STARTS)[:, None])
    return Plan(subchannel=min(found, key=lambda end: end[0])[1])


def _walk(problem: Problem, landscape: Landscape, stream: Words) -> tuple[float, Shorts]:
    """The cheapest plan at the end of any round, by the full sum, and its cost."""
    walk = _walk_from(problem, landscape.inherited)
    place_new_links(landscape, walk, stream)
    walk = _walk_from(problem, walk.plan)
    best = _cost(landscape, walk), walk.plan.copy()
    for hot, cold in pairwise(problem.search.temperature * np.array(_COOLING)):
        if not anneal(landscape, walk, problem.search.annealing_moves, hot, cold, stream):
            break
        walk = _walk_from(problem, walk.plan)
        if (cost := _cost(landscape, walk)) < best[0]:
            best = cost, walk.plan.copy()
    return best


def _walk_from(problem: Problem, plan: Shorts) -> Walk:
    def loads(power_w: Floats) -> Floats:
        return loads_of(problem.coupling, plan[None], power_w, problem.safe_limit_w)

    full = loads(problem.power_w)
    return Walk(
        plan=plan.copy(),
        full=full,
        lowered=full.copy()
        if np.array_equal(problem.lowest_power_w, problem.power_w)
        else loads(problem.lowest_power_w),
        restless=empty_roster(problem.links),
        touched=empty_roster(problem.links),
        change=np.zeros((problem.links, 2)),
    )


@kernel
def _cost(landscape: Landscape, walk: Walk) -> float:
    total = 0.0
    for link, held in enumerate(walk.plan):
        total += link_cost(landscape, link, held, walk.full[link, held], walk.lowered[link, held])
    return total
