"""Checking an action against a system: that it has the keys which it needs, and that what it names exists."""

from datetime import datetime

from twin.core.errors import InputError, suggest
from twin.network.link_table import Direction
from twin.scenario.loading import load_scenario
from twin.scenario.plugins import check_plugins
from twin.scenario.schema.fields import MAX_SECONDS
from twin.scenario.schema.script import ScriptEntry
from twin.scenario.system import BuiltSystem
from twin.scenario.validation import all_keys
from twin.simulation.script.actions import ACTIONS, FAULT_OF
from twin.simulation.system import System

# By the first word of an action's name: the keys that it needs, and those that it may also have.
_KEYS = {
    "gateway": ({"gateway"}, set()),
    "antenna": ({"gateway", "antenna"}, set()),
    "satellite": (set(), {"satellite", "shell"}),
    "subchannel": ({"subchannel"}, {"gateway", "direction"}),
    "rain": ({"gateway"}, set()),
    "controller": (set[str](), set[str]()),
    "set": ({"key", "value"}, set()),
}
LIVE_KEYS = [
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


def with_time(entry: ScriptEntry, start: datetime, default_s: float | None = None) -> ScriptEntry:
    """Return the entry with its time as `at_s`. In a script, which has no `default_s`, it must give one."""
    if entry.at_s is not None and entry.at is not None:
        raise EntryError("at", "give either `at` or `at_s`, not both")
    at_s = (entry.at - start).total_seconds() if isinstance(entry.at, datetime) else entry.at_s
    if at_s is None and default_s is None:
        raise EntryError("at_s", "is missing. Give it in seconds since the start, or give `at` as a date and time")
    if at_s is not None and not 0 <= at_s <= MAX_SECONDS:
        raise EntryError("at", f"must be after the run's start, {start:%Y-%m-%dT%H:%M:%SZ}, and within 30 years of it")
    return entry.model_copy(update={"at_s": default_s if at_s is None else at_s, "at": None})


def check_action(action: ScriptEntry, system: BuiltSystem, stop_slot: float) -> None:
    """Check an action that has its `at_s`, and must strike before the slot `stop_slot`."""
    if action.action not in ACTIONS:
        raise EntryError("action", f"there is none named {action.action!r}. {suggest(action.action, ACTIONS)}")
    needed, optional = _KEYS[action.action.partition("_")[0]]
    needed = needed | {"fade_db"} if action.action == "rain" else needed
    given = set(action.model_dump(exclude_none=True)) - {"action", "at_s"}
    if missing := needed - given:
        raise EntryError(min(missing), f"is missing, and {action.action} needs it")
    if idle := given - needed - optional - (set() if action.action in FAULT_OF else {"for_s"}):
        raise EntryError(min(idle), f"has no meaning for {action.action}. Remove it")
    if action.as_action().at_us >= (end_us := stop_slot * system.slot_us):
        raise EntryError(
            "at_s", f"{action.at_s:g} s is not before the run's end, {end_us / 1e6:g} s. Move it, or run more slots"
        )
    if action.key is None:
        _check_targets(action, system)
    elif action.key not in LIVE_KEYS:
        raise EntryError(
            "key", f"{action.key!r} is not one that can change in flight. {suggest(action.key, LIVE_KEYS)}"
        )
    else:
        try:
            unscripted = system.scenario.model_copy(update={"script": [], "expect": []})  # It validates faster.
            check_plugins(load_scenario(unscripted, {action.key: action.value}))
        except InputError as error:
            raise EntryError("value", str(error).removeprefix("--set ")) from None


def _check_targets(action: ScriptEntry, system: System) -> None:
    if action.gateway is not None:
        antennas = system.gateways.antennas[gateway_index(action.gateway, system)]
        _check_within("antenna", action.antenna or 0, antennas)
    for number in action.subchannel or ():
        _check_within("subchannel", number, system.radios[direction_in(action.direction, system)].subchannels)
    if action.action.startswith("satellite"):
        _check_satellites(action, system)


def direction_in(word: str | None, system: System) -> Direction:
    """Return the direction that a user names, which is down by default."""
    if word not in (None, "down", "up"):
        raise EntryError("direction", f"must be down or up, not {word!r}")
    if word == "up" and not system.has_uplink:
        raise EntryError("direction", "this scenario has no uplink. Add an [uplink] table, or leave the direction out")
    return Direction.named(word)


def gateway_index(name: str, system: System) -> int:
    if name not in system.gateways.names:
        raise EntryError("gateway", f"there is none named {name!r}. {suggest(name, system.gateways.names)}")
    return system.gateways.names.index(name)


def satellite_index(name: str, system: System) -> int:
    number_of = system.constellation.number_of
    if name not in number_of:
        raise EntryError("satellite", f"there is none named {name!r} in use. {suggest(name, number_of)}")
    return number_of[name]


def _check_satellites(action: ScriptEntry, system: System) -> None:
    if (action.satellite is None) == (action.shell is None):
        raise EntryError("satellite", f"{action.action} needs either `satellite` or `shell`")
    for name in action.satellite or ():
        satellite_index(name, system)
    shells = system.constellation.shells
    if action.shell is not None and action.shell not in shells:
        hint = suggest(action.shell, shells) if shells else "Element files have no shells; list the satellites."
        raise EntryError("shell", f"there is none named {action.shell!r}. {hint}")


def _check_within(key: str, number: int, most: int) -> None:
    if number > most:
        raise EntryError(key, f"there is no {key} {number}. They count from 1 to {most}")
