"""The allocator `aggregate` runs simulated annealing on the aggregate interference, from the last slot's plan.

A link costs 1 if it fails even with every satellite at its lowest power, `excess_price` for each decibel by which it is
over the limit at full power, and `switch_price` if it switches. A *ratio* is interference over the link's limit.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, ShortIndices, Shorts, Words
from twin.core.kernels import parallel_map
from twin.planning.allocators.aggregate.budget import share_moves
from twin.planning.allocators.aggregate.moves import (
    Instance,
    SearchState,
    active_links,
    anneal,
    place_new_links,
    total_cost,
)
from twin.planning.allocators.index_set import empty_index_set
from twin.planning.problem import Plan, Problem
from twin.planning.relative_interference import (
    leakage_by_source,
    ratios_by_subchannel,
    strong_ratios,
    update_ratios,
)

_STARTS = 2
# Sources above this ratio are updated at every move. Weaker ones are summed afresh between rounds.
_STRONG_RATIO = 0.01
_COOLING = (1, 0.3, 0.1, 0.01)  # Each round cools from one of these shares of the first temperature to the next.


class _Sums(NamedTuple):
    """_Sums holds a plan and its ratios as in SearchState, but summed over all sources."""

    plan: Shorts
    full: Floats
    lowered: Floats | None  # It is None if every link may back off equally far, as it then follows from `full`.


def allocate_aggregate(problem: Problem) -> Plan:
    """Anneal from a few starts in parallel, and return the cheapest plan."""
    min_ratio = _STRONG_RATIO / problem.coupling.leakage.max()
    sources, victims = strong_ratios(problem.coupling, problem.power_w, problem.safe_limit_w, min_ratio)
    instance = Instance(
        sources=sources,
        victims=victims,
        leakage=leakage_by_source(problem.coupling),
        first_link=problem.coupling.first_link,
        gateway=problem.gateway,
        permitted=problem.permitted,
        inherited=problem.inherited(),
        lowest_power_share=problem.lowest_power_w / problem.power_w,
        weight=problem.weight,
        switch_price=float(problem.search.switch_price),
        excess_price=float(problem.search.excess_price),
    )
    sums = _sums_of(problem, instance)
    results = parallel_map(lambda stream: _run_start(problem, instance, sums, stream), problem.seeds(_STARTS)[:, None])
    return Plan(subchannel=min(results, key=lambda result: result[0])[1])


def _run_start(problem: Problem, instance: Instance, sums: _Sums, stream: Words) -> tuple[float, Shorts]:
    """Anneal once. Return the cost and the plan of the cheapest round, judged by the sum over all sources."""
    state = _state_of(instance, sums)
    place_new_links(instance, state, stream)
    sums = _updated(problem, sums, state.plan)
    state = _state_of(instance, sums)
    best = total_cost(instance, state), sums.plan
    for start_temperature, end_temperature in pairwise(problem.search.temperature * np.array(_COOLING)):
        if not len(active := active_links(instance, state)):
            break
        for links, moves in share_moves(instance.victims, active, problem.search.annealing_moves):
            anneal(instance, state, links, moves, start_temperature, end_temperature, stream)
        sums = _updated(problem, sums, state.plan)
        state = _state_of(instance, sums)
        if (cost := total_cost(instance, state)) < best[0]:
            best = cost, sums.plan
    return best


def _sums_of(problem: Problem, instance: Instance) -> _Sums:
    def ratios(power_w: Floats) -> Floats:
        return ratios_by_subchannel(problem.coupling, instance.inherited, power_w, problem.safe_limit_w)

    share = instance.lowest_power_share
    alike = share.max() <= share.min() * (1 + 1e-12)
    return _Sums(instance.inherited, ratios(problem.power_w), None if alike else ratios(problem.lowest_power_w))


def _updated(problem: Problem, sums: _Sums, plan: ShortIndices) -> _Sums:
    after = plan.astype(np.int16)

    def ratios(before: Floats, power_w: Floats) -> Floats:
        update_ratios(updated := before.copy(), problem.coupling, sums.plan, after, power_w, problem.safe_limit_w)
        return updated

    lowered = None if sums.lowered is None else ratios(sums.lowered, problem.lowest_power_w)
    return _Sums(after, ratios(sums.full, problem.power_w), lowered)


def _state_of(instance: Instance, sums: _Sums) -> SearchState:
    links = len(sums.plan)
    return SearchState(
        plan=sums.plan.astype(np.uint16),
        full=sums.full.copy(),
        lowered=sums.full * instance.lowest_power_share[0] if sums.lowered is None else sums.lowered.copy(),
        cost=np.empty(links),
        active=empty_index_set(links),
        touched=empty_index_set(links),
        trial=np.empty((links, 3)),
        reached=np.empty(links + 1, dtype=np.uint32),
    )
