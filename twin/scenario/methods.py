"""The allocator and the selection policy that a scenario asks for."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import partial

from twin.core.errors import InputError, require_extra, suggest
from twin.network.sites import Gateways
from twin.planning.allocators.registry import ALLOCATORS
from twin.planning.back_off import back_off
from twin.planning.checks import checked_plan
from twin.planning.coexistence import MODES
from twin.planning.decomposition import DECOMPOSABLE, by_clusters, by_components
from twin.planning.plugins import Plugin, installed
from twin.planning.problem import Allocator, Plan, Problem, Search
from twin.planning.selection.policies import POLICIES
from twin.planning.selection.view import Policy, checked_choice
from twin.planning.spare import safe_spares, spares_by_graph
from twin.scenario.schema import Scenario


@dataclass(frozen=True, kw_only=True)
class Planner:
    policy: Policy
    allocator: Allocator
    search: Search
    spare_subchannels: str
    backs_off: bool
    coexistence: str

    def plan(self, problem: Problem) -> Plan:
        return (
            MODES[self.coexistence](self._whole_plan, problem) if problem.operator.any() else self._whole_plan(problem)
        )

    def _whole_plan(self, problem: Problem) -> Plan:
        """The allocator's plan, with the extra carriers and the powers that it has left open."""
        plan = self.allocator(problem)
        if plan.extra_subchannel is None and self.spare_subchannels == "graph":
            plan = replace(plan, extra_subchannel=spares_by_graph(problem, plan))
        if plan.power_dbw is None and self.backs_off:
            plan = replace(plan, power_dbw=back_off(problem, plan))
        if plan.extra_subchannel is None and self.spare_subchannels == "safe":  # last, as it needs the powers
            plan = replace(plan, extra_subchannel=safe_spares(problem, plan))
        return plan


def methods_of(scenario: Scenario, gateways: Gateways) -> Planner:
    asked, allocator = scenario.allocator, _allocator(scenario)
    if asked.name in DECOMPOSABLE and asked.decomposition == "components":
        allocator = partial(by_components, allocator, asked.name)
    elif asked.name in DECOMPOSABLE and asked.decomposition == "clusters":
        allocator = partial(by_clusters, allocator, asked.name, gateways.position_km, asked.clusters)
    search = Search(**{field.name: getattr(asked, field.name) for field in fields(Search)})
    return Planner(
        policy=_policy(scenario),
        allocator=allocator,
        search=search,
        spare_subchannels=asked.spare_subchannels,
        backs_off=scenario.power.policy == "back-off",
        coexistence=scenario.coexistence.mode,
    )


def check_methods(scenario: Scenario) -> None:
    """Load what they need now, so that a fault shows before the run and not in it."""
    for key, method, built_in in (
        ("selection.policy", _policy(scenario), POLICIES),
        ("allocator.name", _allocator(scenario), ALLOCATORS),
    ):
        try:
            if isinstance(method, Plugin):
                _check_plugin(method, built_in)
            elif method is ALLOCATORS["exact"]:
                require_extra("ortools", "exact", "the allocator `exact`")
        except InputError as error:
            raise scenario.error(key, error) from None


def _check_plugin(plugin: Plugin, built_in: Iterable[str]) -> None:
    if not all(plugin.name.partition(":")) and plugin.name not in (known := [*built_in, *installed(plugin.group)]):
        raise InputError(f"there is none named {plugin.name!r}. {suggest(plugin.name, known)}")
    plugin.function  # noqa: B018 - imports it


def _allocator(scenario: Scenario) -> Allocator:
    name = scenario.allocator.name
    return ALLOCATORS.get(name) or Plugin(name, "twin.allocators", scenario._origin.folder, checked_plan)


def _policy(scenario: Scenario) -> Policy:
    name = scenario.selection.policy
    return POLICIES.get(name) or Plugin(name, "twin.policies", scenario._origin.folder, checked_choice)
