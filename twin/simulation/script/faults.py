"""What is down, blocked or set, and by which actions."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.network.link_table import DOWN, Direction
from twin.orbits.constellation import Constellation
from twin.simulation.script.actions import FAULT_OF, Action, Target

MOST_FADES_ADDED_AFRESH = 64  # past this many, an event gives a running total, whose last digit may differ
_Subject = tuple[
    str, str | None, Target
]  # a kind of fault, a setting's key or a subchannel's direction, and one target


@dataclass(frozen=True)
class Fault:
    """An action in force. Faults may overlap, and a thing is down until the last that holds it has ended."""

    number: int
    action: Action
    targets: list[Target]


def actions_in_force(faults: Iterable[Fault], constellation: Constellation) -> list[Action]:
    """Return the faults' actions, each with only the satellites or subchannels that it still holds."""
    return [fault.action.narrowed(fault.targets, constellation) for fault in faults]


class Outages:
    """The faults in force, indexed so that an action costs the same however many others overlap it."""

    def __init__(self, faults: Iterable[Fault], *equipped_for: Bools) -> None:
        """`equipped_for` is the subchannels that each gateway can use at all, in each direction."""
        self.gateways: set[int] = set()
        self.antennas: dict[int, set[int]] = {}
        self.satellites: set[int] = set()
        self.permitted = [each.copy() for each in equipped_for]  # by direction: [gateway, subchannel - 1]
        self.silent: set[int] = set()  # gateways that are down, or have every subchannel of a direction blocked
        self.controller = False
        self.settings: dict[str, object] = {}

        self._equipped_for = equipped_for
        self._actions: dict[int, Action] = {}  # by fault number, oldest first
        self._targets: dict[int, dict[Target, None]] = {}  # that each fault still holds, in their order
        self._holders: defaultdict[_Subject, dict[int, None]] = defaultdict(dict)  # fault numbers, oldest first
        self._lasting_rain: dict[Target, int] = {}
        self._rain_db: defaultdict[int, Fraction] = defaultdict(Fraction)  # exact, so an ended fade leaves no trace
        for fault in faults:
            self._add(fault)

    def __len__(self) -> int:
        return len(self._actions)

    def faults(self) -> list[Fault]:
        """The faults in force, oldest first, as a checkpoint stores them."""
        return [Fault(number, action, list(self._targets[number])) for number, action in self._actions.items()]

    def strike(self, new: Fault) -> None:
        """Begin a fault or a setting, or carry out a repair."""
        for target in new.targets:
            for number in self._ended_by(new.action, target):
                self._release(number, target)
        if new.action.action not in FAULT_OF:
            self._add(new)

    def expire(self, number: int) -> list[Target]:
        """End a timed fault, and return the targets that it still held."""
        targets = list(self._targets.get(number, ()))
        for target in targets:
            self._release(number, target)
        return targets

    def holds(self, action: Action, target: Target) -> bool:
        """Whether any fault of this action's kind is in force on the target."""
        return bool(self._holders[_subject(action, target)])

    def rain_at_db(self, gateway: int) -> float:
        """The scripted fade at one gateway, in a time that is bounded however many fades overlap."""
        many = len(self._holders["rain", None, (gateway, 0)]) > MOST_FADES_ADDED_AFRESH
        return float(self._rain_db[gateway]) if many else self._added_fades_db(gateway)

    def rain_db(self) -> Floats:
        """The scripted fade at each gateway."""
        fade_db = np.zeros(len(self.permitted[DOWN]))
        for gateway in self._rain_db:
            fade_db[gateway] = self._added_fades_db(gateway)
        return fade_db

    def antennas_down(self, antennas: Ints) -> Bools:
        """Return which antennas have a fault of their own, as [gateway, antenna - 1]. `antennas` counts each one's."""
        down = np.zeros((len(antennas), antennas.max()), dtype=bool)
        for gateway, numbers in self.antennas.items():
            down[gateway, [number - 1 for number in numbers]] = True
        return down

    def working_antennas(self, antennas: Ints) -> Bools:
        """Return which antennas exist and can hold a link, in the same form."""
        working: Bools = (np.arange(antennas.max()) < antennas[:, None]) & ~self.antennas_down(antennas)
        working[list(self.silent)] = False
        return working

    def _added_fades_db(self, gateway: int) -> float:
        """The fades are added oldest first, without the compensation of `sum`, so that stored runs replay exactly."""
        total_db = 0.0
        for number in self._holders["rain", None, (gateway, 0)]:
            total_db += self._actions[number].fade_db or 0
        return total_db

    def _ended_by(self, action: Action, target: Target) -> list[int]:
        """The faults that lose a target to a new action.

        Fades add, so a lasting one replaces only the last lasting one. Any other lasting action, like a repair,
        settles the target's state for good, so that no earlier fault could show again.
        """
        if action.for_s is not None:
            return []
        if action.action == "rain":
            return [self._lasting_rain[target]] if target in self._lasting_rain else []
        return list(self._holders[_subject(action, target)])

    def _add(self, fault: Fault) -> None:
        action, targets = fault.action, dict.fromkeys(fault.targets)
        if targets:
            self._actions[fault.number], self._targets[fault.number] = action, targets
        for target in targets:
            self._holders[_subject(action, target)][fault.number] = None
            if action.action == "rain":
                self._rain_db[target[0]] += Fraction(action.fade_db or 0)
                if action.for_s is None:
                    self._lasting_rain[target] = fault.number
            self._update_views(action, target)

    def _release(self, number: int, target: Target) -> None:
        action = self._actions[number]
        del self._holders[_subject(action, target)][number], self._targets[number][target]
        if not self._targets[number]:
            del self._actions[number], self._targets[number]
        if action.action == "rain":
            self._rain_db[target[0]] -= Fraction(action.fade_db or 0)
            if action.for_s is None:
                del self._lasting_rain[target]
        self._update_views(action, target)

    def _update_views(self, action: Action, target: Target) -> None:
        """Bring the public attributes up to date for one target."""
        holders, (gateway, number) = self._holders[_subject(action, target)], target
        match action.action:
            case "gateway_down":
                _mark(self.gateways, gateway, bool(holders))
            case "antenna_down":
                _mark(self.antennas.setdefault(gateway, set()), number, bool(holders))
            case "satellite_down":
                _mark(self.satellites, number, bool(holders))
            case "subchannel_blocked":
                direction, cell = Direction.named(action.direction), (gateway, number - 1)
                self.permitted[direction][cell] = self._equipped_for[direction][cell] and not holders
            case "controller_down":
                self.controller = bool(holders)
            case "set" if action.key and holders:
                self.settings[action.key] = self._actions[next(reversed(holders))].value
            case "set" if action.key:
                del self.settings[action.key]
        if action.action in ("gateway_down", "subchannel_blocked"):
            has_subchannels = all(each[gateway].any() for each in self.permitted)
            _mark(self.silent, gateway, gateway in self.gateways or not has_subchannels)


def _subject(action: Action, target: Target) -> _Subject:
    qualifier = Direction.named(action.direction).word if action.subchannel else action.key
    return FAULT_OF.get(action.action, action.action), qualifier, target


def _mark(members: set[int], member: int, present: bool) -> None:
    if present:
        members.add(member)
    else:
        members.discard(member)
