"""`twin.Simulation`: a scenario that the caller steps, changes, plans and forks."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import pyarrow as pa

from twin.core.errors import InputError
from twin.metrics.totals import Counts
from twin.planning.checks import checked_plan
from twin.planning.problem import Plan, Problem
from twin.scenario.building import build_system
from twin.scenario.loading import load_scenario
from twin.scenario.overrides import plain_value, with_shorthands
from twin.scenario.schema import Scenario
from twin.scenario.script.action_input import read_action
from twin.simulation.clock import Slot
from twin.simulation.engine import Engine
from twin.simulation.inputs import GivenPlan, Input, LiveAction
from twin.simulation.script.agenda import next_action_id
from twin.simulation.system import System
from twin.storage.contents.table_maker import TableMaker
from twin.storage.contents.tables import SCHEMAS
from twin.storage.disk.folder import PathLike, choose_folder
from twin.storage.recording import Recording, record


def _figures(counts: Counts, system: System) -> dict[str, Any]:
    return {**counts.figures(), **({"uplink": counts.uplink_figures()} if system.has_uplink else {})}


class SlotResult:
    """A finished slot. Its tables are pyarrow Tables with the columns of a run's."""

    def __init__(self, slot: Slot, tables: TableMaker) -> None:
        self._slot, self._maker = slot, tables
        self.index, self.time = slot.index, slot.time
        self.figures = _figures(slot.counts, slot.system)

    def __repr__(self) -> str:
        return f"<Slot {self.index}: {len(self._slot.links)} links, {self._slot.counts.failures} failed>"

    @property
    def links(self) -> pa.Table:
        return self._tables["links"]

    @property
    def uplinks(self) -> pa.Table:
        """It is empty if there is no uplink."""
        return self._tables.get("uplinks", SCHEMAS["uplinks"].empty_table())

    @property
    def events(self) -> pa.Table:
        return self._tables["events"]

    @property
    def gateways(self) -> pa.Table:
        return self._tables["gateways"]

    @cached_property
    def _tables(self) -> dict[str, pa.Table]:
        return self._maker.tables([self._slot])


