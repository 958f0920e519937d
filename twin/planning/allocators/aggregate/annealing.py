"""The allocator `aggregate` runs simulated annealing on the aggregate interference, from the last slot's plan.

A link costs 1 if it fails even with every satellite at its lowest power, `excess_price` for each decibel by which it is
over the limit at full power, and `switch_price` if it switches. A *ratio* is interference over the link's limit.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts, Words
from twin.core.kernels import kernel, parallel_map, step
from twin.planning.allocators.index_set import IndexSet, empty_index_set, set_membership
from twin.planning.allocators.random_streams import random_below, random_fraction
from twin.planning.problem import Plan, Problem
from twin.planning.relative_interference import (
    SparseRatios,
    add_carrier,
    leakage_by_source,
    ratios_by_subchannel,
    strong_sources,
    transpose,
)

_STARTS = 2
# Sources above this ratio are updated at every move. Weaker ones are summed afresh between rounds.
_STRONG_RATIO = 0.01
_COOLING = (1, 0.3, 0.1, 0.01)  # Each round cools from one of these shares of the first temperature to the next.
# A link just under the limit is priced as this many decibels, because a quieter one is less likely to need a switch.
_UNDER_LIMIT_DB = 0.1
_UNPAIRED_SHARE = 1 / 16  # This share of moves does not swap with the gateway's link on the new subchannel.


class _Instance(NamedTuple):
    """An _Instance holds the problem in a form that a kernel accepts. All starts share it."""

    sources: SparseRatios  # These are each link's strong sources.
    victims: SparseRatios  # These are the links for which each link is a strong source.
    leakage: Floats  # It is indexed by [source's subchannel, victim's subchannel].
    first_link: Ints
    gateway: Ints
    permitted: Bools
    inherited: Shorts
    lowest_power_share: Floats  # This is each link's lowest power over its full power.
    weight: Floats
    switch_price: float
    excess_price: float


class _SearchState(NamedTuple):
    """A _SearchState is the working memory of one start."""

    plan: Shorts
    full: Floats  # [v, c] is the ratio of link v on subchannel c, with every source at full power.
    lowered: Floats  # This is the same with every source at its lowest power.
    active: IndexSet  # Moves are drawn for these links, which are over the limit or have switched.
    touched: IndexSet  # The move being tried affects these links.
    change: Floats  # [v] is that move's change to the `full` and `lowered` ratios of link v.


class _Move(NamedTuple):
    """A _Move takes a link from its old subchannel to a new one."""

    link: int
    old: int
    new: int
    partner: int  # This link of the same gateway moves the other way, or is -1.


def allocate_aggregate(problem: Problem) -> Plan:
    """Anneal from a few starts in parallel, and return the cheapest plan."""
    min_ratio = _STRONG_RATIO / problem.coupling.leakage.max()
    sources = strong_sources(problem.coupling, problem.power_w, problem.safe_limit_w, min_ratio)
    instance = _Instance(
        sources=sources,
        victims=transpose(sources),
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
    results = parallel_map(lambda stream: _run_start(problem, instance, stream), problem.seeds(_STARTS)[:, None])
    return Plan(subchannel=min(results, key=lambda result: result[0])[1])


def _run_start(problem: Problem, instance: _Instance, stream: Words) -> tuple[float, Shorts]:
    """Anneal once. Return the cost and the plan of the cheapest round, judged by the sum over all sources."""
    state = _state_of(problem, instance.inherited)
    _place_new_links(instance, state, stream)
    state = _state_of(problem, state.plan)
    best = _cost(instance, state), state.plan.copy()
    for start_temperature, end_temperature in pairwise(problem.search.temperature * np.array(_COOLING)):
        if not _anneal(instance, state, problem.search.annealing_moves, start_temperature, end_temperature, stream):
            break
        state = _state_of(problem, state.plan)
        if (cost := _cost(instance, state)) < best[0]:
            best = cost, state.plan.copy()
    return best


def _state_of(problem: Problem, plan: Shorts) -> _SearchState:
    """Build the search state of a plan, with the ratios summed over all sources."""

    def ratios(power_w: Floats) -> Floats:
        return ratios_by_subchannel(problem.coupling, plan[None], power_w, problem.safe_limit_w)

    full = ratios(problem.power_w)
    powers_fixed = np.array_equal(problem.lowest_power_w, problem.power_w)
    return _SearchState(
        plan=plan.copy(),
        full=full,
        lowered=full.copy() if powers_fixed else ratios(problem.lowest_power_w),
        active=empty_index_set(problem.links),
        touched=empty_index_set(problem.links),
        change=np.zeros((problem.links, 2)),
    )


@kernel
def _cost(instance: _Instance, state: _SearchState) -> float:
    total = 0.0
    for link, subchannel in enumerate(state.plan):
        total += _link_cost(instance, link, subchannel, state.full[link, subchannel], state.lowered[link, subchannel])
    return total


@step
def _link_cost(instance: _Instance, link: int, subchannel: int, full: float, lowered: float) -> float:
    """Return a link's weighted cost on a subchannel, given its ratios there at full and at lowest power."""
    decibels = _UNDER_LIMIT_DB * full if full <= 1 else _UNDER_LIMIT_DB + 10 * math.log10(full)
    switched = instance.inherited[link] != 0 and instance.inherited[link] != subchannel
    cost: float = instance.weight[link] * (
        (lowered > 1) + instance.excess_price * decibels + instance.switch_price * switched
    )
    return cost


