"""The system that is simulated, in the library's terms. It is immutable: a change makes a new one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.limits import MAX_LEAD_SLOTS
from twin.network.link_table import DOWN, Direction
from twin.network.sites import Gateways
from twin.orbits.constellation import Constellation
from twin.planning.planner import AllocatorSettings, Planner
from twin.planning.power import PowerControl
from twin.planning.selection.selector import SelectionSettings, Selector
from twin.radio.budget import Radio
from twin.radio.regulation.protected import ProtectedSites
from twin.radio.weather.propagation import Propagation
from twin.radio.weather.rain import RainStatistics
from twin.simulation.script.actions import Action
from twin.simulation.signalling.settings import SignallingSettings
from twin.traffic.demand import Demand


@dataclass(frozen=True, kw_only=True)
class CoexistenceSettings:
    mode: str


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What an action can set while the system runs. A key such as "power.policy" names a field of a field."""

    allocator: AllocatorSettings
    selection: SelectionSettings
    power: PowerControl
    signalling: SignallingSettings
    coexistence: CoexistenceSettings

    def value_of(self, key: str) -> Any:
        table, name = key.split(".")
        return getattr(getattr(self, table), name)

    def with_value(self, key: str, value: Any) -> "Settings":
        """Return a copy in which a key has another value, which must be a valid one."""
        table, name = key.split(".")
        old = getattr(self, table)
        is_real = any(field.name == name and field.type in (float, float | None) for field in fields(old))
        return replace(self, **{table: replace(old, **{name: float(value) if is_real else value})})


@dataclass(frozen=True, kw_only=True)
class System:
    start: datetime
    slot_s: float
    slots: float  # how many to run, which may be infinite
    seed: int
    operators: tuple[str, ...]  # ours, and then the neighbours
    constellation: Constellation
    gateways: Gateways
    standby_antennas: Ints  # [gateway]
    slew_deg_per_s: float | None
    feeder_antennas: tuple[int, ...]  # of each operator's satellites
    radios: tuple[Radio, ...]  # by direction
    propagation: tuple[Propagation, ...]  # likewise
    fade_correlation_s: float
    fade_mixing: Floats | None  # [gateway, gateway], if the fades of near sites go together
    demand: Demand | None
    protected: ProtectedSites | None
    settings: Settings  # in force
    initial_settings: Settings  # to which a key returns when the action that set it expires
    plugin_folder: Path | None
    script: tuple[Action, ...]
    warnings: tuple[str, ...]  # about its inputs, which the first slot logs
    # A forecast may not know the future: it holds the climate's fades, and draws the fate of messages afresh.
    is_forecast: bool = False

    @property
    def slot_us(self) -> int:
        return round(self.slot_s * 1e6)

    @property
    def directions(self) -> list[Direction]:
        return [radio.direction for radio in self.radios]

    @property
    def has_uplink(self) -> bool:
        return len(self.radios) > 1

    @property
    def radio(self) -> Radio:
        """Return the downlink's radio."""
        return self.radios[DOWN]

    @property
    def climate(self) -> RainStatistics | None:
        """The statistics of each site's fade, which is that of its downlink."""
        return self.propagation[DOWN].climate

    @cached_property
    def beams(self) -> Ints:
        """How many links each satellite can hold at once."""
        beams: Ints = np.array(self.feeder_antennas)[self.constellation.operator]
        return beams

    @cached_property
    def lead_slots(self) -> int:
        """How far make-before-break looks beyond the coming slot: the slots that an antenna's widest turn takes."""
        if not self.slew_deg_per_s:
            return 0
        widest_deg = 180 - 2 * self.gateways.min_elevation_deg.min()
        return min(math.ceil(widest_deg / (self.slew_deg_per_s * self.slot_s)), MAX_LEAD_SLOTS)

    @property
    def protects(self) -> bool:
        """Whether any protected site's limit binds the plan."""
        return bool(self.protected and self.protected.enforced.any())

    @property
    def minds_handovers(self) -> bool:
        """Whether feeder gaps matter: there is an uplink, slewing, make-before-break or a second feeder antenna."""
        has_means = self.settings.selection.make_before_break or max(self.feeder_antennas) > 1
        return bool(has_means or self.has_uplink or self.slew_deg_per_s)

    @property
    def has_neighbours(self) -> bool:
        return len(self.operators) > 1

    @cached_property
    def selector(self) -> Selector:
        return Selector(settings=self.settings.selection, plugin_folder=self.plugin_folder)

    @cached_property
    def planner(self) -> Planner:
        return Planner(
            settings=self.settings.allocator,
            backs_off=self.settings.power.policy == "back-off",
            coexistence=self.settings.coexistence.mode,
            gateway_km=self.gateways.position_km,
            plugin_folder=self.plugin_folder,
        )

    def time_of(self, slot: int, share: float = 0) -> datetime:
        """Return a slot's start, or the instant that lies this share of the way through it."""
        return self.start + timedelta(microseconds=slot * self.slot_us + round(share * self.slot_us))

    def with_settings(self, values: Mapping[str, object]) -> Self:
        """Return the system with these keys set, and all others as they were at first."""
        settings = self.initial_settings
        for key, value in values.items():
            settings = settings.with_value(key, value)
        return self if settings == self.settings else replace(self, settings=settings)
