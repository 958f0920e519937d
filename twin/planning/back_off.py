"""Lowering the power of a few satellites, so that the links which are still over the limit come under it."""

import numpy as np

from twin.core.arrays import Floats
from twin.planning.problem import Plan, Problem
from twin.radio.coupling import block_of
from twin.radio.decibels import to_db
from twin.radio.interference import aggregate_in

_STEP_DB = 0.01  # a commanded power is a multiple of this
_LOAD = 0.95  # aimed at: a link left right at the limit would bar its subchannel to every distant extra carrier


def back_off(problem: Problem, plan: Plan) -> Floats:
    """Each link's power in dBW. Powers only fall, so one pass, from the worst carrier on, settles every one."""
    carriers, coupling, limit_w = plan.carriers, problem.coupling, problem.safe_limit_w
    power_w, loads = problem.power_w.copy(), aggregate_in(coupling, carriers, problem.power_w, limit_w)
    over = np.argwhere(loads > 1)
    for k, victim in over[np.argsort(-loads[loads > 1], kind="stable")].tolist():
        g = problem.gateway[victim]
        sources, block = block_of(coupling, g)
        leaked = coupling.leakage[carriers[k, victim]][carriers[:, sources]].sum(axis=0)
        per_w = block[victim - coupling.first_link[g]] * leaked / limit_w[victim]
        heard, per_w = sources[per_w > 0], per_w[per_w > 0]
        power_w[heard] = _levelled(per_w, power_w[heard], problem.lowest_power_w[heard], problem.weight[heard])
    stepped_dbw = np.maximum(np.floor(to_db(power_w) / _STEP_DB) * _STEP_DB, to_db(problem.lowest_power_w))
    return np.where(power_w < problem.power_w, stepped_dbw, to_db(problem.power_w))


def _levelled(per_w: Floats, power_w: Floats, lowest_w: Floats, weight: Floats) -> Floats:
    """Cut the largest loads down to one level, at which they fit. That takes the fewest weighted decibels.

    If even the lowest powers are too much, nobody gives up anything.
    """
    if per_w @ power_w <= 1 or per_w @ lowest_w > 1:
        return power_w
    per_level_w = weight / per_w
    # The sum of the loads is a straight line between the levels at which some source meets one of its bounds.
    bends = np.concatenate([lowest_w, power_w]) / np.tile(per_level_w, 2)
    order = np.argsort(bends, kind="stable")
    slopes = np.cumsum(np.concatenate([weight, -weight])[order])[:-1]
    totals = per_w @ lowest_w + np.append(0, np.cumsum(slopes * np.diff(bends[order])))
    levelled_w: Floats = np.clip(np.interp(_LOAD, totals, bends[order]) * per_level_w, lowest_w, power_w)
    return levelled_w
