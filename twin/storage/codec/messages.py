"""Journal entries and messages, to their stored form and back."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from twin.network.link_table import DOWN, FULL_POWER, Direction, TunedLinks
from twin.simulation.bus import Message
from twin.simulation.inputs import Cancellation, GivenPlan, Input, Jump, LiveAction, Reload, Revision, Telemetry
from twin.simulation.script.actions import Action, ScheduledAction
from twin.simulation.signalling.messages import NO_SWITCHES, Command, Order, Receipt, Reply, Signal, Switches, Timeout
from twin.storage.codec import format_1, format_2

Document = dict[str, Any]

_INPUT_KINDS = {Jump: "jump", LiveAction: "action", Reload: "reload", Cancellation: "cancel", GivenPlan: "plan"}
_INPUT_TYPES = {name: kind for kind, name in _INPUT_KINDS.items()}


def encode_input(entry: Input) -> Document:
    if isinstance(entry, Telemetry):
        return {"kind": "telemetry", "slot": entry.slot, "part": entry.part}
    return {"kind": _INPUT_KINDS[type(entry)], **asdict(entry)}


def decode_input(stored: format_2.JournalEntry) -> Input:
    values = stored.model_dump(by_alias=True, exclude={"kind"})
    if "action" in values:
        values["action"] = Action(**values["action"])
    if "revision" in values:
        values["revision"] = Revision(**values["revision"])
    entry: Input = _INPUT_TYPES[stored.kind](**values)
    return entry


def encode_switches(switches: Switches) -> list[format_1.Switch]:
    powers_dbw = [None if dbw == FULL_POWER else dbw for dbw in switches.power_limit_dbw.tolist()]
    columns = (switches.id, switches.satellite, switches.old_subchannel, switches.new_subchannel)
    return list(zip(*(each.tolist() for each in columns), powers_dbw, switches.commanded_us.tolist(), strict=True))


def decode_switches(gateway: int, rows: list[format_1.Switch]) -> Switches:
    if not rows:
        return NO_SWITCHES
    ids, satellite, old, new, powers_dbw, commanded_us = zip(*rows, strict=True)
    return Switches(
        gateway=np.full(len(rows), gateway),
        satellite=np.array(satellite),
        id=np.array(ids),
        old_subchannel=np.array(old, np.int16),
        new_subchannel=np.array(new, np.int16),
        power_limit_dbw=np.array([FULL_POWER if dbw is None else dbw for dbw in powers_dbw]),
        commanded_us=np.array(commanded_us),
    )


def encode_tuning(links: TunedLinks) -> Document:
    """Store one gateway's links by their satellites."""

    def by_satellite(values: Iterable[float], absent: float) -> dict[int, float]:
        return {s: value for s, value in zip(links.satellite.tolist(), values, strict=True) if value != absent}

    return {
        "subchannels": by_satellite(links.carriers[0].tolist(), 0),
        "extras": by_satellite(links.carriers[1].tolist(), 0),
        "powers_dbw": by_satellite(links.power_limit_dbw.tolist(), FULL_POWER),
    }


def decode_tuning(gateway: int, stored: format_1.Command | format_1.Gateway) -> TunedLinks:
    satellites: Mapping[int, int] = stored.subchannels
    return TunedLinks(
        gateway=np.full(len(satellites), gateway),
        satellite=np.array(list(satellites), np.int64),
        carriers=np.array([list(satellites.values()), [stored.extras.get(s, 0) for s in satellites]], np.int16),
        power_limit_dbw=np.array([stored.powers_dbw.get(s, FULL_POWER) for s in satellites], np.float64),
    )


def encode_message(message: Message) -> Document:
    if isinstance(message, ScheduledAction):
        return {"kind": "cue", "action": message.action.document(), "ends": message.ends}
    if isinstance(message, Timeout):
        return {"kind": "timeout", "message": encode_message(message.message), "retries": message.retries}
    assert isinstance(message, Signal), "The others are never in flight at a boundary."
    document = {"kind": message.kind, "gateway": message.gateway, "slot": message.slot}
    if isinstance(message, Command):
        document |= encode_tuning(message.links.where(message.links.gateway == message.gateway))
    if isinstance(message, Command | Receipt):
        document["plan"] = message.plan
    if isinstance(message, Reply):
        document["to"] = message.to
    return document | {"switches": encode_switches(message.switches)}


def direction_of(message: Message) -> Direction:
    signal = message.message if isinstance(message, Timeout) else message
    return signal.direction if isinstance(signal, Signal) else DOWN


def decode_message(stored: format_1.Stored, direction: Direction) -> Message:
    match stored:
        case format_1.ScheduledAction():
            return ScheduledAction(action=Action(**dict(stored.action)), ends=stored.ends)
        case format_1.Timeout(message=format_1.Command() as command):
            return Timeout(message=decode_command(command, direction), retries=stored.retries)
        case format_1.Timeout(message=format_1.Order() as order):
            return Timeout(message=Order(kind=order.kind, **_batch(order, direction)), retries=stored.retries)
        case format_1.Command():
            return decode_command(stored, direction)
        case format_1.Receipt():
            return Receipt(plan=stored.plan, **_batch(stored, direction))
        case format_1.Order():
            return Order(kind=stored.kind, **_batch(stored, direction))
    assert isinstance(stored, format_1.Reply)
    return Reply(to=stored.to, **_batch(stored, direction))


def decode_command(stored: format_1.Command, direction: Direction) -> Command:
    return Command(plan=stored.plan, links=decode_tuning(stored.gateway, stored), **_batch(stored, direction))


def _batch(stored: format_1.Signal, direction: Direction) -> Document:
    return {
        "direction": direction,
        "gateway": stored.gateway,
        "slot": stored.slot,
        "switches": decode_switches(stored.gateway, stored.switches),
    }
