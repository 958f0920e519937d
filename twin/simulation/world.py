"""What the processes share."""

from collections import Counter
from collections.abc import Generator, Iterable
from typing import Any
from zlib import crc32

import numpy as np
import simpy

from twin.scenario.system import System
from twin.simulation.events import Event
from twin.simulation.faults import Outages
from twin.simulation.messages import Switch
from twin.simulation.post import Post
from twin.simulation.sky import Memo, Sky
from twin.simulation.state import State
from twin.simulation.stopwatch import Stopwatch

Process = Generator[simpy.Event, Any, None]


class World:
    def __init__(self, system: System, state: State, memo: Memo | None) -> None:
        self._as_started, self.state = system, state
        self.env = simpy.Environment(initial_time=state.slot * system.slot_us)  # µs since the start
        self.post = Post(self.env, state)
        self.stopwatch = Stopwatch()
        self.sky = Sky(system, self.stopwatch, memo)
        self.outages = Outages(state.faults, system.radio.permitted)  # written back to the state as each slot closes
        self.apply_settings()
        self.open_books()

    @property
    def now_us(self) -> int:
        return int(self.env.now)

    @property
    def now_s(self) -> float:
        return self.env.now / 1e6

    def apply_settings(self) -> None:
        """Make `system` follow the settings that are in force."""
        settings = self.outages.settings
        self.system = self._as_started.with_settings(settings) if settings else self._as_started

    def open_books(self) -> None:
        """For the slot about to begin. Nothing here outlives it."""
        self.events: list[Event] = []
        self.warnings: list[str] = []
        self.traffic: Counter[str] = Counter()
        self.handovers: list[tuple[int, int, int]] = []  # gateway, old satellite and new
        self.signalling_rng = self.rng("signalling", self.state.slot)

    def rng(self, purpose: str, *keys: int) -> np.random.Generator:
        """A stream that depends on the seed and on what it is for, never on earlier draws."""
        spawn_key = (crc32(purpose.encode()), *keys)
        return np.random.default_rng(np.random.SeedSequence(self.system.scenario.seed, spawn_key=spawn_key))

    def record_switches(
        self, step: str, gateway: int, switches: Iterable[Switch], reason: str | None = None, message: str | None = None
    ) -> None:
        now_us, now_s, name = self.now_us, self.now_s, self.system.gateways.names[gateway]
        antennas, names = self.state.gateways[gateway].antennas, self.system.constellation.names
        for number, satellite, old, new, power_dbw, commanded_us in switches:
            kind = f"power_{step}" if old == new else f"switch_{step}"
            latency_s = (now_us - commanded_us) / 1e6 if step == "ack" else None
            where = name, antennas.get(satellite), names[satellite], None
            self.events.append(Event(now_s, kind, *where, old, new, number, power_dbw, reason, message, latency_s))
