"""Reading what is asked of the forecast: a horizon, and a what-if's actions."""

from typing import Any

from twin.analysis.forecast import Present
from twin.core.errors import InputError, suggest
from twin.core.limits import MAX_FORECAST_SLOTS, MAX_WHAT_IF_ACTIONS
from twin.scenario.script.action_input import read_action, refuse_new_code
from twin.scenario.script.times import duration_slots
from twin.scenario.system import BuiltSystem
from twin.service.server.access import as_action_document
from twin.simulation.script.actions import Action

_DEFAULT_HORIZON_US = 600_000_000
_KEYS = ("actions", "for")


def horizon_slots(text: str, slot_us: int, name: str) -> int:
    slots = duration_slots(text, slot_us, name)
    if slots > MAX_FORECAST_SLOTS:
        raise InputError(f"{name}: {text} is {slots:,} slots, and the most is {MAX_FORECAST_SLOTS:,}. Use twin fork")
    return slots


def read_what_if(
    question: Any, system: BuiltSystem, present: Present, default_slots: int | None
) -> tuple[int, list[Action]]:
    """Return how many slots to look ahead, and the proposed actions. A bare action, or a list, is a question too."""
    if isinstance(question, list) or (isinstance(question, dict) and "action" in question):
        question = {"actions": question if isinstance(question, list) else [question]}
    if not (isinstance(question, dict) and isinstance(question.get("actions"), list)):
        raise InputError('send a JSON object such as {"actions": [{"action": "controller_down"}], "for": "10m"}')
    if unknown := [key for key in question if key not in _KEYS]:
        raise InputError(f"there is no key {unknown[0][:60]!r}. {suggest(unknown[0][:60], _KEYS)}")
    if len(question["actions"]) > MAX_WHAT_IF_ACTIONS:
        raise InputError(f"actions: a what-if may have at most {MAX_WHAT_IF_ACTIONS}")
    slots = default_slots or min(max(_DEFAULT_HORIZON_US // system.slot_us, 1), MAX_FORECAST_SLOTS)
    if (duration := question.get("for")) is not None:
        slots = horizon_slots(str(duration) if isinstance(duration, str | int) else "", system.slot_us, "for")
    actions = []
    for number, document in enumerate(map(as_action_document, question["actions"]), start=1):
        try:
            refuse_new_code(document, system)
            actions.append(read_action(document, system, present.next_slot, present.next_slot + slots).as_action())
        except InputError as error:
            problem = (
                str(error).replace("the run's end", "the horizon").replace("run more slots", 'give a longer "for"')
            )
            raise InputError(f"actions[entry {number}].{problem}") from None
    return slots, actions
