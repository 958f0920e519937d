"""A minimum-cost matching of the gateways' antennas to the satellites' beams, by successive shortest paths.

Antennas to which every link costs the same form one *pool*, such as a whole gateway. The search runs over pools and not
over antennas, so that it does not try again and again choices that differ only in which antenna makes them.
See Ahuja, Magnanti and Orlin, Network Flows (1993), section 9.7.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, offsets
from twin.core.columns import rank_in_group
from twin.core.kernels import kernel, step
from twin.planning.selection.view import View


class Options(NamedTuple):
    """The links that each pool could form, in the order of the pools."""

    pool: Ints
    beam: Ints  # A beam serves at most one link.
    cost: Floats


def beams_of(view: View, rows: Ints, beams: Ints) -> Ints:
    """Number the beam that each row would use, for satellites with so many `beams` each.

    A satellite's gateways are dealt out to its beams, linked ones first. So no gateway can take one satellite twice,
    which a matching could not otherwise forbid.
    """
    satellite, turn, most = view.satellite[rows], np.zeros(len(rows), np.int64), beams.max(initial=1)
    if most > 1:
        order = np.lexsort((view.range_km[rows], ~view.continued[rows], satellite))
        turn[order] = rank_in_group(satellite[order])
    beam: Ints = satellite * most + turn % beams[satellite]
    return beam


def cheapest_matching(options: Options, antennas: Ints, idle_cost: Floats) -> Ints:
    """Return the options taken, in rising order, by pools of so many antennas each.

    `idle_cost` is what each antenna costs if it takes none, in the order of the pools. It must not rise within a pool.
    """
    first_option = offsets(np.bincount(options.pool, minlength=len(antennas)))
    pools = _Pools(first_option, offsets(antennas), idle_cost, np.zeros_like(antennas), np.zeros(len(antennas)))
    holder = np.full(options.beam.max(initial=0) + 1, -1)
    _match(options, pools, holder, antennas.max(initial=0))
    return np.sort(holder[holder >= 0])


class _Pools(NamedTuple):
    first_option: Ints
    first_antenna: Ints
    idle_cost: Floats  # [antenna]
    links: Ints  # that the pool has so far
    price: Floats  # The dual variable: a lower bound on what the pool must pay to replace a link that it loses.


class _Search(NamedTuple):
    """The working memory of Dijkstra's search over the pools."""

    distance: Floats  # [pool], in costs less the prices
    lost_to: Ints  # [pool]: the option by which the pool before it on the path takes one of its beams
    reached: Ints  # the pools met so far, the settled ones first
    is_settled: Bools  # [pool]


@kernel
def _match(options: Options, pools: _Pools, holder: Ints, most_antennas: int) -> None:
    """Add the antennas one at a time, and keep the matching the cheapest. `holder` is each beam's option, or -1."""
    count = len(pools.links)
    search = _Search(
        np.full(count, np.inf), np.empty(count, np.int64), np.empty(count, np.int64), np.zeros(count, np.bool_)
    )
    wants_more = np.ones(count, np.bool_)  # Once one antenna of a pool stays idle, its later ones would too.
    for turn in range(most_antennas):
        for pool in range(count):
            if wants_more[pool] and turn < pools.first_antenna[pool + 1] - pools.first_antenna[pool]:
                wants_more[pool] = _add_antenna(options, pools, holder, search, pool)


@step
def _add_antenna(options: Options, pools: _Pools, holder: Ints, search: _Search, start: int) -> bool:
    """Find the cheapest way to give a pool one more link, and take it unless an idle antenna is cheaper.

    The pool takes a beam from another, that one from a third, and so on, until one takes a free beam or goes without.
    """
    distance, reached, price = search.distance, search.reached, pools.price
    pools.links[start] += 1
    distance[start], reached[0], settled, met = 0.0, start, 0, 1
    least, last_pool, last_option = np.inf, start, -1
    while settled < met:
        pool = _settle_nearest(search, settled, met, least)
        if pool < 0:
            break
        settled += 1
        spent = distance[pool] - price[pool]
        going_without = spent + pools.idle_cost[pools.first_antenna[pool] + pools.links[pool] - 1]
        if going_without < least:
            least, last_pool, last_option = going_without, pool, -1
        for option in range(pools.first_option[pool], pools.first_option[pool + 1]):
            total = spent + options.cost[option]
            if total >= least:  # Taking a beam from another pool only adds to this.
                continue
            held = holder[options.beam[option]]
            if held < 0:
                least, last_pool, last_option = total, pool, option
                continue
            other = options.pool[held]
            total += price[other] - options.cost[held]
            if total < distance[other] and total < least and not search.is_settled[other]:
                if distance[other] == np.inf:
                    reached[met] = other
                    met += 1
                distance[other], search.lost_to[other] = total, option

    is_linked = last_pool != start or last_option >= 0
    for i in range(met):
        pool = reached[i]
        if is_linked and i < settled:
            price[pool] += least - distance[pool]
        distance[pool], search.is_settled[pool] = np.inf, False
    if last_option < 0:
        pools.links[last_pool] -= 1
    else:
        holder[options.beam[last_option]] = last_option
    while last_pool != start:
        option = search.lost_to[last_pool]
        holder[options.beam[option]], last_pool = option, options.pool[option]
    return is_linked


@step
def _settle_nearest(search: _Search, settled: int, met: int, limit: float) -> int:
    """Settle the nearest pool that is met and not settled, and return it, or -1 if none is nearer than the limit."""
    reached, nearest = search.reached, settled
    for i in range(settled + 1, met):
        if search.distance[reached[i]] < search.distance[reached[nearest]]:
            nearest = i
    pool: int = reached[nearest]
    if search.distance[pool] >= limit:
        return -1
    reached[nearest], reached[settled], search.is_settled[pool] = reached[settled], pool, True
    return pool
