"""Back-off lowers the power of a few satellites, to bring the links that are still over the limit under it.

A *ratio* is interference divided by the most that its victim may receive.
"""

import numpy as np

from twin.core.arrays import Floats, Ints, Shorts
from twin.core.kernels import kernel
from twin.planning.problem import Plan, Problem
from twin.radio.coupling import Coupling, row_of, sources_of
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
        interferers, gain = _interferers(coupling, carriers, problem.gateway[victim], victim, k)
        ratio_per_w = gain / limit_w[victim]
        power_w[interferers] = capped_powers(
            ratio_per_w, power_w[interferers], problem.lowest_power_w[interferers], problem.weight[interferers]
        )
    lowered_dbw = np.maximum(stepped_dbw(power_w), to_db(problem.lowest_power_w))
    return np.where(power_w < problem.power_w, lowered_dbw, to_db(problem.power_w))


@kernel
def _interferers(coupling: Coupling, carriers: Shorts, g: int, victim: int, k: int) -> tuple[Ints, Floats]:
    """Return the links that reach the k-th carrier of a victim at gateway g, and their gains after leakage."""
    sources, row, leakage = sources_of(coupling, g), row_of(coupling, g, victim), coupling.leakage[carriers[k, victim]]
    interferers, gain, found = np.empty_like(sources), np.empty(len(sources)), 0
    for j, source in enumerate(sources):
        leaked = 0.0
        for carrier in range(len(carriers)):
            leaked += leakage[carriers[carrier, source]]
        if leaked > 0 and row[j] > 0:
            interferers[found], gain[found] = source, row[j] * leaked
            found += 1
    return interferers[:found], gain[:found]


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
    if ratio_per_w @ power_w <= 1 or (lowest_ratio := ratio_per_w @ lowest_w) > 1:
        return power_w
    per_level_w = weight / ratio_per_w
    # The victim's ratio is linear in the level between the breakpoints, where a source meets one of its bounds.
    breakpoints = np.concatenate([lowest_w / per_level_w, power_w / per_level_w])
    order = breakpoints.argsort(kind="stable")
    levels, slopes = breakpoints[order], np.concatenate([weight, -weight])[order[:-1]].cumsum()
    totals = lowest_ratio + np.concatenate([[0], (slopes * (levels[1:] - levels[:-1])).cumsum()])
    capped_w: Floats = (np.interp(TARGET_RATIO, totals, levels) * per_level_w).clip(lowest_w, power_w)
    return capped_w
