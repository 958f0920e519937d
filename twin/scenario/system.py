"""The system that a scenario describes, in the library's terms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from twin.network.sites import Gateways
from twin.orbits.constellation import Constellation
from twin.radio.budget import Radio
from twin.radio.rain import RainStatistics
from twin.scenario.loading import load_scenario
from twin.scenario.methods import Planner, methods_of
from twin.scenario.schema import Scenario
from twin.scenario.sources import LoadedInputs


@dataclass(frozen=True, kw_only=True)
class System:
    scenario: Scenario  # with the defaults that depend on the inputs filled in
    start: datetime
    constellation: Constellation
    gateways: Gateways
    radio: Radio
    climate: RainStatistics | None
    methods: Planner
    findings: LoadedInputs

    @property
    def slots(self) -> float:
        """How many to run."""
        return math.inf if self.scenario.time.slots == "endless" else self.scenario.time.slots

    @property
    def slot_us(self) -> int:
        return round(self.scenario.time.slot_s * 1e6)

    def require_an_end(self) -> None:
        if self.slots == math.inf:
            raise self.scenario.error("time.slots", "this run has no end. Give it one with --slots, or use twin serve")

    def time_of(self, slot: int, share: float = 0) -> datetime:
        """Its start, or the instant so far through it."""
        return self.start + timedelta(microseconds=slot * self.slot_us + round(share * self.slot_us))

    def with_settings(self, settings: Mapping[str, object]) -> "System":
        """With other values for the keys that can change in flight."""
        scenario = load_scenario(self.scenario.model_copy(update={"script": [], "expect": []}), settings)
        return replace(self, scenario=scenario, methods=methods_of(scenario, self.gateways))