@kernel
def _place_new_links(instance: _Instance, state: _SearchState, stream: Words) -> None:
    """Give each new link, in random order, the subchannel on which it receives and causes the least interference."""
    new, victims = np.flatnonzero(state.plan == 0), instance.victims
    for remaining in range(len(new), 0, -1):
        drawn = random_below(stream, remaining)
        link, new[drawn] = new[drawn], new[remaining - 1]
        interference = state.full[link].copy()
        for i in range(victims.first[link], victims.first[link + 1]):
            add_carrier(interference, instance.leakage[:, state.plan[victims.other[i]]], victims.ratio[i])
        best = 0
        for c in range(1, len(interference)):
            if instance.permitted[link, c - 1] and (best == 0 or interference[c] < interference[best]):
                best = c
        state.plan[link] = best
        _add_link(instance, state, link, best, 1)


@kernel
def _anneal(
    instance: _Instance,
    state: _SearchState,
    moves_per_link: int,
    start_temperature: float,
    end_temperature: float,
    stream: Words,
) -> int:
    """Run one round of annealing, cooling geometrically. Return the number of links that were active at its start."""
    active = 0
    for link in range(len(state.plan)):
        active = _update_active(instance, state, link, active)
    _run_moves(instance, state, active, moves_per_link * active, start_temperature, end_temperature, stream)
    return active


@step
def _run_moves(
    instance: _Instance,
    state: _SearchState,
    active: int,
    moves: int,
    start_temperature: float,
    end_temperature: float,
    stream: Words,
) -> None:
    """Try random moves, and accept each by the Metropolis rule."""
    temperature, cooling = start_temperature, (end_temperature / start_temperature) ** (1 / max(moves, 1))
    for _ in range(moves):
        if active == 0:
            break
        temperature *= cooling
        move = _draw_move(instance, state, active, stream)
        if move.new == move.old:
            continue
        touched, cost_change = _try_move(instance, state, move)
        if cost_change <= 0 or (
            cost_change < 20 * temperature and random_fraction(stream) < math.exp(-cost_change / temperature)
        ):
            _make_move(instance, state, move)
            for i in range(touched):
                active = _update_active(instance, state, state.touched.members[i], active)
        for i in range(touched):
            state.touched.position[state.touched.members[i]] = -1


@step
def _update_active(instance: _Instance, state: _SearchState, link: int, active: int) -> int:
    """Keep a link in `state.active` exactly if it is over the limit or has switched. Return the size of that set."""
    subchannel, inherited = state.plan[link], instance.inherited[link]
    is_active = state.full[link, subchannel] > 1 or (inherited != 0 and inherited != subchannel)
    return set_membership(state.active, active, link, is_active)


