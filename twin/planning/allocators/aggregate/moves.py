"""This module holds the kernels of the allocator `aggregate`, which price moves and make them.

A *ratio* is interference over the link's limit.
"""

import math
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Indices, Ints, ShortIndices, Shorts, Words
from twin.core.kernels import kernel, signed, step
from twin.planning.allocators.index_set import IndexSet, clear, set_membership
from twin.planning.allocators.random_streams import random_below, random_fraction
from twin.planning.relative_interference import (
    SparseRatios,
)

# A link just under the limit is priced as this many decibels, because a quieter one is less likely to need a switch.
_UNDER_LIMIT_DB = 0.1
_UNPAIRED_SHARE = 1 / 16  # This share of moves does not swap with the gateway's link on the new subchannel.


class Instance(NamedTuple):
    """An Instance holds the problem in a form that a kernel accepts. All starts share it."""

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


class SearchState(NamedTuple):
    """A SearchState is the working memory of one start."""

    plan: ShortIndices
    full: Floats  # [v, c] is the ratio of link v on subchannel c, with every source at full power.
    lowered: Floats  # This is the same with every source at its lowest power.
    cost: Floats  # This is each link's cost.
    active: IndexSet  # Moves are drawn for these links, which are over the limit or have switched.
    touched: IndexSet  # The move being tried affects these links.
    trial: Floats  # [v] is that move's change to the `full` and `lowered` ratios of link v, and the link's new cost.
    reached: Indices  # This is scratch space for entries of `victims`.


class _Move(NamedTuple):
    """A _Move takes a link from its old subchannel to a new one."""

    link: int
    old: int
    new: int
    partner: int  # This link of the same gateway moves the other way, or is -1.


@kernel
def total_cost(instance: Instance, state: SearchState) -> float:
    """Write each link's cost to the state, and return their sum."""
    total = 0.0
    for link, subchannel in enumerate(state.plan):
        state.cost[link] = _link_cost(
            instance, link, subchannel, state.full[link, subchannel], state.lowered[link, subchannel]
        )
        total += state.cost[link]
    return total


@step
def _link_cost(instance: Instance, link: int, subchannel: int, full: float, lowered: float) -> float:
    """Return a link's weighted cost on a subchannel, given its ratios there at full and at lowest power."""
    decibels = _UNDER_LIMIT_DB * full if full <= 1 else _UNDER_LIMIT_DB + 10 * math.log10(full)
    switched = instance.inherited[link] != 0 and instance.inherited[link] != subchannel
    cost: float = instance.weight[link] * (
        (lowered > 1) + instance.excess_price * decibels + instance.switch_price * switched
    )
    return cost


@kernel
def place_new_links(instance: Instance, state: SearchState, stream: Words) -> None:
    """Give each new link, in random order, the subchannel on which it receives and causes the least interference."""
    new, victims = np.flatnonzero(state.plan == 0), instance.victims
    interference, caused = np.empty(len(instance.leakage)), np.empty(len(instance.leakage))
    for remaining in range(len(new), 0, -1):
        drawn = random_below(stream, remaining)
        link, new[drawn] = new[drawn], new[remaining - 1]
        for c in range(len(caused)):
            caused[c], interference[c] = 0, state.full[link, c]
        for i in range(victims.first[link], victims.first[link + 1]):
            caused[state.plan[victims.other[i]]] += victims.ratio[i]
        for held in range(1, len(caused)):
            if caused[held] > 0:
                for c in range(len(interference)):
                    interference[c] += caused[held] * instance.leakage[c, held]
        best = 0
        for c in range(1, len(interference)):
            if instance.permitted[link, c - 1] and (best == 0 or interference[c] < interference[best]):
                best = c
        state.plan[link] = best
        _add_link(instance, state, link, best, 1)


@kernel
def active_links(instance: Instance, state: SearchState) -> Ints:
    """List the links that are over the limit or have switched."""
    links, found = np.empty(len(state.plan), dtype=np.int64), 0
    for link in range(len(links)):
        links[found] = link
        found += _is_active(instance, state, link)
    return links[:found]


@kernel
def anneal(
    instance: Instance,
    state: SearchState,
    links: Ints,
    moves: int,
    start_temperature: float,
    end_temperature: float,
    stream: Words,
) -> None:
    """Anneal around these active links, cooling geometrically."""
    active = 0
    for link in links:
        active = _update_active(instance, state, link, active)
    _run_moves(instance, state, active, moves, start_temperature, end_temperature, stream)


