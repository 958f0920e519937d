"""The cheapest design that meets a requirement: an integer programme, solved by Benders' decomposition with HiGHS.

The programme has two variables for each site: whether it is open, and its links. Whenever a design falls short in a
case, that case's prices give a linear *cut* that every sufficient design obeys. So only the cases that matter enter
the programme, and its optimum at any stage is a lower bound on the cost.
"""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import diags_array, eye_array, hstack

from twin.analysis.sizing.carrying import Outcome, tangent
from twin.analysis.sizing.cases import TOLERANCE, Requirement
from twin.analysis.sizing.equipment import Blend, Equipment
from twin.analysis.sizing.greedy import grow, trim
from twin.core.arrays import Floats, Ints

_CUTS_A_ROUND = 3
_RELAXED_SOLVES = 4  # cases that are tried for one blend
_STEP = 0.3  # from a sufficient blend towards the relaxation's optimum; cuts from between them are much stronger
_NODES = 300  # of one search by HiGHS
_SCALE = 1000  # of a cut, so that HiGHS's tolerance is under ours


class Budget(NamedTuple):
    """The work is bounded by rounds and not by time, so that the answer does not depend on the machine."""

    relaxed_rounds: int = 150
    integer_rounds: int = 12
    gap: float = 0.02  # The search ends once the cost is within this share of the bound.


class Solution(NamedTuple):
    design: Ints
    bound: float  # No design that meets the requirement costs less.


class _Programme:
    def __init__(self, requirement: Requirement, equipment: Equipment, typical_links: float) -> None:
        self._share, self._equipment, self._typical_links = requirement.share, equipment, typical_links
        self._cuts: list[Floats] = []
        self._needs: list[float] = []
        self._costs = np.concatenate([equipment.opening_cost, equipment.antenna_cost])
        self._unit = float(self._costs.max()) or 1.0

    def cost(self, blend: Blend) -> float:
        return float(self._costs @ np.concatenate(blend) - self._equipment.antenna_cost @ self._equipment.built)

    def cut(self, outcome: Outcome) -> None:
        opened, links = outcome.blend
        typical = np.minimum(self._typical_links, self._equipment.most)
        touch_at = np.where(opened > 0, links / np.maximum(opened, 1e-12), typical)
        self._cuts.append(_SCALE * np.concatenate(tangent(outcome.worth, touch_at)))
        self._needs.append(_SCALE * (self._share - TOLERANCE - outcome.base))

    def solve(self, *, whole: bool, gap: float = 0) -> tuple[Blend | None, float]:
        """Return the best solution that HiGHS finds under the cuts so far, and a bound on its cost."""
        equipment, sites = self._equipment, len(self._equipment.most)
        one = eye_array(sites)
        rules = [
            LinearConstraint(hstack([-one, one]), lb=0),
            LinearConstraint(hstack([diags_array(equipment.most.astype(float)), -one]), lb=0),
            *([LinearConstraint(np.array(self._cuts), lb=self._needs)] if self._cuts else []),
        ]
        found = milp(
            self._costs / self._unit,
            constraints=rules,
            integrality=np.full(2 * sites, int(whole)),
            bounds=Bounds(np.concatenate(Blend.of(equipment.built)), np.concatenate(Blend.of(equipment.most))),
            options={"node_limit": _NODES, "mip_rel_gap": gap},
        )
        if found.x is None:
            return None, 0
        bound = (found.mip_dual_bound if whole else found.fun) * self._unit - equipment.antenna_cost @ equipment.built
        return Blend(*np.split(found.x, 2)), float(bound)


def cheapest(
    requirement: Requirement, equipment: Equipment, start: Ints, budget: Budget, say: Callable[[str], None]
) -> Solution:
    """Improve on `start`, which must meet the requirement."""
    best = trim(requirement, equipment, start)
    programme = _Programme(requirement, equipment, best.sum() / max(np.count_nonzero(best), 1))

    def is_close() -> bool:
        return equipment.cost(best) <= bound * (1 + budget.gap + 1e-9)

    def repair(design: Ints) -> None:
        nonlocal best
        if (grown := grow(requirement, equipment, design)) is not None:
            best = min(best, trim(requirement, equipment, grown), key=equipment.cost)

    relaxed, bound = _relax(programme, requirement, Blend.of(best), budget, say)
    if not is_close():
        repair(_rounded(relaxed, equipment))
    for number in range(budget.integer_rounds):
        if is_close():
            break
        say(f"Integer programme, round {number + 1}: cost {equipment.cost(best):,.6g}, bound {bound:,.6g}")
        blend, new_bound = programme.solve(whole=True, gap=budget.gap / 4)
        if blend is None:
            break
        design, bound = np.rint(blend.links).astype(np.int64), max(bound, new_bound)
        for outcome in islice(requirement.failures(Blend.of(design)), _CUTS_A_ROUND):
            programme.cut(outcome)
        if not is_close():
            repair(design)
    return Solution(best, min(bound, equipment.cost(best)))


def _relax(
    programme: _Programme, requirement: Requirement, inner: Blend, budget: Budget, say: Callable[[str], None]
) -> tuple[Blend, float]:
    """Gather cuts on the linear relaxation, by the in-out method. Return a blend near its optimum, and its bound."""
    outer, bound = programme.solve(whole=False)
    for number in range(budget.relaxed_rounds):
        if outer is None or programme.cost(inner) <= bound * (1 + max(budget.gap / 4, 1e-3)):
            break
        if number % 25 == 24:
            say(f"Linear relaxation, round {number + 1}: bound {bound:,.6g}")
        opened, links = (near + _STEP * (far - near) for near, far in zip(inner, outer, strict=True))
        between = Blend(opened * (opened > 1e-3), links * (opened > 1e-3))  # Few sites make a small programme.
        before, failures = outer, list(islice(requirement.failures(between, _RELAXED_SOLVES), _CUTS_A_ROUND))
        for outcome in failures:
            programme.cut(outcome)
        if failures:
            outer, new_bound = programme.solve(whole=False)
            bound = max(bound, new_bound)
        if outer is None or np.allclose(outer, before):  # No cut reached the optimum, so the next is sought nearer.
            inner = between
    return inner, bound


def _rounded(blend: Blend, equipment: Equipment) -> Ints:
    """Open the sites that are most open in a blend, as many as it has in all."""
    chosen, design = np.argsort(-blend.opened, kind="stable")[: round(blend.opened.sum())], equipment.built.copy()
    design[chosen] = np.rint(blend.links[chosen] / blend.opened[chosen])
    return np.clip(design, equipment.built, equipment.most)
