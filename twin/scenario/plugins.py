"""Checking that the allocator and the selection policy which a scenario names can be loaded."""

from collections.abc import Iterable

from twin.core.errors import InputError, require_extra, suggest
from twin.planning.allocators.registry import ALLOCATORS
from twin.planning.planner import find_allocator
from twin.planning.plugins import Plugin, installed
from twin.planning.selection.policies import POLICIES
from twin.planning.selection.selector import find_policy
from twin.scenario.schema import Scenario


def check_plugins(scenario: Scenario) -> None:
    """Load what they need now, so that a fault shows before the run and not in it."""
    folder = scenario._origin.folder
    if scenario.selection.policy == "demand" and scenario.traffic is None:
        raise scenario.error(
            "selection.policy", "demand needs traffic. Add a [traffic] table, or choose another policy"
        )
    for key, function, built_in in (
        ("selection.policy", find_policy(scenario.selection.policy, folder), POLICIES),
        ("allocator.name", find_allocator(scenario.allocator.name, folder), ALLOCATORS),
    ):
        try:
            if isinstance(function, Plugin):
                _check_plugin(function, built_in)
            elif function is ALLOCATORS["exact"]:
                require_extra("ortools", "exact", "the allocator `exact`")
        except InputError as error:
            raise scenario.error(key, error) from None


def _check_plugin(plugin: Plugin, built_in: Iterable[str]) -> None:
    if not all(plugin.name.partition(":")) and plugin.name not in (known := [*built_in, *installed(plugin.group)]):
        raise InputError(f"there is none named {plugin.name!r}. {suggest(plugin.name, known)}")
    plugin.function  # noqa: B018 - This imports it.