@step
def _run_moves(
    instance: Instance,
    state: SearchState,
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
            for link in state.touched.members[:touched]:
                state.cost[link] = state.trial[link, 2]
                active = _update_active(instance, state, signed(link), active)
        clear(state.touched, touched)
    clear(state.active, active)


@step
def _is_active(instance: Instance, state: SearchState, link: int) -> bool:
    subchannel, inherited = state.plan[link], instance.inherited[link]
    is_active: bool = state.full[link, subchannel] > 1 or (inherited != 0 and inherited != subchannel)
    return is_active


@step
def _update_active(instance: Instance, state: SearchState, link: int, active: int) -> int:
    """Keep a link in `state.active` exactly if it is active. Return the size of that set."""
    return set_membership(state.active, active, link, _is_active(instance, state, link))


@step
def _draw_move(instance: Instance, state: SearchState, active: int, stream: Words) -> _Move:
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
    return _Move(signed(link), signed(old), signed(new), partner)


@step
def _draw_interferer(instance: Instance, state: SearchState, victim: int, stream: Words) -> int:
    """Draw one of the victim's sources by its share of the interference. For a weak one, return the victim."""
    sources, subchannel = instance.sources, state.plan[victim]
    remaining = random_fraction(stream) * state.full[victim, subchannel]
    for i in range(sources.first[victim], sources.first[victim + 1]):
        remaining -= sources.ratio[i] * instance.leakage[state.plan[sources.other[i]], subchannel]
        if remaining < 0:
            return int(sources.other[i])
    return victim


@step
def _try_move(instance: Instance, state: SearchState, move: _Move) -> tuple[int, float]:
    """Price a move without making it. Return the number of links that it touches, and the change in cost."""
    plan, touched, cost_change = state.plan, 0, 0.0
    _set_subchannels(plan, move, move.new, move.old)
    for link, old, new in ((move.link, move.old, move.new), (move.partner, move.new, move.old)):
        if link >= 0:
            touched = _touch_victims(instance, state, link, old, new, _touch(state, link, touched))
    for link in state.touched.members[:touched]:
        full = state.full[link, plan[link]] + state.trial[link, 0]
        lowered = state.lowered[link, plan[link]] + state.trial[link, 1]
        state.trial[link, 2] = _link_cost(instance, link, plan[link], full, lowered)
        cost_change = cost_change + state.trial[link, 2] - state.cost[link]
    _set_subchannels(plan, move, move.old, move.new)
    return touched, cost_change


@step
def _set_subchannels(plan: ShortIndices, move: _Move, of_link: int, of_partner: int) -> None:
    plan[move.link] = of_link
    if move.partner >= 0:
        plan[move.partner] = of_partner


@step
def _touch_victims(instance: Instance, state: SearchState, link: int, old: int, new: int, touched: int) -> int:
    """Add what a link's change of subchannel does to its strong victims to `state.trial`. Return the new `touched`."""
    start, stop = instance.victims.first[link], instance.victims.first[link + 1]
    victims, ratios = instance.victims.other[start:stop], instance.victims.ratio[start:stop]
    from_old, from_new, reached = instance.leakage[old], instance.leakage[new], 0
    for i in range(len(victims)):  # Few victims are reached. Listing them first needs no branch to mispredict.
        state.reached[np.uint64(reached)] = i
        reached += from_new[state.plan[victims[i]]] != from_old[state.plan[victims[i]]]
    for i in state.reached[:reached]:
        victim = victims[i]
        change = ratios[i] * (from_new[state.plan[victim]] - from_old[state.plan[victim]])
        touched = _touch(state, signed(victim), touched)
        state.trial[victim, 0] += change
        state.trial[victim, 1] += change * instance.lowest_power_share[link]
    return touched


@step
def _touch(state: SearchState, link: int, touched: int) -> int:
    """Add a link to `state.touched`, clearing its change if it is new there. Return the size of that set."""
    if state.touched.position[link] < 0:
        state.trial[link, 0] = state.trial[link, 1] = 0
    return set_membership(state.touched, touched, link, True)


@step
def _make_move(instance: Instance, state: SearchState, move: _Move) -> None:
    for link, old, new in ((move.link, move.old, move.new), (move.partner, move.new, move.old)):
        if link >= 0:
            state.plan[link] = new
            _add_link(instance, state, link, old, -1)
            _add_link(instance, state, link, new, 1)


@step
def _add_link(instance: Instance, state: SearchState, link: int, subchannel: int, sign: int) -> None:
    """Add a link's carrier to the ratios of its strong victims, or with a sign of -1 remove it."""
    start, stop = instance.victims.first[link], instance.victims.first[link + 1]
    victims, ratios = instance.victims.other[start:stop], instance.victims.ratio[start:stop]
    share = instance.lowest_power_share[link]
    for c in range(len(instance.leakage)):
        leaked = sign * instance.leakage[subchannel, c]
        if leaked != 0:
            for i in range(len(victims)):
                state.full[victims[i], c] += ratios[i] * leaked
                state.lowered[victims[i], c] += ratios[i] * share * leaked
