"""Live actions: accepting them, listing them and calling them off."""

from collections.abc import Callable
from datetime import timedelta

from starlette.exceptions import HTTPException

from twin.core.errors import InputError
from twin.core.limits import MAX_ACTIONS
from twin.scenario.script.action_input import read_action, refuse_new_code
from twin.scenario.script.times import utc_text
from twin.service.request_queue import Document
from twin.simulation.inputs import Cancellation, LiveAction
from twin.simulation.script.actions import REPAIR_OF, Action
from twin.simulation.script.agenda import next_action_id, waiting_actions
from twin.simulation.script.faults import actions_in_force
from twin.simulation.state import State
from twin.simulation.system import System
from twin.storage.recording import Recording


def accept(document: Document, recording: Recording) -> Callable[[], Document]:
    engine, system = recording.engine, recording.system_in_force
    if len(waiting_actions(engine.state)) >= MAX_ACTIONS:
        raise InputError(f"{MAX_ACTIONS:,} actions are waiting, which is the limit. Send it when some have struck")
    refuse_new_code(document, system)
    entry = read_action(document, system, engine.next_slot, engine.stop_slot)
    action = entry.as_action(next_action_id(engine.state))

    def record() -> Document:
        recording.admit(LiveAction(slot=engine.state.slot, action=action))
        return {"id": action.id, "accepted": entry.model_dump(exclude_none=True)}

    return record


def cancel(action_id: int, recording: Recording) -> Callable[[], Document]:
    state = recording.engine.state
    waiting = [action for action in waiting_actions(state) if action.id == action_id]
    if not waiting:
        for action in (fault.action for fault in state.script.faults if fault.action.id == action_id):
            undo = REPAIR_OF.get(action.action, "set")
            raise HTTPException(409, f"action {action_id} has struck and is in force. To end it, send {undo}")
        raise HTTPException(404, f"no action with the id {action_id} is pending. GET /api/actions lists those that are")

    def record() -> Document:
        recording.admit(Cancellation(slot=state.slot, action_id=action_id))
        return {"id": action_id, "cancelled": _described(waiting[0], "cancelled", recording.system)}

    return record


def list_actions(state: State, system: System) -> list[Document]:
    """Return the actions in force, and then the pending ones, each by their times."""
    in_force = actions_in_force(state.script.faults, system.constellation)
    pending = [*(system.script if state.slot == 0 else ()), *waiting_actions(state)]
    return [
        _described(action, name, system)
        for name, actions in (("in_force", in_force), ("pending", pending))
        for action in sorted(actions, key=lambda action: action.at_s)
    ]


def _described(action: Action, state: str, system: System) -> Document:
    at = system.start + timedelta(seconds=action.at_s)
    until = None if action.for_s is None else utc_text(at + timedelta(seconds=action.for_s))
    return {"id": action.id, "state": state, "at": utc_text(at), "until": until, **action.document()}
