"""Spare subchannels: a second carrier for the links that have room for one."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts, offsets
from twin.core.kernels import kernel, step
from twin.planning.allocators.loads import add_carrier, loads_of, spills_of
from twin.planning.graph import Graph, neighbours_of
from twin.planning.problem import Plan, Problem
from twin.radio.coupling import Coupling, row_of
from twin.radio.decibels import from_db

_NEGLIGIBLE = 0.01  # a load that may be added to a link which fails anyway


def spares_by_graph(problem: Problem, plan: Plan) -> Shorts:
    """The paper's rule: one that no neighbour has. Links keep theirs if they can; the rest choose by falling degree."""
    order = np.argsort(-problem.graph.degree, kind="stable")
    free = _clear_of_its_own(problem, plan.subchannel)
    return _give_out(problem.graph, free, plan.subchannel, problem.previous_extra, order)


def safe_spares(problem: Problem, plan: Plan) -> Shorts:
    """One that takes no carrier over the limit. Links keep theirs if they can; the rest choose, quietest first."""
    coupling, limit_w = problem.coupling, problem.safe_limit_w
    power_w = problem.power_w if plan.power_dbw is None else from_db(plan.power_dbw)
    carriers = np.stack([plan.subchannel, np.zeros_like(plan.subchannel)])
    loads = loads_of(coupling, carriers[:1], power_w, limit_w)
    free = _clear_of_its_own(problem, plan.subchannel)
    order = np.argsort(np.where(free, loads[:, 1:], np.inf).min(axis=1), kind="stable")
    air = _Air(coupling, *_listeners(coupling), spills_of(coupling), power_w, limit_w, carriers, loads, problem.margin)
    _give_out_safely(air, free, problem.previous_extra, order)
    extra: Shorts = carriers[1]
    return extra


def _clear_of_its_own(problem: Problem, subchannel: Shorts) -> Bools:
    """The permitted subchannels that do not overlap a link's first. Neighbours use no spares."""
    clear: Bools = (
        problem.permitted & (problem.coupling.leakage[subchannel, 1:] == 0) & (problem.operator == 0)[:, None]
    )
    return clear


@kernel
def _give_out(graph: Graph, free: Bools, subchannel: Shorts, previous_extra: Shorts, order: Ints) -> Shorts:
    for link in order:
        for neighbour in neighbours_of(graph, link):
            free[link, subchannel[neighbour] - 1] = False
    extra = np.zeros_like(subchannel)
    for keeping in (True, False):
        for link in order:
            for c in range(free.shape[1]):
                if extra[link] == 0 and free[link, c] and (c + 1 == previous_extra[link] or not keeping):
                    extra[link] = c + 1
                    for neighbour in neighbours_of(graph, link):
                        free[neighbour, c] = False
    return extra


class _Air(NamedTuple):
    """The carriers so far, and what they do. Link k is heard at rows first[k]:first[k + 1] of `heard_at`."""

    coupling: Coupling
    first: Ints
    heard_at: Ints  # a gateway, and the link's column in its block
    spill: Floats
    power_w: Floats
    limit_w: Floats
    carriers: Shorts
    loads: Floats
    margin: float  # the load at which a link really fails


def _listeners(coupling: Coupling) -> tuple[Ints, Ints]:
    order = np.argsort(coupling.source, kind="stable")
    gateway = np.searchsorted(coupling.first_source, order, side="right") - 1
    first = offsets(np.bincount(coupling.source, minlength=coupling.first_link[-1]))
    return first, np.column_stack([gateway, order - coupling.first_source[gateway]])


@kernel
def _give_out_safely(air: _Air, free: Bools, previous_extra: Shorts, order: Ints) -> None:
    coupling = air.coupling
    for keeping in (True, False):
        for link in order:
            for c in range(1, free.shape[1] + 1):
                wanted = air.carriers[1, link] == 0 and free[link, c - 1] and (c == previous_extra[link] or not keeping)
                if wanted and air.loads[link, c] <= 1 and _is_harmless(air, link, c):
                    air.carriers[1, link] = c
                    for g, column in air.heard_at[air.first[link] : air.first[link + 1]]:
                        for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
                            add_carrier(air.loads[victim], air.spill[c], _load(air, link, g, column, victim))


@step
def _is_harmless(air: _Air, link: int, subchannel: int) -> bool:
    for i in range(air.first[link], air.first[link + 1]):
        g, column = air.heard_at[i, 0], air.heard_at[i, 1]
        for victim in range(air.coupling.first_link[g], air.coupling.first_link[g + 1]):
            for k in range(2):
                held = air.carriers[k, victim]
                leaked = air.spill[subchannel, held]
                if leaked > 0:
                    before, added = air.loads[victim, held], leaked * _load(air, link, g, column, victim)
                    if added > (1 - before if before <= 1 else _NEGLIGIBLE * (before > air.margin)):
                        return False
    return True


@step
def _load(air: _Air, source: int, g: int, column: int, victim: int) -> float:
    load: float = row_of(air.coupling, g, victim)[column] * air.power_w[source] / air.limit_w[victim]
    return load
