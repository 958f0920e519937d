"""A system together with the scenario and the files from which it was built."""

import math
from dataclasses import dataclass, fields
from typing import Any

from twin.scenario.parts.sources import LoadedInputs
from twin.scenario.schema import Scenario
from twin.simulation.system import Settings, System


@dataclass(frozen=True, kw_only=True)
class BuiltSystem(System):
    """The engine sees only the `System`. The rest is for those who record or describe a run."""

    scenario: Scenario  # as it was at the start, with the defaults that depend on the inputs filled in
    inputs: LoadedInputs

    def require_an_end(self) -> None:
        if self.slots == math.inf:
            raise self.scenario.error("time.slots", "this run has no end. Give it one with --slots, or use twin serve")


def settings_of(scenario: Scenario) -> Settings:
    """Copy the scenario's tables that can change in flight to the library's classes, whose fields have their names."""
    tables: dict[str, Any] = {}
    for table in fields(Settings):
        kind: Any = table.type
        section = getattr(scenario, table.name)
        tables[table.name] = kind(**{key.name: getattr(section, key.name) for key in fields(kind)})
    return Settings(**tables)
