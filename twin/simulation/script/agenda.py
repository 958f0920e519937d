"""What a state holds of actions and reloads that have not yet run their course."""

from collections.abc import Sequence
from dataclasses import replace

from twin.simulation.bus import Delivery
from twin.simulation.inputs import Cancellation, Input, LiveAction, Reload, Reloads
from twin.simulation.script.actions import Action, ScheduledAction
from twin.simulation.state import State


def waiting_actions(state: State) -> list[Action]:
    """Return the actions that have yet to strike. The scenario's own are among them once the run has begun."""
    messages = (delivery.message for delivery in state.bus.in_flight.values())
    scheduled = [each.action for each in messages if isinstance(each, ScheduledAction) and each.ends is None]
    applied = [entry.action for entry in state.inputs if isinstance(entry, LiveAction)]
    cancelled = {entry.action_id for entry in state.inputs if isinstance(entry, Cancellation)}
    return [action for action in (*scheduled, *applied) if action.id not in cancelled]


def unfinished_actions(state: State) -> list[Action]:
    """Return the actions that are waiting or in force."""
    return [*waiting_actions(state), *(fault.action for fault in state.script.faults)]


def next_action_id(state: State) -> int:
    applied = (entry.action.id or 0 for entry in state.inputs if isinstance(entry, LiveAction))
    return max(state.script.last_action_id, *applied, 0) + 1


def number_old_actions(state: State, journal: Sequence[Input]) -> None:
    """Give the live actions in a state of format 1, which had no ids, those that the journal has for them."""
    script, in_flight = state.script, state.bus.in_flight
    past = [entry.action for entry in journal if isinstance(entry, LiveAction) and entry.slot < state.slot]
    for action in (each for each in reversed(past) if (each.id or 0) > script.last_action_id):
        # Of equal actions, the live ones were scheduled last.
        unnumbered = replace(action, id=None)
        fault = next((each for each in reversed(script.faults) if each.action == unnumbered), None)
        script.faults = [replace(each, action=action) if each is fault else each for each in script.faults]
        message = ScheduledAction(action=unnumbered, ends=fault.number if fault else None)
        if numbers := [number for number, delivery in in_flight.items() if delivery.message == message]:
            in_flight[max(numbers)] = in_flight[max(numbers)]._replace(message=replace(message, action=action))
    script.last_action_id = max([script.last_action_id, *(action.id or 0 for action in past)])


def reloads_to_come(state: State) -> Reloads:
    """Return the reloads as they will be once those that were applied have taken effect."""
    reloads = state.reloads
    for entry in state.inputs:
        if isinstance(entry, Reload):
            reloads = reloads.after(entry.revision, entry.newcomers)
    return reloads


def add_to_script(state: State, actions: list[Action]) -> None:
    """Schedule actions in a run that has begun, exactly as if they had stood at the end of its script.

    Of all that is due at one instant, the script's actions come first, so they get numbers below all others.
    """
    in_flight = state.bus.in_flight
    scripted = [
        number
        for number, (_, message) in sorted(in_flight.items())
        if isinstance(message, ScheduledAction) and message.ends is None and message.action.id is None
    ]
    deliveries = [in_flight.pop(number) for number in scripted]
    deliveries += [Delivery(action.at_us, ScheduledAction(action=action)) for action in actions]
    in_flight.update(enumerate(deliveries, start=-len(deliveries)))
