"""The satellites' end of the switch protocol. One process answers for them all."""

from twin.simulation.messages import Order, Reply
from twin.simulation.network import is_ideal, send
from twin.simulation.world import Process, World


def run_satellites(world: World) -> Process:
    while True:
        order: Order = yield world.post.satellites.get()
        gateway = world.state.gateways[order.gateway]
        switches = [switch for switch in order.switches if switch.satellite in gateway.antennas]
        if order.slot != world.state.chosen_for or not switches:
            continue
        if order.kind == "prepare":
            send(world, Reply(kind="ready", to=order.kind, gateway=order.gateway, slot=order.slot, switches=switches))
            continue
        # Whatever order they come in, a later switch outranks an earlier one, and a revocation its commit.
        heard = gateway.coming.heard
        for switch in switches:
            heard[switch.satellite] = max(heard.get(switch.satellite, (0, False)), (switch.id, order.kind == "revoke"))
        if not is_ideal(world.system.scenario.signalling):
            send(world, Reply(kind="confirm", to=order.kind, gateway=order.gateway, slot=order.slot, switches=switches))
