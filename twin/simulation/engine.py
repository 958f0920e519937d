"""Starts the processes on a state, and runs them a slot at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import cast

import simpy

from twin.planning.problem import Problem
from twin.scenario.reloading import ReadCopy, Reloads, reloaded
from twin.scenario.schema.script import Action
from twin.scenario.system import System
from twin.simulation.airtime import Airtime
from twin.simulation.clock import Slot, run_clock
from twin.simulation.controller import Controller
from twin.simulation.events import Event
from twin.simulation.gateway import Gateway
from twin.simulation.journal import Entry, Jump, LiveAction, Reload
from twin.simulation.messages import Cue
from twin.simulation.satellites import run_satellites
from twin.simulation.script import Script
from twin.simulation.sky import Memo
from twin.simulation.state import NO_PROOF, State
from twin.simulation.world import World

Observer = Callable[[Slot], None]
_NO_COPIES: dict[str, bytes] = {}


class Engine:
    """Between steps `state` is at a slot boundary, and a new engine given it carries on exactly."""

    def __init__(
        self,
        system: System,
        state: State | None = None,
        journal: Iterable[Entry] = (),
        *,
        read_copy: ReadCopy = _NO_COPIES.__getitem__,
        memo: Memo | None = None,
        on_problem: Callable[[Problem], None] = lambda _: None,
    ) -> None:
        self.as_started, self._read_copy, self._memo, self._on_problem = system, read_copy, memo, on_problem
        self.state = state or State.before_start(len(system.gateways))
        self.system = reloaded(system, self.state.reloads, read_copy)
        self._journal = deque(entry for entry in journal if entry.slot >= self.state.slot)
        self._start_processes()

    @property
    def done(self) -> bool:
        return self.state.totals.slots >= self.system.slots

    @property
    def next_slot(self) -> int:
        """The one that `step` will run."""
        jumps = (entry for entry in self._journal if isinstance(entry, Jump) and entry.slot == self.state.slot)
        return next((jump.to_slot for jump in jumps), self.state.slot)

    @property
    def replaying(self) -> bool:
        """Whether it has yet to reach a slot before which an input was admitted."""
        return bool(self._journal) and self._journal[-1].slot > self.state.slot

    @property
    def waiting_actions(self) -> int:
        return len(self._journal) + sum(isinstance(entry.message, Cue) for entry in self.state.in_flight.values())

    @property
    def unfinished_actions(self) -> list[Action]:
        """The actions that are waiting or in force."""
        cues = (entry.message for entry in self.state.in_flight.values() if isinstance(entry.message, Cue))
        return [
            *(entry.action for entry in self._journal if isinstance(entry, LiveAction)),
            *(cue.action for cue in cues if cue.ends is None),
            *(fault.action for fault in self.state.faults),
        ]

    @property
    def reloads_to_come(self) -> Reloads:
        """As they will be once those admitted have taken effect."""
        reloads = self.state.reloads
        for entry in self._journal:
            if isinstance(entry, Reload):
                reloads = reloads.after(entry.revision, entry.newcomers)
        return reloads

    def admit(self, entry: Entry) -> None:
        """Take an outside input for the coming slot."""
        self._journal.append(entry)

    def step(self) -> Slot:
        self._world.stopwatch.restart()
        first = not self.state.totals.slots
        for action in self.system.scenario.script if first else ():
            self._script.schedule(action)
        while self._journal and self._journal[0].slot <= self.state.slot:
            match self._journal.popleft():
                case Jump(to_slot=to_slot):
                    self._jump(to_slot)
                case LiveAction(action=action):
                    self._script.schedule(action)
                case Reload() as reload:
                    self._reload(reload)
        self._world.warnings += self.system.findings.warnings if first else []
        return cast(Slot, self._world.env.run(until=self._finished.get()))

    def run(self, observers: Sequence[Observer], go_on: Callable[[], bool] = lambda: True) -> None:
        """Step to the last slot. `go_on` is asked before each one, and may wait before it answers."""
        while not self.done and go_on():
            slot = self.step()
            for observe in observers:
                observe(slot)

    def _start_processes(self, earlier: World | None = None) -> None:
        self._world = world = World(self.system, self.state, self._memo)
        if earlier:  # several outside inputs can come before one slot
            world.events, world.warnings, world.traffic = earlier.events, earlier.warnings, earlier.traffic
        controller, airtime = Controller(world, self._on_problem), Airtime(world)
        self._script = Script(world, airtime)
        self._gateways = [Gateway(world, index) for index in range(len(self.system.gateways))]
        self._finished = simpy.Store(world.env)
        world.env.process(run_clock(world, controller, airtime, self._finished))
        world.env.process(self._script.run())
        world.env.process(controller.run())
        world.env.process(run_satellites(world))
        for gateway in self._gateways:
            world.env.process(gateway.run())

    def _reload(self, reload: Reload) -> None:
        """Links go on, and the gateways choose again if there is time. If not, they just pass over what is gone."""
        state = self.state
        state.reloads, state.lost = state.reloads.after(reload.revision, reload.newcomers), []
        self.system = reloaded(self.as_started, state.reloads, self._read_copy)
        self._start_processes(self._world)
        self._world.events.append(Event(self._world.now_s, "elements_reloaded"))
        valid = self._world.sky.positions(state.slot).valid
        for gateway in state.gateways:
            gateway.coming.choice = [satellite for satellite in gateway.coming.choice if valid[satellite]]
        self._script.rethink_soon()

    def _jump(self, to_slot: int) -> None:
        """No link and no message outlives the gap. The actions that fell into it strike at its end."""
        state, skipped_slots = self.state, to_slot - self.state.slot
        state.slot, state.chosen_for, state.proof = to_slot, None, NO_PROOF
        state.weather, state.reported_fade_db = [], {}
        state.in_flight = {number: entry for number, entry in state.in_flight.items() if isinstance(entry.message, Cue)}
        self._start_processes(self._world)
        self._world.events.append(Event(self._world.now_s, "clock_jump", skipped_slots=skipped_slots))
        self._world.warnings.append(f"the clock jumped to the present, skipping {skipped_slots:,} slots")
        for gateway in self._gateways:
            gateway.drop_everything("clock_jump")
