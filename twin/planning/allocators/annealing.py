"""The moves of the allocator `aggregate`, and what a plan costs.

A link costs 1 if it fails even with every satellite at its lowest power, a price for each decibel by which it is over
the limit at full power, and a price if it switches.
"""

import math
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts, Words
from twin.core.kernels import kernel, step
from twin.planning.allocators.draws import below, fraction
from twin.planning.allocators.loads import Pairs, add_carrier
from twin.planning.allocators.roster import Roster, enrol

_LOAD_PRICE = 0.1  # of a decibel's, for a load just under the limit: a quiet link is less likely to need a switch
_ALONE = 1 / 16  # the share of moves that do not swap, but join the link that holds the subchannel


class Landscape(NamedTuple):
    """What is the same in every walk."""

    sources: Pairs
    victims: Pairs
    spill: Floats
    first_link: Ints
    gateway: Ints
    permitted: Bools
    inherited: Shorts
    lowest: Floats  # each link's lowest power over its full power
    weight: Floats
    switch_price: float
    excess_price: float


class Walk(NamedTuple):
    plan: Shorts
    full: Floats  # loads, by link and subchannel
    lowered: Floats  # the same at the lowest powers
    restless: Roster  # the links that are over the limit or have switched
    touched: Roster  # by the move under trial
    change: Floats  # what it does to the two loads of each


class _Move(NamedTuple):
    link: int
    old: int
    new: int
    partner: int  # goes the other way, or is -1


@step
def link_cost(land: Landscape, link: int, held: int, full: float, lowered: float) -> float:
    decibels = _LOAD_PRICE * full if full <= 1 else _LOAD_PRICE + 10 * math.log10(full)
    switched = land.inherited[link] != 0 and land.inherited[link] != held
    cost: float = land.weight[link] * ((lowered > 1) + land.excess_price * decibels + land.switch_price * switched)
    return cost


@kernel
def place_new_links(land: Landscape, walk: Walk, stream: Words) -> None:
    """In random order, each takes the subchannel on which it hears and does the least."""
    new, victims = np.flatnonzero(walk.plan == 0), land.victims
    for left in range(len(new), 0, -1):
        drawn = below(stream, left)
        link, new[drawn] = new[drawn], new[left - 1]
        harm = walk.full[link].copy()
        for i in range(victims.first[link], victims.first[link + 1]):
            add_carrier(harm, land.spill[:, walk.plan[victims.other[i]]], victims.load[i])
        best = 0
        for c in range(1, len(harm)):
            if land.permitted[link, c - 1] and (best == 0 or harm[c] < harm[best]):
                best = c
        walk.plan[link] = best
        _send(land, walk, link, best, 1)


@kernel
def anneal(land: Landscape, walk: Walk, moves_each: int, hot: float, cold: float, stream: Words) -> int:
    """Try so many moves for each restless link, cooling all the while. Returns how many links were restless."""
    restless = 0
    for link in range(len(walk.plan)):
        restless = _review(land, walk, link, restless)
    _wander(land, walk, restless, moves_each * restless, hot, cold, stream)
    return restless


@step
def _wander(land: Landscape, walk: Walk, restless: int, moves: int, hot: float, cold: float, stream: Words) -> None:
    temperature, cooling = hot, (cold / hot) ** (1 / max(moves, 1))
    for _ in range(moves):
        if restless == 0:
            break
        temperature *= cooling
        move = _draw_move(land, walk, restless, stream)
        if move.new == move.old:
            continue
        touched, rise = _try_move(land, walk, move)
        if rise <= 0 or (rise < 20 * temperature and fraction(stream) < math.exp(-rise / temperature)):
            _make_move(land, walk, move)
            for i in range(touched):
                restless = _review(land, walk, walk.touched.links[i], restless)
        for i in range(touched):
            walk.touched.place[walk.touched.links[i]] = -1


@step
def _review(land: Landscape, walk: Walk, link: int, restless: int) -> int:
    held, inherited = walk.plan[link], land.inherited[link]
    return enrol(walk.restless, restless, link, walk.full[link, held] > 1 or (inherited != 0 and inherited != held))