class Simulation:
    """A scenario, given as to `twin.run`, that advances one slot at each `step`. It writes no folder unless `out`.

    A slot's plan is made and signalled during the slot before it. So when `step` returns a slot, a copy of the engine
    is kept from the moment at which that slot posed the next problem. If the caller then gives a plan, the rest of the
    slot runs again from there. Only the signalling can differ, and a slot is recorded when that is settled.

    >>> with Simulation("tiny", slots=3) as sim:
    ...     [sim.step().index for _ in range(3)], sim.done
    ([0, 1, 2], True)
    """

    def __init__(
        self,
        scenario: Scenario | PathLike,
        overrides: Mapping[str, object] | None = None,
        *,
        out: PathLike | None = None,
        slots: int | None = None,
        allocator: str | Callable[[Problem], object] | None = None,
        seed: int | None = None,
    ) -> None:
        self._system = build_system(load_scenario(scenario, with_shorthands(overrides or {}, slots, allocator, seed)))
        self._tables, self._open = TableMaker(self._system), ExitStack()
        self._recording: Recording | None = None
        if out is not None:
            folder = choose_folder(out, self._system.scenario.name)
            self._recording = self._open.enter_context(record(self._system, folder, may_continue=False))
        self._engine = Engine(self._system)  # at the start of the next slot
        self._before_plan = self._engine.fork()  # where the next slot's problem is known and not yet planned
        self._last: Slot | None = None
        self._is_planned = True  # whether `_engine` has the scenario's own plan for the next slot
        self._problem: Problem | None = None
        self._actions: list[LiveAction] = []  # for the next slot
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def done(self) -> bool:
        return self._engine.done

    @property
    def figures(self) -> dict[str, Any]:
        """The figures of all slots so far, by the summary's keys."""
        return _figures(self._engine.state.totals, self._system)

    @property
    def problem(self) -> Problem:
        """The next slot's allocation problem. It is the caller's own copy."""
        return deepcopy(self._next_problem())

    def apply(self, action: Mapping[str, object]) -> int:
        """Schedule a [[script]] entry's action, by default for the next slot's start, and return its id."""
        self._require_a_next_slot()
        if not isinstance(action, Mapping):
            raise InputError('give the action as a dict, such as {"action": "controller_down", "for_s": 60}')
        engine, document = self._engine, {key: plain_value(value) for key, value in action.items()}
        action_id = next_action_id(engine.state) + len(self._actions)
        entry = read_action(document, self._system, engine.next_slot, engine.stop_slot)
        self._actions.append(LiveAction(slot=engine.next_slot, action=entry.as_action(action_id)))
        return action_id

    def step(self, plan: object = None) -> SlotResult:
        """Run the next slot, with this `Plan` or these subchannels for `problem`, or else with the allocator's."""
        self._require_a_next_slot()
        given = None if plan is None else self._as_input(plan)
        self._closed = True  # A step that an error cuts short leaves the engine in mid-slot.
        self._settle_last_slot(given)
        for action in self._actions:
            self._apply(action)
        self._engine.pause()
        self._before_plan = self._engine.fork()
        if given:  # The caller will probably plan the next slot too, and the allocator's work would be wasted.
            self._engine.leave_undecided(self._engine.state.slot + 1)
        slot = self._last = self._engine.step()
        self._is_planned, self._problem, self._actions, self._closed = given is None or self.done, None, [], False
        for warning in slot.warnings:
            warnings.warn(warning, stacklevel=2)
        if self.done:
            self._finish_recording()
        return SlotResult(slot, self._tables)

    def fork(self) -> "Simulation":
        """Return a simulation that goes on from here independently, in memory."""
        other = copy(self)
        other._engine, other._before_plan = self._engine.fork(), self._before_plan.fork()
        other._recording, other._open, other._actions = None, ExitStack(), self._actions.copy()
        return other

    def close(self) -> None:
        """Write out every slot so far, and release the folder. `twin.resume` can continue it."""
        self._finish_recording()
        self._closed = True

    def _require_a_next_slot(self) -> None:
        if self.done:
            raise InputError(f"the simulation has run all its {self._system.slots:,} slots. Give it more with slots=")
        if self._closed:
            raise InputError("the simulation is closed, or an error has cut a step short. Start a new one")

    def _next_problem(self) -> Problem:
        self._require_a_next_slot()
        self._problem = self._problem or self._before_plan.problem()
        return self._problem

    def _as_input(self, result: object) -> GivenPlan:
        problem = self._next_problem()
        try:
            plan = checked_plan(result, problem) if problem.links else Plan(subchannel=problem.previous)
        except ValueError as error:
            raise InputError(f"the plan for slot {problem.slot} is not valid: {error}") from None
        return GivenPlan(
            slot=self._before_plan.state.slot,
            for_slot=problem.slot,
            gateway=problem.gateway.tolist(),
            satellite=problem.satellite.tolist(),
            subchannel=plan.subchannel.tolist(),
            extra_subchannel=None if plan.extra_subchannel is None else plan.extra_subchannel.tolist(),
            power_dbw=None if plan.power_dbw is None else plan.power_dbw.tolist(),
        )

    def _settle_last_slot(self, given: GivenPlan | None) -> None:
        """Finish the slot before the next, now that it is known who plans the next, and record it."""
        last = self._last
        if given or not self._is_planned:
            self._engine = self._before_plan.fork()
            if given:
                self._apply(given)
            last = self._engine.step() if self._engine.state.under_way else None
        if last and self._recording:
            self._recording.recorder.follow(self._engine.state.copy())
            self._recording.recorder(last)

    def _apply(self, entry: Input) -> None:
        if self._recording:
            replace(self._recording, engine=self._engine).admit(entry)
        else:
            self._engine.apply(entry)

    def _finish_recording(self) -> None:
        with self._open:
            if self._recording:
                if not self._closed:
                    self._settle_last_slot(None)
                self._recording.recorder.commit()
                self._recording = None
