"""The settings that a run's script and live actions put in force, read back from its checkpoints and events."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import pyarrow.compute as pc

from twin.scenario.overrides import parse_setting
from twin.simulation.state import State
from twin.storage.contents.checkpoint import checkpoints_of, read_checkpoint

if TYPE_CHECKING:
    from twin.storage.run import Run

# An event's words for no value. The first release wrote values as Python spells them.
_SPELLINGS = {"default": None, "None": None, "True": True, "False": False}


def state_before(run: "Run", slot: int) -> State:
    """Return the state at the last checkpoint that is not after the slot's start."""
    earlier = [path for first, path in checkpoints_of(run.path).items() if 0 < first <= slot]
    return read_checkpoint(earlier[-1]).state if earlier else State.before_start(run.summary["gateways"])


def settings_at(run: "Run", slot: int) -> dict[str, object]:
    """Return the keys that actions had set when a slot was measured, with their values."""
    state = state_before(run, slot)
    actions = (fault.action for fault in state.script.faults)
    settings: dict[str, object] = {action.key: action.value for action in actions if action.key}
    for time_us, key, value in _changes(run, range(state.slot, slot + 1)):
        if time_us <= slot * round(run.summary["slot_s"] * 1e6):
            settings[key] = value
    return {key: value for key, value in settings.items() if value is not None}


def values_taken(run: "Run", as_started: Mapping[str, Any], keys: list[str]) -> dict[str, list[Any]]:
    """Return the distinct values that each key had in the slots that the run holds, in order of first use.

    `as_started` is the scenario's tables.
    """
    first = settings_at(run, run.window.start)
    values = {}
    for key in keys:
        table, name = key.split(".")
        values[key] = {first.get(key, as_started[table].get(name)): None}
    for time_us, key, value in _changes(run, run.window):
        if key in values and time_us > run.window.start * round(run.summary["slot_s"] * 1e6):
            values[key][value] = None
    return {key: list(taken) for key, taken in values.items()}


def _changes(run: "Run", slots: range) -> Iterator[tuple[int, str, object]]:
    """Yield the time in µs, the key and the new value of each `set` event. An expiry is such an event too."""
    for part in run.parts("events", slots):
        for event in part.filter(pc.field("kind") == "set").select(["time_s", "setting"]).to_pylist():
            key, value = parse_setting(event["setting"])
            yield round(event["time_s"] * 1e6), key, _SPELLINGS.get(str(value), value)
