"""What happens to a message on its way: delay, loss, and the sender's timeout."""

from dataclasses import replace

import numpy as np

from twin.network.link_table import Direction
from twin.radio.budget import LIGHT_KM_PER_S
from twin.simulation.context import Context
from twin.simulation.signalling.messages import Command, Order, Receipt, Signal, Switches, Timeout
from twin.simulation.signalling.settings import ANSWER_MS, USUAL_LIGHT_MS


def send(context: Context, message: Signal, retries: int = 0) -> None:
    """Count and log a message, and put it on its way."""
    ideal, tallies = context.system.settings.signalling.is_ideal, context.log.tallies
    # A batch to or from the satellites stands for one message each.
    count = 1 if isinstance(message, (Command, Receipt)) else len(message.switches)
    tallies["messages"] += count
    if retries:
        tallies["retries"] += count
        context.log_switches(message.direction, "retry", message.switches, message=message.kind)
    elif isinstance(message, Command) or not ideal:
        context.log_switches(message.direction, message.kind, message.switches)
    if ideal:
        context.bus.deliver_at(context.now_us, message)
    else:
        _transmit(context, message, count, retries)


def send_plan(context: Context, direction: Direction, commands: list[Command], switches: Switches) -> None:
    """Send the commands of a plan, which hold these switches between them."""
    if not context.system.settings.signalling.is_ideal:
        for command in commands:
            send(context, command)
        return
    context.log.tallies["messages"] += len(commands)
    context.log_switches(direction, Command.kind, switches)
    context.bus.deliver_together(commands)


def _transmit(context: Context, message: Signal, count: int, retries: int) -> None:
    settings, rng = context.system.settings.signalling, context.signalling_rng()
    hop_ms = settings.latency_ms + (0 if isinstance(message, (Command, Receipt)) else _light_ms(context, message))
    if isinstance(message, (Command, Order)) and retries < settings.retries:
        timeout_ms = settings.timeout_ms or 2 * (hop_ms + settings.jitter_ms) + ANSWER_MS
        context.bus.deliver_at(context.now_us + round(timeout_ms * 1000), Timeout(message=message, retries=retries))
    lost = rng.random(count) < settings.loss
    lost_count = np.count_nonzero(lost)
    context.log.tallies["messages_lost"] += int(lost_count)
    if lost_count == count:
        context.log_switches(message.direction, "lost", message.switches, message=message.kind)
        return
    if lost_count:
        context.log_switches(message.direction, "lost", message.switches.where(lost), message=message.kind)
        message = replace(message, switches=message.switches.where(~lost))
    delay_ms = hop_ms + settings.jitter_ms * rng.random()
    context.bus.deliver_at(context.now_us + round(delay_ms * 1000), message)


def _light_ms(context: Context, message: Signal) -> float:
    """Return the light time to the farthest of the batch's satellites."""
    positions = context.geometry.positions(message.slot).take(message.switches.satellite)
    satellites_km = positions.km[positions.valid]
    if not len(satellites_km):
        return USUAL_LIGHT_MS
    ranges_km = np.linalg.norm(satellites_km - context.system.gateways.position_km[message.gateway], axis=1)
    return float(ranges_km.max()) / LIGHT_KM_PER_S * 1000
