"""Actions: the faults, repairs and settings that a script or an operator brings about, and what each strikes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from twin.network.sites import Gateways
from twin.orbits.constellation import Constellation
from twin.simulation.bus import Address, Message, Phase

REPAIR_OF = {
    "gateway_down": "gateway_up",
    "antenna_down": "antenna_up",
    "satellite_down": "satellite_up",
    "subchannel_blocked": "subchannel_cleared",
    "controller_down": "controller_up",
    "rain": "rain_cleared",
}
FAULT_OF = {repair: fault for fault, repair in REPAIR_OF.items()}
ACTIONS = (*(name for pair in REPAIR_OF.items() for name in pair), "set")

Target = tuple[int, int]  # a gateway's index, and an antenna, satellite or subchannel; 0 where one does not apply


@dataclass(frozen=True, kw_only=True)
class Action:
    """An action that has been checked against its system. The fields are those of a [[script]] entry."""

    at_s: float
    action: str
    for_s: float | None = None
    gateway: str | None = None
    antenna: int | None = None
    satellite: list[str] | None = None
    shell: str | None = None
    subchannel: list[int] | None = None
    direction: str | None = None  # of the subchannels
    fade_db: float | None = None
    key: str | None = None
    value: str | bool | int | float | None = None
    id: int | None = None  # of a live action; the scenario's own have none

    @property
    def at_us(self) -> int:
        return round(self.at_s * 1e6)

    def document(self) -> dict[str, Any]:
        """Return the keys that it has, as a user would write them."""
        return {key: value for key, value in vars(self).items() if value is not None}

    def targets(self, sites: Gateways, constellation: Constellation) -> list[Target]:
        names = sites.names
        gateways = range(len(names)) if self.gateway is None else [names.index(self.gateway)]
        if self.subchannel:
            return [(gateway, number) for gateway in gateways for number in self.subchannel]
        if self.satellite:
            return [(0, constellation.number_of[name]) for name in self.satellite]
        if self.shell:
            return [(0, number) for number in constellation.shells[self.shell]]
        return [(gateways[0], self.antenna or 0)]

    def narrowed(self, targets: Iterable[Target], constellation: Constellation) -> "Action":
        """Return the action with only those of its listed satellites or subchannels that are among the targets."""
        numbers = {number for _, number in targets}
        if self.satellite:
            return replace(self, satellite=[s for s in self.satellite if constellation.number_of[s] in numbers])
        if self.subchannel:
            return replace(self, subchannel=[number for number in self.subchannel if number in numbers])
        return self


@dataclass(frozen=True, kw_only=True, slots=True)
class ScheduledAction(Message):
    """To the script: carry out an action; or, with `ends`, end the fault of that number which the action began."""

    phase: ClassVar[Phase] = Phase.SCRIPT
    action: Action
    ends: int | None = None

    @property
    def recipient(self) -> Address:
        return "script"


@dataclass(frozen=True, slots=True)
class FaultNotice(Message):
    """From the script: a fault has begun."""

    to: Address

    @property
    def recipient(self) -> Address:
        return self.to


@dataclass(frozen=True, slots=True)
class Replan(Message):
    """From the script: the actions of this instant are over, and what was chosen or planned may be out of date."""

    to: Address

    @property
    def recipient(self) -> Address:
        return self.to
