"""The frequency controller: it plans a slot ahead from the gateways' report, and commands them."""

from collections.abc import Callable

import numpy as np

from twin.core.columns import pick
from twin.network.link_table import CARRIERS, FULL_POWER, Direction, TunedLinks
from twin.planning.problem import Plan, Problem
from twin.radio.budget import Radio
from twin.radio.decibels import to_db
from twin.simulation.bus import Process
from twin.simulation.context import Context
from twin.simulation.inputs import GivenPlan
from twin.simulation.measuring.bounds import NO_BOUND, OptimalityBound, bound_of_plan
from twin.simulation.script.actions import Replan
from twin.simulation.signalling.messages import NO_SWITCHES, Command, Receipt, Report, Switches, Timeout
from twin.simulation.signalling.network import send, send_plan
from twin.simulation.signalling.problem import plan_for
from twin.simulation.state import ControllerState


class Controller:
    def __init__(
        self, context: Context, direction: Direction, state: ControllerState, on_problem: Callable[[Problem], None]
    ) -> None:
        self._context, self._direction, self._state, self._on_problem = context, direction, state, on_problem

    def run(self) -> Process:
        context, state = self._context, self._state
        while True:
            match (yield context.bus.receive((self._direction, "controller"))):
                case Replan():
                    state.bound = state.bound.without_premises()
                case _ if context.outages.controller:
                    pass
                case Report() as report:
                    commands, switches = self.plan(report)
                    state.awaited_plan |= {command.gateway: command.plan for command in commands}
                    send_plan(context, self._direction, commands, switches)
                case Receipt() as receipt if self._awaits(receipt):
                    del state.awaited_plan[receipt.gateway]
                case Timeout(message=Command() as command, retries=retries) if self._awaits(command):
                    send(context, command, retries + 1)

    def accept(self, given: GivenPlan) -> None:
        """Take a caller's plan, to follow in the place of the allocator's."""
        self._state.given_plans = self._state.given_plans | {given.for_slot: given}

    def plan(self, report: Report) -> tuple[list[Command], Switches]:
        """Return a command for each gateway that has chosen a satellite, and all the switches in them."""
        context, state = self._context, self._state
        if not len(report.chosen) or report.slot == state.undecided_slot:
            return [], NO_SWITCHES
        with context.stopwatch.stage("allocation", report.slot):
            problem, plan = plan_for(context, report, state.given_plans.get(report.slot))
        if plan.largest_part_s is not None:
            context.stopwatch.note("largest_part", report.slot, plan.largest_part_s)
        state.bound = bound_of_plan(plan, problem, context.system)
        self._on_problem(problem)
        links = _tuned_links(problem, plan, context.system.radios[self._direction])
        switches = self._switches(report, links)
        return self._commands(report.slot, links, switches), switches

    def leave_undecided(self, slot: int) -> None:
        """Plan nothing for this slot, because its plan is to come from a caller."""
        self._state.undecided_slot = slot

    def begin_slot(self, slot: int) -> tuple[Switches, OptimalityBound]:
        """Return and forget the switches that were commanded for the slot that begins, and its plan's bound."""
        state = self._state
        commanded, bound = state.commanded, state.bound
        state.commanded, state.bound, state.awaited_plan = NO_SWITCHES, NO_BOUND, {}
        state.given_plans = {later: given for later, given in state.given_plans.items() if later > slot}
        return commanded, bound

    def _awaits(self, message: Command | Receipt) -> bool:
        return self._state.awaited_plan.get(message.gateway) == message.plan

    def _switches(self, report: Report, planned: TunedLinks) -> Switches:
        """Number the changes that a plan asks of continued links."""
        state, rows = self._state, report.on_air.rows_of(planned)
        old, old_dbw = pick(report.on_air.carriers[0], rows, 0), pick(report.on_air.power_limit_dbw, rows, FULL_POWER)
        changed = np.flatnonzero((rows >= 0) & ((old != planned.carriers[0]) | (old_dbw != planned.power_limit_dbw)))
        switches = Switches(
            gateway=planned.gateway[changed],
            satellite=planned.satellite[changed],
            id=np.array(self._context.bus.next_switch_ids(len(changed)), np.int64),
            old_subchannel=old[changed],
            new_subchannel=planned.carriers[0, changed],
            power_limit_dbw=planned.power_limit_dbw[changed],
            commanded_us=np.full(len(changed), self._context.now_us),
        )
        state.commanded = Switches.concatenate([state.commanded, switches])
        return switches

    def _commands(self, slot: int, links: TunedLinks, switches: Switches) -> list[Command]:
        number, direction = self._context.bus.next_number(), self._direction
        batches = {g: switches.where(switches.gateway == g) for g in np.unique(switches.gateway).tolist()}
        return [
            Command(
                direction=direction,
                gateway=g,
                slot=slot,
                plan=number,
                links=links,
                switches=batches.get(g, NO_SWITCHES),
            )
            for g in np.flatnonzero(np.bincount(links.gateway)).tolist()
        ]


def _tuned_links(problem: Problem, plan: Plan, radio: Radio) -> TunedLinks:
    carriers = np.zeros((CARRIERS, problem.links), np.int16)
    carriers[: len(plan.carriers)] = plan.carriers
    limit_dbw = np.full(problem.links, FULL_POWER)
    if plan.power_dbw is not None:
        sent_dbw = plan.power_dbw + radio.sender_fade_db(problem.fade_db)
        limit_dbw = np.where(plan.power_dbw < to_db(problem.power_w), sent_dbw, FULL_POWER)
    return TunedLinks(
        gateway=problem.gateway, satellite=problem.satellite, carriers=carriers, power_limit_dbw=limit_dbw
    )