@step
def _draw_move(land: Landscape, walk: Walk, restless: int, stream: Words) -> _Move:
    """Take back a switch, or move a link that is over the limit, or move one that disturbs it."""
    link = walk.restless.links[below(stream, restless)]
    new, way = land.inherited[link], below(stream, 8)
    if walk.full[link, walk.plan[link]] > 1 and (way > 0 or new == 0 or new == walk.plan[link]):
        link = _culprit(land, walk, link, stream) if way >= 4 else link
        new = 1 + below(stream, land.permitted.shape[1])
    old, g, partner = walk.plan[link], land.gateway[link], -1
    if not land.permitted[link, new - 1]:
        new = old
    elif fraction(stream) >= _ALONE:
        for mate in range(land.first_link[g], land.first_link[g + 1]):
            if walk.plan[mate] == new and land.permitted[mate, old - 1]:
                partner = mate
    return _Move(link, np.int64(old), np.int64(new), partner)  # type: ignore[arg-type]


@step
def _culprit(land: Landscape, walk: Walk, victim: int, stream: Words) -> int:
    """One of its strong sources, drawn by its share of the load; or else the victim itself."""
    sources, held = land.sources, walk.plan[victim]
    left = fraction(stream) * walk.full[victim, held]
    for i in range(sources.first[victim], sources.first[victim + 1]):
        left -= sources.load[i] * land.spill[walk.plan[sources.other[i]], held]
        if left < 0:
            return int(sources.other[i])
    return victim


@step
def _try_move(land: Landscape, walk: Walk, move: _Move) -> tuple[int, float]:
    """Returns the number of links that it touches, and the rise in cost. The plan is left as it was."""
    touched, victims = 0, land.victims
    for link, old, new in ((move.link, move.old, move.new), (move.partner, move.new, move.old)):
        if link >= 0:
            touched = _touch(walk, link, touched)
            for i in range(victims.first[link], victims.first[link + 1]):
                victim = victims.other[i]
                held = _held_after(walk, move, victim)
                leaked = land.spill[new, held] - land.spill[old, held]
                if leaked != 0:
                    touched = _touch(walk, victim, touched)
                    walk.change[victim, 0] += victims.load[i] * leaked
                    walk.change[victim, 1] += victims.load[i] * leaked * land.lowest[link]
    rise = 0.0
    for i in range(touched):
        link = walk.touched.links[i]
        was, held = walk.plan[link], _held_after(walk, move, link)
        full, lowered = walk.full[link, held] + walk.change[link, 0], walk.lowered[link, held] + walk.change[link, 1]
        rise += link_cost(land, link, held, full, lowered)
        rise -= link_cost(land, link, was, walk.full[link, was], walk.lowered[link, was])
    return touched, rise


@step
def _held_after(walk: Walk, move: _Move, link: int) -> int:
    return move.new if link == move.link else move.old if link == move.partner else int(walk.plan[link])


@step
def _touch(walk: Walk, link: int, touched: int) -> int:
    if walk.touched.place[link] < 0:
        walk.change[link, 0] = walk.change[link, 1] = 0
    return enrol(walk.touched, touched, link, True)


@step
def _make_move(land: Landscape, walk: Walk, move: _Move) -> None:
    for link, old, new in ((move.link, move.old, move.new), (move.partner, move.new, move.old)):
        if link >= 0:
            walk.plan[link] = new
            _send(land, walk, link, old, -1)
            _send(land, walk, link, new, 1)


@step
def _send(land: Landscape, walk: Walk, link: int, subchannel: int, sign: int) -> None:
    """Add a link's carrier to its strong victims' loads, or take it away."""
    victims = land.victims
    for i in range(victims.first[link], victims.first[link + 1]):
        add_carrier(walk.full[victims.other[i]], land.spill[subchannel], sign * victims.load[i])
        add_carrier(walk.lowered[victims.other[i]], land.spill[subchannel], sign * victims.load[i] * land.lowest[link])
