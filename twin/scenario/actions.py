"""Script actions: what each needs, and what it strikes in a given system."""

from collections.abc import Iterable

from twin.core.errors import InputError, suggest
from twin.scenario.methods import check_methods
from twin.scenario.schema.script import Action
from twin.scenario.system import System
from twin.scenario.validation import all_keys
from twin.simulation.events import ACTIONS, FAULT_OF

Target = tuple[int, int]  # a gateway's index, and an antenna, satellite or subchannel; 0 where one does not apply

# By the first word of an action's name: the keys that it needs, and those that it may also have.
_KEYS = {
    "gateway": ({"gateway"}, set()),
    "antenna": ({"gateway", "antenna"}, set()),
    "satellite": (set(), {"satellite", "shell"}),
    "subchannel": ({"subchannel"}, {"gateway"}),
    "rain": ({"gateway"}, set()),
    "controller": (set[str](), set[str]()),
    "set": ({"key", "value"}, set()),
}
_LIVE_KEYS = [
    ".".join(key)
    for key in all_keys()
    if len(key) == 2
    and key[0] in ("allocator", "selection", "power", "signalling", "coexistence")
    and key[1] not in ("weak_threshold_db", "options", "operator")
]


class EntryError(InputError):
    """A fault in one [[script]] or [[expect]] entry. `key` is the entry's own, such as "gateway"."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}")
        self.key, self.problem = key, problem


def check_action(action: Action, system: System, skipped_slots: int = 0) -> None:
    if action.action not in ACTIONS:
        raise EntryError("action", f"there is none named {action.action!r}. {suggest(action.action, ACTIONS)}")
    needed, optional = _KEYS[action.action.partition("_")[0]]
    needed = needed | {"fade_db"} if action.action == "rain" else needed
    given = set(action.model_dump(exclude_none=True)) - {"action", "at_s"}
    if missing := needed - given:
        raise EntryError(min(missing), f"is missing, and {action.action} needs it")
    if idle := given - needed - optional - (set() if action.action in FAULT_OF else {"for_s"}):
        raise EntryError(min(idle), f"has no meaning for {action.action}. Remove it")
    if round(action.at_s * 1e6) >= (end_us := (system.slots + skipped_slots) * system.slot_us):
        raise EntryError(
            "at_s", f"{action.at_s:g} s is not before the run's end, {end_us / 1e6:g} s. Move it, or run more slots"
        )
    if action.key is None:
        targets_of(action, system)
    elif action.key not in _LIVE_KEYS:
        raise EntryError(
            "key", f"{action.key!r} is not one that can change in flight. {suggest(action.key, _LIVE_KEYS)}"
        )
    else:
        try:
            check_methods(system.with_settings({action.key: action.value}).scenario)
        except InputError as error:
            raise EntryError("value", str(error).removeprefix("--set ")) from None


def targets_of(action: Action, system: System) -> list[Target]:
    gateways = range(len(system.gateways)) if action.gateway is None else [gateway_index(action.gateway, system)]
    match action.action.partition("_")[0]:
        case "gateway" | "rain":
            return [(gateways[0], 0)]
        case "antenna":
            return [(gateways[0], _within("antenna", action.antenna or 0, system.gateways.antennas[gateways[0]]))]
        case "subchannel":
            numbers = [_within("subchannel", number, system.radio.subchannels) for number in action.subchannel or ()]
            return [(gateway, number) for gateway in gateways for number in numbers]
        case "satellite":
            return [(0, satellite) for satellite in _satellites(action, system)]
    return [(0, 0)]


def narrowed(action: Action, targets: Iterable[Target], system: System) -> Action:
    """The action with only those of its listed satellites or subchannels that are among the targets."""
    numbers = {number for _, number in targets}
    if action.satellite:
        kept = [name for name in action.satellite if system.constellation.number_of[name] in numbers]
        return action.model_copy(update={"satellite": kept})
    if action.subchannel:
        return action.model_copy(update={"subchannel": [number for number in action.subchannel if number in numbers]})
    return action


def gateway_index(name: str, system: System) -> int:
    if name not in system.gateways.names:
        raise EntryError("gateway", f"there is none named {name!r}. {suggest(name, system.gateways.names)}")
    return system.gateways.names.index(name)


def satellite_index(name: str, system: System) -> int:
    number_of = system.constellation.number_of
    if name not in number_of:
        raise EntryError("satellite", f"there is none named {name!r} in use. {suggest(name, number_of)}")
    return number_of[name]


def _satellites(action: Action, system: System) -> list[int]:
    if (action.satellite is None) == (action.shell is None):
        raise EntryError("satellite", f"{action.action} needs either `satellite` or `shell`")
    if action.shell is None:
        return [satellite_index(name, system) for name in action.satellite or ()]
    shells = system.constellation.shells
    if action.shell not in shells:
        hint = suggest(action.shell, shells) if shells else "Element files have no shells; list the satellites."
        raise EntryError("shell", f"there is none named {action.shell!r}. {hint}")
    return list(shells[action.shell])


def _within(key: str, number: int, most: int) -> int:
    if number > most:
        raise EntryError(key, f"there is no {key} {number}. They count from 1 to {most}")
    return number
