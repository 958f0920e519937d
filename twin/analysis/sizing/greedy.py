"""Changing a design a step at a time: adding what carries most for its cost, and removing what is not needed."""

from collections.abc import Callable

import numpy as np

from twin.analysis.sizing.carrying import Outcome, carry
from twin.analysis.sizing.cases import TOLERANCE, Requirement, dry_states
from twin.analysis.sizing.equipment import Blend, Equipment
from twin.core.arrays import Ints

_NEARLY = 0.9  # A larger step is taken if it pays this share of the best rate, which saves many solutions.
_TRIALS = 3  # of steps that gain, before the best of them is taken


def grow(
    requirement: Requirement, equipment: Equipment, design: Ints, seen: Callable[[Ints, float], None] = lambda *_: None
) -> Ints | None:
    """Add sites and antennas until the requirement is met, or return None if nothing more helps.

    `seen` gets each design on the way, with the share that it carries in the case at hand.
    """
    while outcome := requirement.failure(design):
        while outcome.share < requirement.share - TOLERANCE:
            if not (step := _best_step(outcome, equipment, design, requirement.share)):
                return None
            design, outcome = step
            seen(design, outcome.share)
    return design


def _best_step(now: Outcome, equipment: Equipment, design: Ints, share: float) -> tuple[Ints, Outcome] | None:
    """Prices say the most that each step can gain, so only the promising ones are tried."""
    sizes, sites, wanted = np.arange(equipment.most.max() + 1), np.arange(len(design)), share - now.share
    worth = now.worth[:, np.minimum(sizes, now.worth.shape[1] - 1)]
    gain = np.minimum(worth - worth[sites, design][:, None], wanted) * (sizes <= equipment.most[:, None])
    cost = (
        equipment.antenna_cost[:, None] * (sizes - design[:, None]) + (equipment.opening_cost * (design == 0))[:, None]
    )
    cost = np.maximum(cost, 1e-9 * (equipment.cost(equipment.most) or 1))  # What is free still has a rate.
    is_step = (gain > TOLERANCE / 100) & (np.diff(gain, axis=1, prepend=0) > 0)
    rate = np.where(is_step, gain / cost, 0)
    best, best_rate, trials = None, 0.0, 0
    for site in np.argsort(-rate.max(axis=1), kind="stable"):
        if _NEARLY * rate[site].max() <= best_rate or trials == _TRIALS:
            break
        larger = design.copy()
        larger[site] = np.flatnonzero(rate[site] >= (_NEARLY if design[site] else 1) * rate[site].max())[-1]
        outcome = carry(now.skies, Blend.of(larger), now.states)
        if (gained := min(outcome.share - now.share, wanted)) > TOLERANCE / 100:
            trials += 1
            if gained / cost[site, larger[site]] > best_rate:
                best, best_rate = (larger, outcome), gained / cost[site, larger[site]]
    return best


def trim(requirement: Requirement, equipment: Equipment, design: Ints) -> Ints:
    """Remove antennas, the least useful for their cost first, for as long as the requirement is still met."""
    needed, sites = design <= equipment.built, np.arange(len(design))
    while not needed.all():
        worth = carry(requirement.skies, Blend.of(design), dry_states(requirement.skies)).worth
        last = worth.shape[1] - 1
        loss = worth[sites, np.minimum(design, last)] - worth[sites, np.clip(design - 1, 0, last)]
        saving = equipment.antenna_cost + equipment.opening_cost * (design == 1)
        for site in np.argsort(loss / np.maximum(saving, 1e-30), kind="stable"):
            if not needed[site]:
                smaller = design - (sites == site)
                if requirement.failure(smaller) is None:
                    design, needed[site] = smaller, smaller[site] == equipment.built[site]
                    break
                needed[site] = True
    return design
