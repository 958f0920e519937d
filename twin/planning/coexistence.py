"""How operators that share a band come to their plans."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from twin.core.arrays import Bools
from twin.planning.problem import Allocator, Plan, Problem
from twin.radio.decibels import from_db, to_db


def each_alone(planner: Allocator, problem: Problem) -> Plan:
    """Every operator plans as if the band were its own."""
    return _apart(planner, problem, np.unique(problem.operator).tolist())


def ours_avoids(planner: Allocator, problem: Problem) -> Plan:
    """The neighbours plan alone. We then plan for all, with their subchannels and powers fixed."""
    theirs = problem.operator > 0
    known = _apart(planner, problem, np.unique(problem.operator[theirs]).tolist())
    assert known.power_dbw is not None
    held: Bools = known.subchannel[:, None] == np.arange(1, problem.subchannels + 1)
    fixed = replace(
        problem,
        permitted=np.where(theirs[:, None], held, problem.permitted),
        previous=np.where(theirs, known.subchannel, problem.previous),
        power_w=np.where(theirs, from_db(known.power_dbw), problem.power_w),
        lowest_power_w=np.where(theirs, from_db(known.power_dbw), problem.lowest_power_w),
    )
    plan = planner(fixed)
    power_dbw = known.power_dbw if plan.power_dbw is None else np.where(theirs, known.power_dbw, plan.power_dbw)
    return replace(plan, power_dbw=power_dbw)


def jointly(planner: Allocator, problem: Problem) -> Plan:
    """One plan, in which each operator's links together weigh the same, however few they are."""
    links = np.bincount(problem.operator)
    return planner(replace(problem, weight=links.max() / links[problem.operator]))


def _apart(planner: Allocator, problem: Problem, operators: list[int]) -> Plan:
    """Links of other operators are left on subchannel 0, at full power."""
    subchannel, extra, power_dbw = (
        np.zeros_like(problem.previous),
        np.zeros_like(problem.previous),
        to_db(problem.power_w),
    )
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


MODES: dict[str, Callable[[Allocator, Problem], Plan]] = {"ignore": each_alone, "avoid": ours_avoids, "joint": jointly}
