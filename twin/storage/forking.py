"""Branching a run: a new folder that begins with the parent's state at one slot. The parent is only read."""

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from twin.core.errors import InputError
from twin.metrics.totals import Counts
from twin.scenario.building import build_system
from twin.scenario.loading import load_scenario
from twin.scenario.schema.script import Expectation, ScriptEntry
from twin.scenario.script.action_input import read_action
from twin.scenario.system import BuiltSystem
from twin.simulation.engine import Engine
from twin.simulation.inputs import Cancellation, Input, LiveAction, Telemetry
from twin.simulation.script.actions import ScheduledAction
from twin.simulation.script.agenda import add_to_script, waiting_actions
from twin.simulation.state import State
from twin.storage.contents.checkpoint import (
    Checkpoint,
    checkpoint_path,
    checkpoints_of,
    encode_checkpoint,
    read_checkpoint,
)
from twin.storage.contents.inputs import digest_of, recorded_inputs, system_in
from twin.storage.contents.journal import JOURNAL, journal_line
from twin.storage.disk.folder import claim_folder, fill_folder, self_contained
from twin.storage.disk.integrity import Integrity
from twin.storage.recording import engine_for
from twin.storage.run import Run
from twin.storage.telemetry.parts import TELEMETRY


@dataclass(frozen=True, kw_only=True)
class Branch:
    """A fork that has yet to be written."""

    parent: Run
    system: BuiltSystem
    state: State  # at its first slot, with the parent's later inputs
    unchanged: Engine  # runs the same slots without the fork's changes


def branch_of(
    parent: Run, slot: int, slots: int, actions: Sequence[Mapping[str, object]] = (), without: Collection[int] = ()
) -> Branch:
    """Branch at a slot's start, for so many slots, with more actions and without some of the parent's live ones."""
    if not parent.window.start <= slot <= parent.window.stop:
        raise InputError(f"--at is slot {slot}, but {parent.path} holds {parent.holding()}. Give one of those, or now")
    system = system_in(parent.path, parent.scenario, to_run=True)
    engine = _engine_at(parent, system, slot)
    state = _with_fresh_totals(engine.state, system)
    unchanged = Engine(
        replace(engine.system, slots=state.slots_done + slots),
        state.copy(),
        load_constellation=engine.load_constellation,
    )
    in_force, span = replace(system, constellation=engine.system.constellation), (engine.next_slot, unchanged.stop_slot)
    entries = [_read(action, in_force, *span) for action in actions]
    for action_id in without:
        _leave_out(action_id, state)
    if state.slot:  # A run that has yet to begin schedules its whole script by itself.
        add_to_script(state, [entry.as_action() for entry in entries])
    return Branch(
        parent=parent, system=_fork_system(system, parent, state, slots, entries), state=state, unchanged=unchanged
    )


def write_branch(branch: Branch, folder: Path) -> None:
    """Make the fork's folder, as a run that is stopped before its first slot."""
    parent, system, state = branch.parent.path, branch.system, branch.state
    if folder.resolve().is_relative_to(parent.resolve()):
        raise InputError(f"--out {folder} lies in the folder of the run that is forked. Choose one outside it")
    checkpoint = replace(Checkpoint.before_start(system, digest_of(system)), state=state)
    inputs = {path.relative_to(parent).as_posix(): path for path in parent.glob("inputs/*/*") if path.name[0] != "."}
    unwanted = {name for name in inputs if name.startswith(TELEMETRY)}
    unwanted -= {entry.part for entry in state.inputs if isinstance(entry, Telemetry)}
    unwanted |= set(self_contained(system)[1])
    files = {name: path.read_bytes() for name, path in inputs.items() if name not in unwanted}
    files[JOURNAL] = b"".join(map(journal_line, state.inputs))
    files[checkpoint_path(Path(), state.slot).as_posix()] = encode_checkpoint(checkpoint)
    with claim_folder(folder, may_continue=False):
        fill_folder(folder, system, files)


def _engine_at(parent: Run, system: BuiltSystem, slot: int) -> Engine:
    """Run from the parent's nearest checkpoint to the slot. The engine has no end, so every slot plans the next."""
    Integrity(parent.path, parent.window).check_journal()
    state = None
    for path in reversed([path for first, path in checkpoints_of(parent.path).items() if first <= slot]):
        state = read_checkpoint(path).state
        if state.ground.choice or not state.slot:  # A run's last checkpoint has no plan for the next slot.
            break
    if state is None and slot:
        raise InputError(f"{parent.path} has lost its checkpoint before slot {slot}. Restore it, or fork later")
    engine = engine_for(parent.path, replace(system, slots=math.inf), state)
    while engine.next_slot < slot:
        engine.step()
    return engine


def _with_fresh_totals(state: State, system: BuiltSystem) -> State:
    """Return the state with its totals at zero, since a fork's figures cover only its own slots."""
    return replace(
        state.copy(),
        forked_at=state.slot,
        inherited_slots=state.slots_done,
        parent_slots=int(min(max(system.slots, state.parent_slots), 2**62)),
        totals=Counts(),
        operator_totals=[],
        telemetry=state.telemetry and state.telemetry.with_fresh_totals(),
        uptime_slots=np.zeros(len(system.gateways)),
    )


def _read(action: Mapping[str, object], system: BuiltSystem, first_slot: int, stop_slot: float) -> ScriptEntry:
    try:
        return read_action(action, system, first_slot, stop_slot)
    except InputError as error:
        flag = f"--set {action['key']}" if action.get("action") == "set" and "key" in action else "--action"
        raise InputError(f"{flag}: {error}".replace("run more slots", "give a longer --for")) from None


def _leave_out(action_id: int, state: State) -> None:
    def concerns(entry: Input) -> bool:
        if isinstance(entry, LiveAction):
            return entry.action.id == action_id
        return isinstance(entry, Cancellation) and entry.action_id == action_id

    to_come = [entry.action for entry in state.inputs if isinstance(entry, LiveAction)]
    ids = sorted({action.id for action in (*waiting_actions(state), *to_come) if action.id})
    if action_id not in ids:
        struck = action_id <= state.script.last_action_id
        problem = "that action struck before the fork. Fork earlier" if struck else "no live action has that id"
        raise InputError(f"--without {action_id}: {problem}. Still to come here: {', '.join(map(str, ids)) or 'none'}")
    state.script.last_action_id = max(state.script.last_action_id, action_id)
    state.inputs = deque(entry for entry in state.inputs if not concerns(entry))
    for number, (_, message) in list(state.bus.in_flight.items()):
        if isinstance(message, ScheduledAction) and message.action.id == action_id:
            del state.bus.in_flight[number]


def _fork_system(system: BuiltSystem, parent: Run, state: State, slots: int, added: list[ScriptEntry]) -> BuiltSystem:
    """The fork has its parent's script and the new actions, and those expectations that lie wholly in its slots."""
    from_s, to_s = state.slot * system.slot_s, (state.slot + slots) * system.slot_s

    def is_covered(expectation: Expectation) -> bool:
        return from_s <= expectation.from_s and min(expectation.to_s or math.inf, system.slots * system.slot_s) <= to_s

    overrides = {
        "time.slots": state.slots_done + slots,
        "script": [entry.model_dump(exclude_none=True) for entry in (*parent.scenario.script, *added)],
        "expect": [each.model_dump(exclude_none=True) for each in parent.scenario.expect if is_covered(each)],
    }
    recorded = replace(recorded_inputs(parent.path), is_fork=True)
    return build_system(load_scenario(parent.scenario, overrides), files=system.inputs.files, recorded=recorded)