@step
def _draw_move(instance: _Instance, state: _SearchState, active: int, stream: Words) -> _Move:
    """Draw a move that undoes a switch, moves a link that is over the limit, or moves one of its interferers."""
    link = state.active.members[random_below(stream, active)]
    # Of 8 draws, 1 undoes the link's switch if it has one, 3 move the link, and 4 move an interferer.
    new, kind = instance.inherited[link], random_below(stream, 8)
    if state.full[link, state.plan[link]] > 1 and (kind > 0 or new == 0 or new == state.plan[link]):
        link = _draw_interferer(instance, state, link, stream) if kind >= 4 else link
        new = 1 + random_below(stream, instance.permitted.shape[1])
    old, g, partner = state.plan[link], instance.gateway[link], -1
    if not instance.permitted[link, new - 1]:
        new = old
    elif random_fraction(stream) >= _UNPAIRED_SHARE:
        for other in range(instance.first_link[g], instance.first_link[g + 1]):
            if state.plan[other] == new and instance.permitted[other, old - 1]:
                partner = other
    return _Move(link, np.int64(old), np.int64(new), partner)  # type: ignore[arg-type]


@step
def _draw_interferer(instance: _Instance, state: _SearchState, victim: int, stream: Words) -> int:
    """Draw one of the victim's sources by its share of the interference. For a weak one, return the victim."""
    sources, subchannel = instance.sources, state.plan[victim]
    remaining = random_fraction(stream) * state.full[victim, subchannel]
    for i in range(sources.first[victim], sources.first[victim + 1]):
        remaining -= sources.ratio[i] * instance.leakage[state.plan[sources.other[i]], subchannel]
        if remaining < 0:
            return int(sources.other[i])
    return victim


@step
def _try_move(instance: _Instance, state: _SearchState, move: _Move) -> tuple[int, float]:
    """Price a move without making it. Return the number of links that it touches, and the change in cost."""
    touched, victims = 0, instance.victims
    for link, old, new in ((move.link, move.old, move.new), (move.partner, move.new, move.old)):
        if link >= 0:
            touched = _touch(state, link, touched)
            for i in range(victims.first[link], victims.first[link + 1]):
                victim = victims.other[i]
                subchannel = _subchannel_after(state, move, victim)
                leaked = instance.leakage[new, subchannel] - instance.leakage[old, subchannel]
                if leaked != 0:
                    touched = _touch(state, victim, touched)
                    state.change[victim, 0] += victims.ratio[i] * leaked
                    state.change[victim, 1] += victims.ratio[i] * leaked * instance.lowest_power_share[link]
    cost_change = 0.0
    for i in range(touched):
        link = state.touched.members[i]
        before, subchannel = state.plan[link], _subchannel_after(state, move, link)
        full = state.full[link, subchannel] + state.change[link, 0]
        lowered = state.lowered[link, subchannel] + state.change[link, 1]
        cost_change += _link_cost(instance, link, subchannel, full, lowered)
        cost_change -= _link_cost(instance, link, before, state.full[link, before], state.lowered[link, before])
    return touched, cost_change


@step
def _subchannel_after(state: _SearchState, move: _Move, link: int) -> int:
    return move.new if link == move.link else move.old if link == move.partner else int(state.plan[link])


@step
def _touch(state: _SearchState, link: int, touched: int) -> int:
    """Add a link to `state.touched`, clearing its change if it is new there. Return the size of that set."""
    if state.touched.position[link] < 0:
        state.change[link, 0] = state.change[link, 1] = 0
    return set_membership(state.touched, touched, link, True)


@step
def _make_move(instance: _Instance, state: _SearchState, move: _Move) -> None:
    for link, old, new in ((move.link, move.old, move.new), (move.partner, move.new, move.old)):
        if link >= 0:
            state.plan[link] = new
            _add_link(instance, state, link, old, -1)
            _add_link(instance, state, link, new, 1)


@step
def _add_link(instance: _Instance, state: _SearchState, link: int, subchannel: int, sign: int) -> None:
    """Add a link's carrier to the ratios of its strong victims, or with a sign of -1 remove it."""
    victims = instance.victims
    for i in range(victims.first[link], victims.first[link + 1]):
        victim, ratio = victims.other[i], sign * victims.ratio[i]
        add_carrier(state.full[victim], instance.leakage[subchannel], ratio)
        add_carrier(state.lowered[victim], instance.leakage[subchannel], ratio * instance.lowest_power_share[link])
