"""This module gives links a second carrier on a spare subchannel, where there is room for one.

A *ratio* is interference divided by the most that its victim may be planned to receive.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.core.kernels import kernel, signed, step
from twin.planning.graph import Graph, neighbours_of
from twin.planning.problem import Plan, Problem
from twin.planning.relative_interference import grouped, leakage_by_source, ratios_by_subchannel
from twin.radio.coupling import Coupling, row_of
from twin.radio.decibels import from_db

_NEGLIGIBLE_RATIO = 0.01  # This much may be added to a link that fails anyway.


def spares_by_graph(problem: Problem, plan: Plan) -> Shorts:
    """Return each link's extra subchannel, or 0, by the paper's rule: one that no neighbour in the graph uses.

    Links keep their previous extra subchannel if they can, and the rest choose by falling degree.
    """
    order = np.argsort(-problem.graph.degree, kind="stable")
    free = _eligible_subchannels(problem, plan.subchannel)
    return _assign_by_graph(problem.graph, free, plan.subchannel, problem.previous_extra, order)


def safe_spares(problem: Problem, plan: Plan) -> Shorts:
    """Return each link's extra subchannel, or 0, such that no carrier is taken over the limit.

    Links keep their previous extra subchannel if they can. The rest choose in order of their least interference on any
    eligible subchannel.
    """
    coupling, limit_w = problem.coupling, problem.safe_limit_w
    power_w = problem.power_w if plan.power_dbw is None else from_db(plan.power_dbw)
    carriers = np.stack([plan.subchannel, np.zeros_like(plan.subchannel)])
    ratios = ratios_by_subchannel(coupling, carriers[0], power_w, limit_w)
    free = _eligible_subchannels(problem, plan.subchannel)
    order = np.argsort(np.where(free, ratios[:, 1:], np.inf).min(axis=1), kind="stable")
    state = _SearchState(
        coupling,
        *_block_columns(coupling),
        leakage_by_source(coupling),
        power_w,
        limit_w,
        carriers,
        ratios,
        problem.margin,
    )
    _assign_safely(state, free, problem.previous_extra, order)
    extra: Shorts = carriers[1]
    return extra


def _eligible_subchannels(problem: Problem, subchannel: Shorts) -> Bools:
    """Mark the permitted subchannels that do not overlap each link's first. Other operators' links get none."""
    eligible: Bools = (
        problem.permitted & (problem.coupling.leakage[subchannel, 1:] == 0) & (problem.operator == 0)[:, None]
    )
    return eligible


@kernel
def _assign_by_graph(graph: Graph, free: Bools, subchannel: Shorts, previous_extra: Shorts, order: Ints) -> Shorts:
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


class _SearchState(NamedTuple):
    """A _SearchState holds the carriers assigned so far, and the interference that they cause."""

    coupling: Coupling
    first: Ints  # Link k has the rows first[k]:first[k + 1] of `block_columns`.
    block_columns: Ints  # A row holds a gateway that receives the link, and the link's column in its block.
    leakage: Floats
    power_w: Floats
    limit_w: Floats
    carriers: Shorts
    ratios: Floats  # [v, c] is the ratio of link v on subchannel c.
    margin: float  # A link really fails above this ratio.


def _block_columns(coupling: Coupling) -> tuple[Ints, Ints]:
    """Find where each link appears as a source in the coupling blocks. Return `first` and `block_columns`."""
    first, order = grouped(coupling.source.astype(np.uint32), coupling.first_link[-1])
    gateway = np.repeat(np.arange(len(coupling.first_source) - 1), np.diff(coupling.first_source))[order]
    return first, np.column_stack([gateway, order - coupling.first_source[gateway]])


@kernel
def _assign_safely(state: _SearchState, free: Bools, previous_extra: Shorts, order: Ints) -> None:
    for keeping in (True, False):
        for link in order:
            kept = signed(previous_extra[link])
            lowest, highest = (max(kept, 1), min(kept, free.shape[1])) if keeping else (1, free.shape[1])
            if state.carriers[1, link] == 0:
                _take_first_safe(state, free, link, lowest, highest)


@step
def _take_first_safe(state: _SearchState, free: Bools, link: int, lowest: int, highest: int) -> None:
    """Give a link the first subchannel from `lowest` to `highest` that is safe for it and for all others, if any is."""
    for c in range(lowest, highest + 1):
        if free[link, c - 1] and state.ratios[link, c] <= 1 and _is_harmless(state, link, c):
            state.carriers[1, link] = c
            for into in range(len(state.leakage)):
                if state.leakage[c, into] > 0:
                    _add_carrier(state, link, into, state.leakage[c, into])
            return


@step
def _add_carrier(state: _SearchState, link: int, subchannel: int, leaked: float) -> None:
    """Add the share `leaked` of a link's carrier to all its victims' ratios on one subchannel."""
    for i in range(state.first[link], state.first[link + 1]):
        g, column = state.block_columns[i, 0], state.block_columns[i, 1]
        for victim in range(state.coupling.first_link[g], state.coupling.first_link[g + 1]):
            state.ratios[victim, subchannel] += _pair_ratio(state, link, g, column, victim) * leaked


@step
def _is_harmless(state: _SearchState, link: int, subchannel: int) -> bool:
    """Tell whether a new carrier keeps every victim within its limit. One that fails anyway may get a little more."""
    for i in range(state.first[link], state.first[link + 1]):
        g, column = state.block_columns[i, 0], state.block_columns[i, 1]
        for victim in range(state.coupling.first_link[g], state.coupling.first_link[g + 1]):
            for k in range(2):
                held = state.carriers[k, victim]
                leaked = state.leakage[subchannel, held]
                if leaked > 0:
                    before, added = state.ratios[victim, held], leaked * _pair_ratio(state, link, g, column, victim)
                    if added > (1 - before if before <= 1 else _NEGLIGIBLE_RATIO * (before > state.margin)):
                        return False
    return True


@step
def _pair_ratio(state: _SearchState, source: int, g: int, column: int, victim: int) -> float:
    """Return the ratio that a source, in this column of gateway g's block, gives a victim before leakage."""
    ratio: float = row_of(state.coupling, g, victim)[column] * state.power_w[source] / state.limit_w[victim]
    return ratio
