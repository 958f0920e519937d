"""Back-off lowers the power of a few satellites, to bring the links that are still over the limit under it.

A *ratio* is interference divided by the most that its victim may receive.
"""

import numpy as np

from twin.core.arrays import Floats
from twin.planning.problem import Plan, Problem
from twin.radio.coupling import block_of
from twin.radio.decibels import to_db
from twin.radio.interference import aggregate_in

_STEP_DB = 0.01  # A commanded power is a multiple of this.
# A link left right at the limit would close its subchannel to every extra carrier, however distant.
TARGET_RATIO = 0.95


def back_off(problem: Problem, plan: Plan) -> Floats:
    """Return each link's power in dBW after back-off.

    Powers only fall, so a carrier under its limit stays under it. One pass, from the worst carrier on, is enough.
    """
    carriers, coupling, limit_w = plan.carriers, problem.coupling, problem.safe_limit_w
    power_w, ratios = problem.power_w.copy(), aggregate_in(coupling, carriers, problem.power_w, limit_w)
    over = np.argwhere(ratios > 1)
    for k, victim in over[np.argsort(-ratios[ratios > 1], kind="stable")].tolist():
        g = problem.gateway[victim]
        sources, block = block_of(coupling, g)
        leaked = coupling.leakage[carriers[k, victim]][carriers[:, sources]].sum(axis=0)
        ratio_per_w = block[victim - coupling.first_link[g]] * leaked / limit_w[victim]
        interferers, ratio_per_w = sources[ratio_per_w > 0], ratio_per_w[ratio_per_w > 0]
        power_w[interferers] = capped_powers(
            ratio_per_w, power_w[interferers], problem.lowest_power_w[interferers], problem.weight[interferers]
        )
    lowered_dbw = np.maximum(stepped_dbw(power_w), to_db(problem.lowest_power_w))
    return np.where(power_w < problem.power_w, lowered_dbw, to_db(problem.power_w))


def stepped_dbw(power_w: Floats) -> Floats:
    """Round powers down to those that can be commanded."""
    power_dbw: Floats = np.floor(to_db(power_w) / _STEP_DB) * _STEP_DB
    return power_dbw


def capped_powers(ratio_per_w: Floats, power_w: Floats, lowest_w: Floats, weight: Floats) -> Floats:
    """Lower the powers of one victim's sources until its ratio is `TARGET_RATIO`.

    Each source's contribution is capped at one common level times its weight, which takes the fewest weighted decibels
    in all (reverse water-filling). No power changes if the victim is under its limit, or would be over it even at the
    lowest powers.
    """
    if ratio_per_w @ power_w <= 1 or ratio_per_w @ lowest_w > 1:
        return power_w
    per_level_w = weight / ratio_per_w
    # The victim's ratio is linear in the level between the breakpoints, where a source meets one of its bounds.
    breakpoints = np.concatenate([lowest_w, power_w]) / np.tile(per_level_w, 2)
    order = np.argsort(breakpoints, kind="stable")
    slopes = np.cumsum(np.concatenate([weight, -weight])[order])[:-1]
    totals = ratio_per_w @ lowest_w + np.append(0, np.cumsum(slopes * np.diff(breakpoints[order])))
    capped_w: Floats = np.clip(np.interp(TARGET_RATIO, totals, breakpoints[order]) * per_level_w, lowest_w, power_w)
    return capped_w
