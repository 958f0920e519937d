"""The script: the process that carries out each action at its time, and tells those whom it concerns."""

from collections.abc import Callable
from itertools import product

import simpy

from twin.network.link_table import Direction
from twin.simulation.bus import Phase, PhasedTimeout, Process
from twin.simulation.context import Context
from twin.simulation.events import setting_text
from twin.simulation.script.actions import REPAIR_OF, Action, FaultNotice, Replan, ScheduledAction
from twin.simulation.script.faults import Fault
from twin.simulation.state import ScriptState


class Script:
    def __init__(self, context: Context, state: ScriptState, on_change: Callable[[], None]) -> None:
        """`on_change` is called once after all the actions of an instant."""
        self._context, self._state, self._on_change = context, state, on_change
        self._replan_is_due = False

    def run(self) -> Process:
        while True:
            scheduled: ScheduledAction = yield self._context.bus.receive("script")
            if scheduled.ends is None:
                self._strike(scheduled.action)
            else:
                self._expire(scheduled.action, scheduled.ends)
            self.replan_soon()

    def schedule(self, action: Action) -> None:
        self._state.last_action_id = max(self._state.last_action_id, action.id or 0)
        self._context.bus.deliver_at(action.at_us, ScheduledAction(action=action))

    def cancel(self, action_id: int) -> None:
        """Call off a live action that has not struck."""
        for number, message in self._context.bus.in_flight().items():
            if isinstance(message, ScheduledAction) and message.ends is None and message.action.id == action_id:
                self._context.bus.cancel(number)

    def replan_soon(self) -> None:
        if not self._replan_is_due:
            self._replan_is_due = True
            PhasedTimeout(self._context.env, self._context.now_us, Phase.REPLAN).callbacks.append(self._replan)

    def save(self) -> None:
        """Write the faults in force to the state. That costs too much to do at every action."""
        self._state.faults = self._context.outages.faults()

    def _strike(self, action: Action) -> None:
        context, bus = self._context, self._context.bus
        fault = Fault(bus.next_number(), action, action.targets(context.system.gateways, context.system.constellation))
        context.outages.strike(fault)
        self._apply_settings(action)
        self._log(action.action, action)
        if action.for_s is not None:
            bus.deliver_at(action.at_us + round(action.for_s * 1e6), ScheduledAction(action=action, ends=fault.number))
        if action.action in REPAIR_OF:
            bus.tell(FaultNotice("ground"))
            gateways = range(len(context.system.gateways)) if context.outages.controller else ()
            for address in product(context.system.directions, gateways):
                bus.tell(FaultNotice(address))

    def _expire(self, action: Action, number: int) -> None:
        """End a timed action. That frees nothing which a repair has freed already, or another fault still holds."""
        context, outages = self._context, self._context.outages
        freed = outages.expire(number)
        self._apply_settings(action)
        if action.action == "rain" and freed and outages.holds(action, freed[0]):
            gateway, left_db = freed[0][0], outages.rain_at_db(freed[0][0])
            context.log.events.add(
                context.now_s, "rain", gateway=gateway, fade_db=left_db, reason="expired", action_id=action.id
            )
            return
        if not action.key:
            freed = [target for target in freed if not outages.holds(action, target)]
        if freed:
            action = action.narrowed(freed, context.system.constellation)
            self._log(REPAIR_OF.get(action.action, "set"), action, reason="expired")

    def _apply_settings(self, action: Action) -> None:
        if action.key:
            self._context.system = self._context.system.with_settings(self._context.outages.settings)

    def _replan(self, _: simpy.Event) -> None:
        self._replan_is_due = False
        self._on_change()
        for direction in self._context.system.directions:
            self._context.bus.tell(Replan((direction, "controller")))
        self._context.bus.tell(Replan("ground"))

    def _log(self, kind: str, action: Action, reason: str | None = None) -> None:
        """Log one event for the action, or one for each satellite or subchannel that it lists."""
        system = self._context.system
        self._context.log.events.add(
            self._context.now_s,
            kind,
            len(action.satellite or action.subchannel or [action]),
            gateway=None if action.gateway is None else system.gateways.names.index(action.gateway),
            antenna=action.antenna,
            satellite=action.satellite and [system.constellation.number_of[name] for name in action.satellite],
            shell=action.shell,
            subchannel=action.subchannel,
            direction=action.subchannel and self._context.direction_word(Direction.named(action.direction)),
            fade_db=None if reason else action.fade_db,
            setting=action.key and f"{action.key}={setting_text(system.settings.value_of(action.key))}",
            reason=reason,
            action_id=action.id,
        )
