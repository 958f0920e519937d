"""What surrounds every process: the time, the bus, the system in force, the physical world, and the slot's log."""

from typing import Any
from zlib import crc32

import numpy as np
import simpy

from twin.core.columns import pick
from twin.network.link_table import FULL_POWER, Direction, LinkTable
from twin.simulation.bus import MessageBus
from twin.simulation.events import ABSENT
from twin.simulation.geometry import GeometryCache, SlotCache
from twin.simulation.script.faults import Outages
from twin.simulation.signalling.messages import Switches
from twin.simulation.state import SlotLog, State
from twin.simulation.stopwatch import Stopwatch
from twin.simulation.system import System


class Context:
    """Any process may read the context. Only the script changes `outages`, and only the ground segment the links."""

    def __init__(self, system: System, state: State, cache: SlotCache) -> None:
        self._state = state
        self.env = simpy.Environment(initial_time=state.slot * system.slot_us)  # in µs since the start
        self.bus = MessageBus(self.env, state.bus)
        self.stopwatch = Stopwatch()
        self.outages = Outages(state.script.faults, *(radio.permitted for radio in system.radios))
        self.system = system.with_settings(self.outages.settings)
        self.geometry = GeometryCache(system, self.stopwatch, cache)

    @property
    def now_us(self) -> int:
        return int(self.env.now)

    @property
    def now_s(self) -> float:
        return self.env.now / 1e6

    @property
    def links(self) -> LinkTable:
        """The links on the air, as the downlink is tuned."""
        return self._state.ground.links

    @property
    def log(self) -> SlotLog:
        return self._state.log

    def is_coming(self, slot: int) -> bool:
        """Whether a slot has yet to begin."""
        return slot > self._state.slot or (slot == self._state.slot and self._state.under_way is None)

    def in_time(self, slot: int) -> bool:
        """Whether a slot's plan may still change."""
        return self.env.now <= self.system.settings.signalling.deadline_us(slot, self.system.slot_us)

    def rng(self, purpose: str, *keys: int) -> np.random.Generator:
        """Return a random stream that depends on the seed and on what it is for, never on earlier draws."""
        spawn_key = (crc32(purpose.encode()), *keys)
        return np.random.default_rng(np.random.SeedSequence(self.system.seed, spawn_key=spawn_key))

    def signalling_rng(self) -> np.random.Generator:
        """Return the one stream from which all messages of the slot under way draw their fates."""
        if self.log.signalling_rng is None:
            purpose = "forecast signalling" if self.system.is_forecast else "signalling"
            self.log.signalling_rng = self.rng(purpose, self._state.slot)
        return self.log.signalling_rng

    def direction_word(self, direction: Direction) -> str | None:
        """Return what an event's `direction` says. Without an uplink it says nothing."""
        return direction.word if self.system.has_uplink else None

    def log_switches(self, direction: Direction, step: str, switches: Switches, **values: Any) -> None:
        """Log a step of the protocol for each switch. One that changes only the power is of the kind power_STEP."""
        if count := len(switches):
            self.log.events.add(
                self.now_s,
                np.array([f"power_{step}", f"switch_{step}"], dtype=object)[switches.retunes.astype(np.int64)],
                count,
                gateway=switches.gateway,
                antenna=pick(self.links.antenna, self.links.rows_of(switches), ABSENT),
                satellite=switches.satellite,
                old_subchannel=switches.old_subchannel,
                new_subchannel=switches.new_subchannel,
                switch_id=switches.id,
                power_dbw=np.where(switches.power_limit_dbw == FULL_POWER, np.nan, switches.power_limit_dbw),
                direction=self.direction_word(direction),
                **values,
            )
