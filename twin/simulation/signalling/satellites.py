"""The satellites' end of the switch protocol. One process answers for them all."""

import numpy as np

from twin.core.arrays import Bools
from twin.network.link_table import Direction
from twin.simulation.bus import Process
from twin.simulation.context import Context
from twin.simulation.signalling.messages import Order, Reply, Switches
from twin.simulation.signalling.network import send
from twin.simulation.state import SatelliteState


class Satellites:
    def __init__(self, context: Context, direction: Direction, state: SatelliteState) -> None:
        self._context, self._direction, self._state = context, direction, state

    def run(self) -> Process:
        while True:
            order: Order = yield self._context.bus.receive((self._direction, "satellites"))
            if self._context.is_coming(order.slot):
                self._obey(order)

    def begin_slot(self, commanded: Switches) -> Bools:
        """Return which of these switches the satellites make now, and forget all orders.

        In whatever order they came, a later switch of a link outranks an earlier one, and a revocation its commit.
        """
        state, made = self._state, np.zeros(len(commanded), dtype=bool)
        if len(state.heard):
            newest_first = np.unique(np.searchsorted(commanded.id, state.heard))[::-1]
            made[newest_first[np.unique(commanded.keys[newest_first], return_index=True)[1]]] = True
            made[np.searchsorted(commanded.id, state.revoked)] = False
            state.heard = state.revoked = state.heard[:0]
        return made

    def _obey(self, order: Order) -> None:
        context, state = self._context, self._state
        switches = order.switches.where(context.links.rows_of(order.switches) >= 0)  # An order needs a link.
        if not len(switches):
            return
        if order.kind != "prepare":
            state.heard = np.append(state.heard, switches.id)
        if order.kind == "revoke":
            state.revoked = np.append(state.revoked, switches.id)
        if order.kind == "prepare" or not context.system.settings.signalling.is_ideal:
            reply = Reply(
                to=order.kind, direction=order.direction, gateway=order.gateway, slot=order.slot, switches=switches
            )
            send(context, reply)
