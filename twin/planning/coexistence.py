"""This module plans a slot for several operators that share a band, in each mode of coexistence."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from twin.core.arrays import Bools
from twin.planning.problem import Allocator, Plan, Problem
from twin.radio.decibels import from_db, to_db


def plan_separately(planner: Allocator, problem: Problem) -> Plan:
    """Plan each operator's links as if no other operator transmitted."""
    return _plan_each(planner, problem, np.unique(problem.operator).tolist())


def plan_around_neighbours(planner: Allocator, problem: Problem) -> Plan:
    """Plan each neighbour separately, and then plan our links with their subchannels and powers fixed."""
    is_neighbour = problem.operator > 0
    theirs = _plan_each(planner, problem, np.unique(problem.operator[is_neighbour]).tolist())
    assert theirs.power_dbw is not None
    held: Bools = theirs.subchannel[:, None] == np.arange(1, problem.subchannels + 1)
    fixed = replace(
        problem,
        permitted=np.where(is_neighbour[:, None], held, problem.permitted),
        previous=np.where(is_neighbour, theirs.subchannel, problem.previous),
        power_w=np.where(is_neighbour, from_db(theirs.power_dbw), problem.power_w),
        lowest_power_w=np.where(is_neighbour, from_db(theirs.power_dbw), problem.lowest_power_w),
    )
    plan = planner(fixed)
    power_dbw = theirs.power_dbw if plan.power_dbw is None else np.where(is_neighbour, theirs.power_dbw, plan.power_dbw)
    return replace(plan, power_dbw=power_dbw)


def plan_jointly(planner: Allocator, problem: Problem) -> Plan:
    """Plan all links together, weighted so that each operator counts the same, however few links it has."""
    links = np.bincount(problem.operator)
    return planner(replace(problem, weight=problem.weight * (links.max() / links[problem.operator])))


def _plan_each(planner: Allocator, problem: Problem, operators: list[int]) -> Plan:
    """Plan each of these operators separately. Any other's links are left on subchannel 0, at full power."""
    subchannel, extra = np.zeros_like(problem.previous), np.zeros_like(problem.previous)
    power_dbw = to_db(problem.power_w)
    streams = problem.rng.spawn(int(problem.operator.max()) + 1)
    for operator in operators:
        links = np.flatnonzero(problem.operator == operator)
        plan = planner(problem.among(links, streams[operator], renumber_gateways=False))
        subchannel[links] = plan.subchannel
        if plan.extra_subchannel is not None:
            extra[links] = plan.extra_subchannel
        if plan.power_dbw is not None:
            power_dbw[links] = plan.power_dbw
    return Plan(subchannel=subchannel, extra_subchannel=extra, power_dbw=power_dbw)


MODES: dict[str, Callable[[Allocator, Problem], Plan]] = {
    "ignore": plan_separately,
    "avoid": plan_around_neighbours,
    "joint": plan_jointly,
}
