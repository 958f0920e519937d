"""All the processes of the switch protocol for one direction. The downlink and the uplink each have their own."""

from collections.abc import Callable

from twin.network.link_table import Direction
from twin.planning.problem import Problem
from twin.simulation.bus import Process
from twin.simulation.context import Context
from twin.simulation.signalling.controller import Controller
from twin.simulation.signalling.gateway import Gateway
from twin.simulation.signalling.messages import Report
from twin.simulation.signalling.outcome import Outcome, gather_outcome
from twin.simulation.signalling.satellites import Satellites
from twin.simulation.state import SignallingState


class Signalling:
    def __init__(
        self, context: Context, direction: Direction, state: SignallingState, on_problem: Callable[[Problem], None]
    ) -> None:
        self._direction = direction
        self.controller = Controller(context, direction, state.controller, on_problem)
        self._gateways = [Gateway(context, direction, g, state.gateways) for g in range(len(state.gateways))]
        self._satellites = Satellites(context, direction, state.satellites)

    def processes(self) -> list[Process]:
        return [self.controller.run(), self._satellites.run(), *(gateway.run() for gateway in self._gateways)]

    def plan_without_messages(self, report: Report) -> None:
        """Plan a slot as if before the run began, so that every gateway holds its command."""
        for command in self.controller.plan(report)[0]:
            self._gateways[command.gateway].hold(command)

    def end(self, slot: int) -> Outcome:
        """Collect from every process what it prepared for the slot that begins, and reset it for the next."""
        commanded, bound = self.controller.begin_slot(slot)
        prepared = [gateway.begin_slot() for gateway in self._gateways]
        return gather_outcome(self._direction, commanded, self._satellites.begin_slot(commanded), prepared, bound)
