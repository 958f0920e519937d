"""The planner: an allocator, followed by the steps that complete its plan."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from twin.core.arrays import Floats, Shorts
from twin.planning.allocators.registry import ALLOCATORS
from twin.planning.back_off import back_off
from twin.planning.checks import checked_plan
from twin.planning.coexistence import MODES
from twin.planning.decomposition import DECOMPOSABLE, by_clusters, by_components
from twin.planning.plugins import Plugin
from twin.planning.problem import Allocator, Plan, Problem, Search
from twin.planning.spare import safe_spares, spares_by_graph


@dataclass(frozen=True, kw_only=True)
class AllocatorSettings(Search):
    """The settings of the scenario's [allocator] table."""

    name: str
    weak_threshold_db: float
    decomposition: str
    clusters: int
    spare_subchannels: str
    instants: int
    options: dict[str, Any]


def find_allocator(name: str, plugin_folder: Path | None) -> Allocator:
    return ALLOCATORS.get(name) or Plugin(name, "twin.allocators", plugin_folder, checked_plan)


@dataclass(frozen=True, kw_only=True)
class Planner:
    settings: AllocatorSettings
    backs_off: bool
    coexistence: str
    gateway_km: Floats  # for decomposition into clusters
    plugin_folder: Path | None

    @cached_property
    def allocator(self) -> Allocator:
        name, decomposition = self.settings.name, self.settings.decomposition
        allocator = find_allocator(name, self.plugin_folder)
        if name in DECOMPOSABLE and decomposition == "components":
            return partial(by_components, allocator, name)
        if name in DECOMPOSABLE and decomposition == "clusters":
            return partial(by_clusters, allocator, name, self.gateway_km, self.settings.clusters)
        return allocator

    def plan(self, problem: Problem) -> Plan:
        if problem.operator.any():
            return MODES[self.coexistence](self._plan_for_all, problem)
        return self._plan_for_all(problem)

    def place_the_rest(self, problem: Problem, fixed: Shorts) -> Shorts:
        """Return `fixed`, with a subchannel from the allocator for each link that has 0 there."""
        if fixed.all():
            return fixed
        only_fixed = fixed[:, None] == np.arange(1, problem.subchannels + 1)
        narrowed = replace(
            problem,
            permitted=np.where(fixed[:, None] > 0, only_fixed, problem.permitted),
            previous=np.where(fixed > 0, fixed, problem.previous),
        )
        return np.where(fixed > 0, fixed, self.allocator(narrowed).subchannel)

    def complete(self, problem: Problem, plan: Plan) -> Plan:
        """Add the extra carriers and the powers that a plan has left open."""
        spares = self.settings.spare_subchannels
        if plan.extra_subchannel is None and spares == "graph":
            plan = replace(plan, extra_subchannel=spares_by_graph(problem, plan))
        if plan.power_dbw is None and self.backs_off:
            plan = replace(plan, power_dbw=back_off(problem, plan))
        if plan.extra_subchannel is None and spares == "safe":  # This step comes last, as it needs the powers.
            plan = replace(plan, extra_subchannel=safe_spares(problem, plan))
        return plan

    def _plan_for_all(self, problem: Problem) -> Plan:
        return self.complete(problem, self.allocator(problem))
