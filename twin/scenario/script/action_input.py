"""Reading one action that is given while a run is under way: over HTTP, from Python, or for a fork."""

from collections.abc import Mapping

from twin.core.errors import InputError
from twin.scenario.origin import Origin
from twin.scenario.schema.script import ScriptEntry
from twin.scenario.script.actions import check_action, with_time
from twin.scenario.script.times import utc_text
from twin.scenario.system import BuiltSystem
from twin.scenario.validation import validate_section


def read_action(document: Mapping[str, object], system: BuiltSystem, first_slot: int, stop_slot: float) -> ScriptEntry:
    """Check an action that must strike in the slots from `first_slot` up to `stop_slot`; by default, at once."""
    given = {key: value for key, value in document.items() if value is not None}
    earliest_s = first_slot * system.slot_us / 1e6
    entry = with_time(validate_section(ScriptEntry, given, Origin("")), system.start, earliest_s)
    if entry.as_action().at_s < earliest_s:
        if "at" in given:
            raise InputError(f"at: that is past. Give {utc_text(system.time_of(first_slot))} or later, or leave it out")
        raise InputError(f"at_s: {entry.at_s:g} s is past. Give {earliest_s:g} or more, or leave it out")
    check_action(entry, system, stop_slot)
    return entry


def refuse_new_code(document: Mapping[str, object], system: BuiltSystem) -> None:
    """An action from the network may name only the plug-ins that the scenario names, or installed ones."""
    scenario, value = system.scenario, document.get("value")
    named = (scenario.allocator.name, scenario.selection.policy, *(entry.value for entry in scenario.script))
    if ":" in str(value) and value not in named:
        raise InputError(
            "value: a live action may not import new code. Name it in the scenario, or install it as an entry point"
        )
