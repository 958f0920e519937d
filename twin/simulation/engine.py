"""The engine: it owns a run's whole state, and steps it, applies outside inputs to it, and forks it."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import cast

from twin.network.link_table import DOWN
from twin.orbits.constellation import Constellation
from twin.planning.problem import Problem
from twin.simulation.bus import Phase, PhasedTimeout
from twin.simulation.clock import Clock, Slot
from twin.simulation.context import Context
from twin.simulation.geometry import SlotCache
from twin.simulation.inputs import Cancellation, GivenPlan, Input, Jump, LiveAction, Reload, Reloads, Telemetry
from twin.simulation.measuring.gaps import GapMeter
from twin.simulation.script.actions import ScheduledAction
from twin.simulation.signalling.problem import problem_of
from twin.simulation.state import State
from twin.simulation.system import System

Observer = Callable[[Slot], None]
LoadConstellation = Callable[[Reloads], Constellation]


class Engine:
    """After `step` or `pause`, a new engine that is given `state` carries on exactly as this one would."""

    def __init__(
        self,
        system: System,
        state: State | None = None,
        journal: Iterable[Input] = (),
        *,
        load_constellation: LoadConstellation | None = None,
        cache: SlotCache | None = None,
        on_problem: Callable[[Problem], None] = lambda _: None,
    ) -> None:
        """`journal` holds inputs to meet again, and `load_constellation` gives the satellites after reloads."""
        self.state = state or State.before_start(len(system.gateways), len(system.radios))
        self.state.inputs += deque(entry for entry in journal if entry.slot >= self.state.slot)
        self.load_constellation, self._on_problem = load_constellation, on_problem
        self.inputs_applied = 0  # through `apply`
        self._cache = cache or SlotCache()
        self._start_processes(self._with_reloads(system))

    @property
    def system(self) -> System:
        """The system in force, with the settings and the reloads so far."""
        return self._context.system

    @property
    def done(self) -> bool:
        return self.state.slots_done >= self.system.slots

    @property
    def next_slot(self) -> int:
        """The slot that `step` will run."""
        jumps = (entry for entry in self.state.inputs if isinstance(entry, Jump) and entry.slot == self.state.slot)
        return next((jump.to_slot for jump in jumps), self.state.slot)

    @property
    def stop_slot(self) -> float:
        """The first slot after the run's end, unless the clock jumps again."""
        return self.next_slot + self.system.slots - self.state.slots_done

    @property
    def replaying(self) -> bool:
        """Whether it has yet to reach a slot before which an input was applied."""
        return bool(self.state.inputs) and self.state.inputs[-1].slot > self.state.slot

    def apply(self, entry: Input) -> None:
        """Take an outside input, which has its effect when the engine reaches the input's slot."""
        self.state.inputs.append(entry)
        self.inputs_applied += 1

    def step(self) -> Slot:
        """Run the coming slot, or the rest of the one in which the engine has paused."""
        self._prepare_to_run()
        return cast(Slot, self._context.env.run(until=self._clock.finished.get()))

    def run(self, observers: Sequence[Observer], go_on: Callable[[], bool] = lambda: True) -> None:
        """Step to the last slot. `go_on` is asked before each one, and may wait before it answers."""
        while not self.done and go_on():
            slot = self.step()
            for observe in observers:
                observe(slot)

    def pause(self) -> None:
        """Begin the coming slot, and stop where the problem of the slot after it is known and not yet planned."""
        self._run_until(Phase.PAUSE_BEFORE_PLAN)

    def problem(self) -> Problem:
        """Return the downlink's next problem. The engine must have paused, or not yet have begun."""
        engine = self
        if self.state.under_way is None:
            engine = self.fork()
            engine._run_until(Phase.PAUSE_AT_BOUNDARY)
            engine._clock.ground.choose(engine.state.slot)
        return problem_of(engine._context, engine._clock.ground.report(DOWN))

    def leave_undecided(self, slot: int) -> None:
        """Have the controller plan nothing for a slot. That spares a fork the work if it stops before the slot."""
        self._clock.controller.leave_undecided(slot)

    def fork(self, system: System | None = None) -> "Engine":
        """Return an engine that goes on from here independently, by default with the same system."""
        return Engine(
            system or self.system,
            self.state.copy(),
            load_constellation=self.load_constellation,
            cache=self._cache.copy(),
        )

    def _prepare_to_run(self) -> None:
        state = self.state
        self._context.stopwatch.restart()
        at_start = state.slot == 0 and state.under_way is None
        for action in self.system.script if at_start else ():
            self._clock.script.schedule(action)
        while state.inputs and state.inputs[0].slot <= state.slot:
            match state.inputs.popleft():
                case Jump(to_slot=to_slot):
                    self._jump(to_slot)
                case LiveAction(action=action):
                    self._clock.script.schedule(action)
                case Cancellation(action_id=action_id):
                    self._clock.script.cancel(action_id)
                case Reload() as reload:
                    self._reload(reload)
                case GivenPlan() as plan:
                    self._clock.controller.accept(plan)
                case Telemetry(read=read):
                    self._clock.telemetry.receive(read())
        state.log.warnings += self.system.warnings if at_start else ()

    def _run_until(self, phase: Phase) -> None:
        self._prepare_to_run()
        self._context.env.run(until=PhasedTimeout(self._context.env, self.state.slot * self.system.slot_us, phase))
        self._clock.script.save()

    def _start_processes(self, system: System) -> None:
        self._context = Context(system, self.state, self._cache)
        self._clock = Clock(self._context, self.state, self._on_problem)

    def _with_reloads(self, system: System) -> System:
        if not self.state.reloads.revisions:
            return system
        assert self.load_constellation
        return replace(system, constellation=self.load_constellation(self.state.reloads))

    def _reload(self, reload: Reload) -> None:
        """Switch to reloaded elements. Existing links continue; selection runs again if the deadline has not passed."""
        self.state.reloads, self._cache = self.state.reloads.after(reload.revision, reload.newcomers), SlotCache()
        self._start_processes(self._with_reloads(self.system))
        self.state.log.events.add(self._context.now_s, "elements_reloaded")
        self._clock.ground.take_up_new_orbits()
        self._clock.script.replan_soon()

    def _jump(self, to_slot: int) -> None:
        """Skip slots. No link and no message outlives the gap, and the actions that fell into it strike at its end."""
        state, skipped_slots = self.state, to_slot - self.state.slot
        for number, message in self._context.bus.in_flight().items():
            if not isinstance(message, ScheduledAction):
                self._context.bus.cancel(number)
        state.slot, state.gaps = to_slot, GapMeter.empty()
        self._start_processes(self.system)
        state.log.events.add(self._context.now_s, "clock_jump", skipped_slots=skipped_slots)
        state.log.warnings.append(f"the clock jumped to the present, skipping {skipped_slots:,} slots")
        self._clock.ground.drop_everything(self._clock.end_signalling(), "clock_jump")
