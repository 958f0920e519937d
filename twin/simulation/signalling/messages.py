"""The messages of the switch protocol. Each carries one gateway's switches, as a batch of columns."""

from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar, Literal

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.network.link_table import Direction, LinkEnds, LinkTable, TunedLinks
from twin.radio.weather.propagation import Fades
from twin.simulation.bus import Address, Message, Phase

Verb = Literal["prepare", "commit", "revoke"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Switches(LinkEnds):
    """Changes of continued links' subchannels, powers or both, in the order of their ids."""

    id: Ints
    old_subchannel: Shorts
    new_subchannel: Shorts
    power_limit_dbw: Floats  # the new one
    commanded_us: Ints

    def __len__(self) -> int:
        return len(self.id)  # Every message asks this, and the general form is slower.

    @property
    def retunes(self) -> Bools:
        """Whether each changes the subchannel, and not only the power."""
        changes: Bools = self.old_subchannel != self.new_subchannel
        return changes


_INTS, _SHORTS = np.empty(0, np.int64), np.empty(0, np.int16)
NO_SWITCHES = Switches(
    gateway=_INTS,
    satellite=_INTS,
    id=_INTS,
    old_subchannel=_SHORTS,
    new_subchannel=_SHORTS,
    power_limit_dbw=np.empty(0),
    commanded_us=_INTS,
)


class Stage(IntEnum):
    """Where a switch stands at its gateway: the order that awaits a reply, or what has come of it."""

    NOT_STARTED = 0
    PREPARE = 1
    READY = 2
    COMMIT = 3
    COMMITTED = 4
    REVOKE = 5
    WITHDRAWN = 6


@dataclass(frozen=True, kw_only=True, slots=True)
class Report(Message):
    """Ground segment to controller: all that it plans from. A report is instant, and is never lost."""

    direction: Direction
    slot: int  # the coming one
    chosen: LinkEnds  # for that slot
    on_air: LinkTable
    fades: Fades  # as last measured
    permitted: Bools  # [gateway, subchannel - 1]

    @property
    def recipient(self) -> Address:
        return self.direction, "controller"


@dataclass(frozen=True, kw_only=True, slots=True)
class Command(Message):
    """Controller to gateway: how its links are to be tuned when a slot begins. The highest `plan` counts."""

    kind: ClassVar[str] = "command"
    direction: Direction
    gateway: int
    slot: int
    plan: int
    links: TunedLinks  # The commands of one plan share this table, and each gateway reads its own rows.
    switches: Switches

    @property
    def recipient(self) -> Address:
        return self.direction, self.gateway


@dataclass(frozen=True, kw_only=True, slots=True)
class Receipt(Message):
    """Gateway to controller: the answer to a `Command`."""

    kind: ClassVar[str] = "receipt"
    direction: Direction
    gateway: int
    slot: int
    plan: int
    switches: Switches

    @property
    def recipient(self) -> Address:
        return self.direction, "controller"


@dataclass(frozen=True, kw_only=True, slots=True)
class Order(Message):
    """Gateway to satellites: a step of their switches."""

    kind: Verb
    direction: Direction
    gateway: int
    slot: int
    switches: Switches

    @property
    def recipient(self) -> Address:
        return self.direction, "satellites"


@dataclass(frozen=True, kw_only=True, slots=True)
class Reply(Message):
    """Satellites to gateway: the answer to an `Order`."""

    to: Verb
    direction: Direction
    gateway: int
    slot: int
    switches: Switches

    @property
    def kind(self) -> str:
        return "ready" if self.to == "prepare" else "confirm"

    @property
    def recipient(self) -> Address:
        return self.direction, self.gateway


@dataclass(frozen=True, kw_only=True, slots=True)
class Timeout(Message):
    """A sender to itself: the answer is overdue."""

    phase: ClassVar[Phase] = Phase.TIMEOUT
    message: Command | Order
    retries: int  # made so far

    @property
    def recipient(self) -> Address:
        return self.message.direction, "controller" if isinstance(self.message, Command) else self.message.gateway


Signal = Command | Receipt | Order | Reply  # These travel, and can be late or lost.
