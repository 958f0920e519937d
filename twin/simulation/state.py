"""Everything that the processes remember, as plain data. Each process owns one part, and nobody else writes it.

Arrays are replaced and never written in place, so a copy of the state can share them.
"""

from collections import Counter, deque
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.metrics.measurements import Measurements
from twin.metrics.totals import Counts
from twin.network.link_table import DOWN, LinkEnds, LinkTable
from twin.network.pointing import Pointing
from twin.radio.weather.propagation import Fades
from twin.simulation.bus import BusState
from twin.simulation.events import EventLog
from twin.simulation.inputs import GivenPlan, Input, Reloads
from twin.simulation.measuring.bounds import NO_BOUND, OptimalityBound
from twin.simulation.measuring.gaps import GapMeter
from twin.simulation.measuring.meters import Meters, Silences
from twin.simulation.script.faults import Fault
from twin.simulation.signalling.messages import NO_SWITCHES, Command, Switches
from twin.simulation.telemetry.rows import TelemetryState


def _no_numbers() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The links that the gateways mean to have in a slot."""

    slot: int
    links: LinkEnds  # with their antennas, if those have been pointed ahead
    reachable: int  # satellites above some gateway's minimum elevation
    links_barred: int  # lost to the arc and the horizons


@dataclass(frozen=True, kw_only=True)
class Acquisition:
    """What make-before-break has under way."""

    slot: int  # at whose start the antennas are aimed
    pointing: Pointing
    claims: LinkEnds  # the link by which each served satellite is to stay served


@dataclass(kw_only=True)
class GroundState:
    fades: Fades  # as last measured
    tables: tuple[LinkTable, ...]  # by direction, each with the same links in the same order
    out_of_step_ids: tuple[list[int], ...]  # of links, by direction, in the order in which they were logged
    last_link_id: int = 0
    choice: Choice | None = None  # for the coming slot
    acquisition: Acquisition | None = None
    lost: list[int] = field(default_factory=list)  # satellites that their orbits have stopped placing

    @property
    def links(self) -> LinkTable:
        return self.tables[DOWN]


class GatewayState(NamedTuple):
    """A gateway's preparations for the coming slot."""

    command: Command | None
    switch_id: Ints  # of the switches of every command that it has held, rising
    stage: Shorts  # of each of them


IDLE_GATEWAY = GatewayState(None, _no_numbers(), np.empty(0, np.int16))


@dataclass(kw_only=True)
class ControllerState:
    """What the controller has done for the coming slot."""

    commanded: Switches = NO_SWITCHES
    awaited_plan: dict[int, int] = field(default_factory=dict)  # by gateway: the plan whose receipt it lacks
    bound: OptimalityBound = NO_BOUND
    given_plans: dict[int, GivenPlan] = field(default_factory=dict)  # by the slot that each is for
    undecided_slot: int | None = None  # which it leaves unplanned


@dataclass(kw_only=True)
class SatelliteState:
    """The ids of the switches for the coming slot that the satellites were told to commit or to revoke."""

    heard: Ints = field(default_factory=_no_numbers)  # either
    revoked: Ints = field(default_factory=_no_numbers)


@dataclass(kw_only=True)
class SignallingState:
    """The switch protocol of one direction."""

    gateways: list[GatewayState]
    controller: ControllerState = field(default_factory=ControllerState)
    satellites: SatelliteState = field(default_factory=SatelliteState)

    def copy(self) -> "SignallingState":
        controller = replace(self.controller, awaited_plan=self.controller.awaited_plan.copy())
        return SignallingState(gateways=self.gateways.copy(), controller=controller, satellites=copy(self.satellites))


@dataclass(kw_only=True)
class ScriptState:
    faults: list[Fault] = field(default_factory=list)
    last_action_id: int = 0


@dataclass(kw_only=True)
class SlotLog:
    """What the processes have logged of the slot under way. It is empty at a boundary."""

    events: EventLog = field(default_factory=EventLog)
    warnings: list[str] = field(default_factory=list)
    tallies: Counter[str] = field(default_factory=Counter)  # of messages and aborts, by the count's name
    signalling_rng: np.random.Generator | None = None

    def copy(self) -> "SlotLog":
        return SlotLog(
            events=self.events.copy(),
            warnings=self.warnings.copy(),
            tallies=self.tallies.copy(),
            signalling_rng=deepcopy(self.signalling_rng),
        )


class SlotUnderWay(NamedTuple):
    measured: Measurements  # without what only the end of the slot decides
    meters: Meters
    satellites_up: Bools | None  # at its start, if there is traffic


@dataclass(kw_only=True)
class State:
    """The whole state. The fields after `bus` are the clock's and the engine's."""

    ground: GroundState
    signalling: list[SignallingState]  # by direction
    script: ScriptState = field(default_factory=ScriptState)
    telemetry: TelemetryState | None = None  # until the first batch
    bus: BusState = field(default_factory=BusState)
    slot: int = 0  # the one under way, or at a boundary the one about to begin
    under_way: SlotUnderWay | None = None
    log: SlotLog = field(default_factory=SlotLog)
    events_recorded: int = 0
    silences: tuple[Silences, ...]  # by direction
    gaps: GapMeter = field(default_factory=GapMeter.empty)
    totals: Counts = field(default_factory=Counts)
    operator_totals: list[Counts] = field(default_factory=list)  # if there are neighbours
    uptime_slots: Floats  # of each gateway: its share of each slot in service, summed
    forked_at: int = 0  # the slot from which the totals count
    inherited_slots: int = 0  # how many a fork's parent had run by then
    parent_slots: int = 0  # how many that parent runs in all
    reloads: Reloads = field(default_factory=Reloads)
    inputs: deque[Input] = field(default_factory=deque)  # that have yet to take effect

    @classmethod
    def before_start(cls, gateways: int, directions: int = 1) -> "State":
        zeros, tables = np.zeros(gateways), (LinkTable.empty(),) * directions
        return cls(
            ground=GroundState(fades=Fades(zeros), tables=tables, out_of_step_ids=([],) * directions),
            signalling=[SignallingState(gateways=[IDLE_GATEWAY] * gateways) for _ in range(directions)],
            silences=(Silences.none(),) * directions,
            uptime_slots=zeros,
        )

    @property
    def slots_done(self) -> int:
        """How many of the scenario's slots have been run, by this run or before it was forked."""
        done: int = self.inherited_slots + self.totals.slots
        return done

    def copy(self) -> "State":
        """Return a state that goes on independently of this one."""
        return replace(
            self,
            ground=copy(self.ground),
            signalling=[each.copy() for each in self.signalling],
            script=copy(self.script),
            bus=replace(self.bus, in_flight=self.bus.in_flight.copy()),
            log=self.log.copy(),
            inputs=self.inputs.copy(),
        )
