"""What happens to a message on its way: delay, loss, and the sender's timeout."""

from dataclasses import replace

import numpy as np

from twin.radio.budget import LIGHT_KM_PER_S
from twin.scenario.schema.control import Signalling
from twin.simulation.messages import Command, Order, Receipt, Signal, Timeout
from twin.simulation.world import World

_ANSWER_MS = 10  # allowed on top of the round trip before a retry
_USUAL_LIGHT_MS = 5  # one way, in low orbit


def is_ideal(signalling: Signalling) -> bool:
    """Then messages take no time at all, and none needs a receipt, a confirmation or a timeout."""
    return not (signalling.latency_ms or signalling.jitter_ms or signalling.loss)


def in_time(world: World, slot: int) -> bool:
    """Whether a slot's plan may still change. Later, a decision might not reach the satellites."""
    signalling = world.system.scenario.signalling
    lead_ms = signalling.commit_lead_ms
    if lead_ms is None:
        hop_ms = 0 if is_ideal(signalling) else signalling.latency_ms + signalling.jitter_ms + _USUAL_LIGHT_MS
        retries_ms = signalling.retries * (signalling.timeout_ms or 2 * hop_ms + _ANSWER_MS) if hop_ms else 0
        lead_ms = max(hop_ms, min(hop_ms + retries_ms, world.system.slot_us / 3000))
    return world.env.now <= slot * world.system.slot_us - round(lead_ms * 1000)


def send(world: World, message: Signal, retries: int = 0) -> None:
    signalling, on_the_ground = world.system.scenario.signalling, isinstance(message, Command | Receipt)
    # A batch for the satellites stands for one message to each.
    count = 1 if on_the_ground else len(message.switches)
    world.traffic["messages"] += count
    ideal = is_ideal(signalling)
    if retries:
        world.traffic["retries"] += count
        world.record_switches("retry", message.gateway, message.switches, message=message.kind)
    elif message.switches and (isinstance(message, Command) or not ideal):
        world.record_switches(message.kind, message.gateway, message.switches)
    if ideal:
        world.post.deliver_at(world.now_us, message)
        return

    hop_ms = signalling.latency_ms + (0 if on_the_ground else _light_ms(world, message))
    if isinstance(message, Command | Order) and retries < signalling.retries:
        timeout_ms = signalling.timeout_ms or 2 * (hop_ms + signalling.jitter_ms) + _ANSWER_MS
        world.post.deliver_at(world.now_us + round(timeout_ms * 1000), Timeout(message=message, retries=retries))
    lost = world.signalling_rng.random(count) < signalling.loss
    world.traffic["messages_lost"] += int(lost.sum())
    if lost.any():
        fates = list(zip(message.switches, np.resize(lost, len(message.switches)), strict=True))
        world.record_switches("lost", message.gateway, [s for s, gone in fates if gone], message=message.kind)
        message = replace(message, switches=[switch for switch, gone in fates if not gone])
    if not lost.all():
        delay_ms = hop_ms + signalling.jitter_ms * world.signalling_rng.random()
        world.post.deliver_at(world.now_us + round(delay_ms * 1000), message)


def _light_ms(world: World, message: Signal) -> float:
    """To the farthest of the batch's satellites."""
    positions = world.sky.positions(message.slot).take(np.array([switch.satellite for switch in message.switches]))
    satellites_km = positions.km[positions.valid]
    if not len(satellites_km):
        return _USUAL_LIGHT_MS
    ranges_km = np.linalg.norm(satellites_km - world.system.gateways.position_km[message.gateway], axis=1)
    return float(ranges_km.max()) / LIGHT_KM_PER_S * 1000
