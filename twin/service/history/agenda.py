"""Every action that bears on a run's kept slots, played through the engine's own rules for overlapping faults."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import pyarrow.compute as pc

from twin.simulation.inputs import Cancellation, LiveAction
from twin.simulation.script.actions import Action
from twin.simulation.script.agenda import waiting_actions
from twin.simulation.script.faults import Fault, Outages, actions_in_force
from twin.simulation.system import System
from twin.storage.contents.checkpoint import checkpoint_path, read_checkpoint
from twin.storage.contents.journal import read_entries
from twin.storage.run import Run


class Step(NamedTuple):
    """An action strikes, or its time runs out."""

    time_us: int
    number: int
    action: Action
    expires: bool


class ReportedActions:
    """The changes of status that telemetry may have brought. They strike as actions, of which only events remain."""

    def __init__(self, give_way: Callable[[], None] = lambda: None) -> None:
        self._give_way = give_way
        self._actions: list[Action] = []
        self._read_to = 0

    def catch_up(self, run: Run) -> list[Action]:
        """Return them up to the run's last slot. The script's own actions of these kinds are among them."""
        if not run.summary.get("telemetry") or run.window.stop <= self._read_to:
            return self._actions
        is_status = pc.field("kind").isin(["gateway_down", "gateway_up", "antenna_down", "antenna_up"])
        first_s = run.window.start * run.summary["slot_s"]
        actions = [action for action in self._actions if action.at_s >= first_s]
        for part in run.parts("events", range(max(self._read_to, run.window.start), run.window.stop)):
            for row in part.filter(
                is_status & pc.field("action_id").is_null() & pc.field("reason").is_null()
            ).to_pylist():
                actions.append(
                    Action(at_s=row["time_s"], action=row["kind"], gateway=row["gateway"], antenna=row["antenna"])
                )
            self._give_way()
        self._actions, self._read_to = actions, run.window.stop
        return actions


class Agenda:
    """The faults in force at the first kept slot, and the scripted, live and reported actions from then on."""

    def __init__(self, run: Run, system: System, reported: Sequence[Action]) -> None:
        self._faults: list[Fault] = []
        scheduled, first = list(system.script), run.window.start
        if first:
            state = read_checkpoint(checkpoint_path(run.path, first)).state
            self._faults, scheduled = state.script.faults, waiting_actions(state)
        entries = [entry for entry in read_entries(run.path) if entry.slot >= first]
        known = {action.id for action in scheduled}
        scheduled += [each.action for each in entries if isinstance(each, LiveAction) and each.action.id not in known]
        cancelled = {entry.action_id for entry in entries if isinstance(entry, Cancellation)}
        # At one instant the script's actions strike first, and then the live ones in the order of their ids.
        actions = sorted((each for each in scheduled if each.id not in cancelled), key=lambda each: each.id or 0)
        scripted = {_event_of(each) for each in actions if each.id is None}
        actions += [each for each in reported if _event_of(each) not in scripted]

        self._faults = [Fault(number, each.action, each.targets) for number, each in enumerate(self._faults)]
        self._steps = [Step(each.at_us, number, each, False) for number, each in enumerate(actions, len(self._faults))]
        for number, action in enumerate([*(fault.action for fault in self._faults), *actions]):
            if action.for_s is not None:
                self._steps.append(Step(action.at_us + round(action.for_s * 1e6), number, action, True))
        self._steps.sort(key=lambda step: (step.time_us, step.number))

    def in_force(self, system: System, slot: int) -> list[Action]:
        """Return the actions in force at a slot's end, as the engine gave them."""
        outages = Outages(self._faults, *(radio.permitted for radio in system.radios))
        for step in self._steps:
            if step.time_us >= (slot + 1) * system.slot_us:
                break
            _take(step, outages, system)
        return actions_in_force(outages.faults(), system.constellation)

    def ground_changes(self, system: System) -> Iterator[tuple[int, Outages, list[Action]]]:
        """Yield each time in µs at which the ground's faults change, the faults from then on, and the actions.

        It begins with the faults in force at the first kept slot, each at the time when it struck.
        """
        earlier = {fault.number: fault for fault in self._faults}
        steps = [*(Step(each.action.at_us, each.number, each.action, False) for each in self._faults), *self._steps]
        on_ground = [step for step in steps if step.action.action.startswith(("gateway", "antenna", "subchannel"))]
        outages = Outages([], *(radio.permitted for radio in system.radios))
        for time_us, group in groupby(on_ground, key=lambda step: step.time_us):
            at_once = list(group)
            for step in at_once:
                if step.number in earlier and not step.expires:
                    outages.strike(earlier[step.number])
                else:
                    _take(step, outages, system)
            yield time_us, outages, [step.action for step in at_once]


def _event_of(action: Action) -> tuple[object, ...]:
    return action.at_us, action.action, action.gateway, action.antenna


def _take(step: Step, outages: Outages, system: System) -> None:
    if step.expires:
        outages.expire(step.number)
    else:
        outages.strike(Fault(step.number, step.action, step.action.targets(system.gateways, system.constellation)))
