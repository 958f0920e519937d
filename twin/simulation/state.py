"""Everything that outlives a slot, as plain data. The processes restart from it at any slot boundary."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from pydantic import Discriminator

from twin.metrics.counts import Counts
from twin.scenario.reloading import Reloads
from twin.simulation.faults import Fault
from twin.simulation.messages import Command, Cue, Signal, Switch, Timeout, Verb

# Where a switch stands at its gateway: the order that awaits a reply, or what has come of it.
Stage = Verb | Literal["ready", "committed", "withdrawn"]
Pending = Annotated[Signal | Timeout | Cue, Discriminator("kind")]


@dataclass(kw_only=True)
class Coming:
    """One gateway's preparations for the coming slot."""

    choice: list[int] = field(default_factory=list)
    command: Command | None = None
    stages: dict[int, Stage] = field(default_factory=dict)  # by switch id
    # The gateway knows none of the rest.
    commanded: list[Switch] = field(default_factory=list)  # by the controller, in every plan for the slot
    awaited_plan: int | None = None  # whose receipt the controller lacks
    heard: dict[int, tuple[int, bool]] = field(default_factory=dict)  # by satellite: last switch id, and if revoked


class Proof(NamedTuple):
    fewest_failures: int
    optimal: bool


NO_PROOF = Proof(0, False)


class Tuning(NamedTuple):
    """How a gateway's links are set, by satellite."""

    subchannels: dict[int, int]
    extras: dict[int, int]
    powers_dbw: dict[int, float]


@dataclass(kw_only=True)
class GatewayState:
    # What is on the air, by satellite.
    antennas: dict[int, int] = field(default_factory=dict)
    subchannels: dict[int, int] = field(default_factory=dict)  # in the order taken; new at each boundary
    extras: dict[int, int] = field(default_factory=dict)  # second carriers; new at each boundary
    powers_dbw: dict[int, float] = field(default_factory=dict)  # of those backed off; new at each boundary
    out_of_step: list[int] = field(default_factory=list)  # the gateway listens on another subchannel
    coming: Coming = field(default_factory=Coming)

    @property
    def tuning(self) -> Tuning:
        return Tuning(self.subchannels, self.extras, self.powers_dbw)


@dataclass(frozen=True, slots=True)
class InFlight:
    due_us: int
    message: Pending


@dataclass(kw_only=True)
class State:
    gateways: list[GatewayState]
    slot: int = 0  # the one under way, or at a boundary the one about to begin
    chosen_for: int | None = None  # the coming slot, once the gateways have chosen for it
    reachable: int = 0  # satellites above some gateway's minimum elevation in that slot
    links_barred: int = 0  # what the arc and the horizons cost in that slot
    proof: Proof = NO_PROOF  # of its plan
    lost: list[int] = field(default_factory=list)  # satellites that SGP4 has stopped placing
    reloads: Reloads = field(default_factory=Reloads)
    weather: list[float] = field(default_factory=list)  # of each gateway, under a climate
    reported_fade_db: dict[int, float] = field(default_factory=dict)  # by gateway, as last measured
    faults: list[Fault] = field(default_factory=list)
    silent_until_us: dict[int, int] = field(default_factory=dict)  # by satellite: slewing or retuning past a slot's end
    in_flight: dict[int, InFlight] = field(default_factory=dict)  # messages, timers and cues, by number
    last_number: int = 0  # of those, and of plans and faults
    last_switch_id: int = 0
    events_recorded: int = 0
    totals: Counts = field(default_factory=Counts)
    operator_totals: list[Counts] = field(default_factory=list)

    @classmethod
    def before_start(cls, gateways: int) -> "State":
        return cls(gateways=[GatewayState() for _ in range(gateways)])

    def next_number(self) -> int:
        self.last_number += 1
        return self.last_number
