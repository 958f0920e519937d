"""A gateway's end of the switch protocol: it prepares its satellites, and commits each group that is wholly ready."""

import numpy as np

from twin.core.arrays import Bools, Shorts
from twin.network.link_table import Direction
from twin.simulation.bus import Process
from twin.simulation.context import Context
from twin.simulation.script.actions import FaultNotice
from twin.simulation.signalling.messages import Command, Order, Receipt, Reply, Stage, Switches, Timeout, Verb
from twin.simulation.signalling.network import send
from twin.simulation.state import IDLE_GATEWAY, GatewayState

_AWAITING = {"prepare": Stage.PREPARE, "commit": Stage.COMMIT, "revoke": Stage.REVOKE}
_ANSWERED = {"prepare": Stage.READY, "commit": Stage.COMMITTED, "revoke": Stage.WITHDRAWN}


class Gateway:
    def __init__(self, context: Context, direction: Direction, index: int, states: list[GatewayState]) -> None:
        """Of `states`, the gateway reads and replaces only its own."""
        self._context, self._direction, self._index, self._states = context, direction, index, states

    @property
    def _state(self) -> GatewayState:
        return self._states[self._index]

    def run(self) -> Process:
        while True:
            match (yield self._context.bus.receive((self._direction, self._index))):
                case Command() as command if self._hears(command.slot):
                    self._on_command(command)
                case Reply() as reply if self._hears(reply.slot):
                    self._on_reply(reply)
                case Timeout(message=Order() as order, retries=retries) if self._hears(order.slot):
                    self._on_timeout(order, retries)
                case FaultNotice() if self._context.outages.controller:
                    self._withdraw()

    def hold(self, command: Command) -> None:
        """Keep a command for the coming slot, in the place of any other."""
        ids, stages = self._state.switch_id, self._state.stage
        if new := len(command.switches):
            ids, stages = np.append(ids, command.switches.id), np.append(stages, np.zeros(new, np.int16))
        self._states[self._index] = GatewayState(command, ids, stages)

    def begin_slot(self) -> GatewayState:
        """Give up what was prepared for the slot that begins."""
        prepared, self._states[self._index] = self._states[self._index], IDLE_GATEWAY
        return prepared

    def _hears(self, slot: int) -> bool:
        """A message for a slot that has begun is late, and a gateway that is down hears nothing."""
        return self._context.is_coming(slot) and self._index not in self._context.outages.gateways

    def _on_command(self, command: Command) -> None:
        context, held = self._context, self._state.command
        if not context.system.settings.signalling.is_ideal:
            receipt = Receipt(
                direction=self._direction,
                gateway=self._index,
                slot=command.slot,
                plan=command.plan,
                switches=command.switches,
            )
            send(context, receipt)
        if held:
            if command.plan <= held.plan or not context.in_time(command.slot):
                return
            self._withdraw()
        self.hold(command)
        if len(command.switches) and not context.outages.controller and context.in_time(command.slot):
            self._order("prepare", command.slot, command.switches)

    def _on_reply(self, reply: Reply) -> None:
        if reply.to == "prepare" and not self._context.in_time(reply.slot):
            return
        fresh = reply.switches.where(self._stage_of(reply.switches) == _AWAITING[reply.to])
        self._set_stage(fresh, _ANSWERED[reply.to])
        if reply.to == "prepare" and len(fresh) and (command := self._state.command):
            latency_s = (self._context.now_us - fresh.commanded_us) / 1e6
            self._context.log_switches(self._direction, "ack", fresh, latency_s=latency_s)
            self._order("commit", reply.slot, command.switches.where(self._in_ready_groups(command.switches)))

    def _on_timeout(self, order: Order, retries: int) -> None:
        if order.kind != "prepare" or self._context.in_time(order.slot):
            unanswered = order.switches.where(self._stage_of(order.switches) == _AWAITING[order.kind])
            self._order(order.kind, order.slot, unanswered, retries + 1)

    def _withdraw(self) -> None:
        """Call off the switches of the command held."""
        command = self._state.command
        if command and len(command.switches) and self._context.in_time(command.slot):
            switches, stage = command.switches, self._stage_of(command.switches)
            committed = (stage == Stage.COMMIT) | (stage == Stage.COMMITTED)
            self._order("revoke", command.slot, switches.where(committed))
            self._set_stage(switches.where(~committed & (stage != Stage.REVOKE)), Stage.WITHDRAWN)

    def _order(self, verb: Verb, slot: int, switches: Switches, retries: int = 0) -> None:
        if len(switches):
            self._set_stage(switches, _AWAITING[verb])
            order = Order(kind=verb, direction=self._direction, gateway=self._index, slot=slot, switches=switches)
            send(self._context, order, retries)

    def _in_ready_groups(self, switches: Switches) -> Bools:
        """Switches that share a subchannel, old or new, are one group. One that is not ready holds back the rest."""
        stage, old, new = self._stage_of(switches), switches.old_subchannel, switches.new_subchannel
        ready: Bools = stage == Stage.READY
        held_back = stage == Stage.PREPARE
        touched = np.zeros(self._context.system.radios[self._direction].subchannels + 1, dtype=bool)
        while held_back.any():
            touched[old[held_back]] = touched[new[held_back]] = True
            held_back = ready & (touched[old] | touched[new])
            ready &= ~held_back
        return ready

    def _stage_of(self, switches: Switches) -> Shorts:
        return self._state.stage[np.searchsorted(self._state.switch_id, switches.id)]

    def _set_stage(self, switches: Switches, stage: Stage) -> None:
        stages = self._state.stage.copy()
        stages[np.searchsorted(self._state.switch_id, switches.id)] = stage
        self._states[self._index] = self._state._replace(stage=stages)
