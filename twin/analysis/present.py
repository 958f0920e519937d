"""A running twin's state at one moment, from which its future can be worked out elsewhere."""

import time
from dataclasses import dataclass, field

from twin.scenario.system import BuiltSystem
from twin.simulation.state import State


@dataclass(frozen=True, kw_only=True)
class Present:
    system: BuiltSystem  # with the satellites that reloads have brought
    state: State  # a copy, which nobody changes
    next_slot: int
    inputs_applied: int  # It grows with each outside input, so it tells whether a forecast has met them all.
    taken_s: float = field(default_factory=time.monotonic)
