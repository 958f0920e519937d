"""What the processes say to each other. A message carries one gateway's batch, and is plain data."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from twin.scenario.schema.script import Action


class Switch(NamedTuple):
    """A continued link's change of subchannel, of power, or of both."""

    id: int
    satellite: int
    old_subchannel: int
    new_subchannel: int
    power_dbw: float | None  # the new one; None for full power
    commanded_us: int


@dataclass(frozen=True)
class Boundary:
    """Clock to gateway: a slot begins."""


@dataclass(frozen=True)
class Alarm:
    """Script to gateway: something has gone down."""


@dataclass(frozen=True)
class Choice:
    """Ground to controller: every gateway has published the satellites that it will take in the coming slot."""


@dataclass(kw_only=True, slots=True)
class Command:
    """Controller to gateway: the subchannels that take effect when a slot begins. The highest `plan` counts."""

    kind: Literal["command"] = "command"
    gateway: int
    slot: int
    plan: int
    subchannels: dict[int, int]  # by satellite
    extras: dict[int, int] = field(default_factory=dict)  # second carriers, likewise
    powers_dbw: dict[int, float] = field(default_factory=dict)  # of the links that back off
    switches: list[Switch] = field(default_factory=list)


@dataclass(kw_only=True, slots=True)
class Receipt:
    """Gateway to controller: the answer to a `Command`."""

    kind: Literal["receipt"] = "receipt"
    gateway: int
    slot: int
    plan: int
    switches: list[Switch]


Verb = Literal["prepare", "commit", "revoke"]


@dataclass(kw_only=True, slots=True)
class Order:
    """Gateway to satellites."""

    kind: Verb
    gateway: int
    slot: int
    switches: list[Switch]


@dataclass(kw_only=True, slots=True)
class Reply:
    """Satellites to gateway: `ready` to an order to prepare, and `confirm` to the others."""

    kind: Literal["ready", "confirm"]
    to: Verb
    gateway: int
    slot: int
    switches: list[Switch]


@dataclass(kw_only=True, slots=True)
class Timeout:
    """A sender to itself: the answer is overdue."""

    kind: Literal["timeout"] = "timeout"
    message: Command | Order
    retries: int  # made so far


@dataclass(kw_only=True, slots=True)
class Cue:
    """To the script: carry out an action; or, with `ends`, end the fault of that number which the action began."""

    kind: Literal["cue"] = "cue"
    action: Action
    ends: int | None = None


Signal = Command | Receipt | Order | Reply  # these travel, and can be late or lost
