"""Delivers messages, timeouts and cues to the processes' inboxes, each at its time."""

from typing import cast

import simpy

from twin.simulation.messages import Command, Cue, Order, Receipt, Timeout
from twin.simulation.state import InFlight, Pending, State
from twin.simulation.timing import Moment, Phase

_PHASES = {Cue: Phase.SCRIPT, Timeout: Phase.TIMEOUT}


class Post:
    """What it holds is in the state, so a restarted engine delivers the same in the same order."""

    def __init__(self, env: simpy.Environment, state: State) -> None:
        self._env, self._state = env, state
        self.script, self.controller, self.satellites = (simpy.Store(env) for _ in range(3))
        self.gateways = [simpy.Store(env) for _ in state.gateways]
        # After a jump of the clock, cues can be overdue.
        for number in sorted(state.in_flight, key=lambda number: (state.in_flight[number].due_us, number)):
            self._schedule(number)

    def deliver_at(self, due_us: int, message: Pending) -> None:
        number = self._state.next_number()
        self._state.in_flight[number] = InFlight(due_us, message)
        self._schedule(number)

    def _schedule(self, number: int) -> None:
        entry = self._state.in_flight[number]
        phase = _PHASES.get(type(entry.message), Phase.SIGNAL)
        Moment(self._env, max(entry.due_us, int(self._env.now)), phase, number).callbacks.append(self._deliver)

    def _deliver(self, arrival: simpy.Event) -> None:
        message = self._state.in_flight.pop(cast(int, arrival.value)).message
        self._inbox_for(message).put(message)

    def _inbox_for(self, message: Pending) -> simpy.Store:
        match message:
            case Cue():
                return self.script
            case Order():
                return self.satellites
            case Receipt() | Timeout(message=Command()):
                return self.controller
            case Timeout():
                return self.gateways[message.message.gateway]
        return self.gateways[message.gateway]
