"""The engine's state at a boundary, to its stored form and back. The stored form is arranged by gateway."""

from collections import defaultdict
from dataclasses import asdict
from typing import cast

import numpy as np

from twin.metrics.totals import Counts
from twin.network.link_table import DOWN, UP, Direction, LinkEnds, LinkTable, PointedLinks
from twin.radio.weather.propagation import Fades
from twin.simulation.bus import BusState, Delivery
from twin.simulation.inputs import GivenPlan, Reloads, Revision
from twin.simulation.measuring.bounds import OptimalityBound
from twin.simulation.measuring.gaps import NEVER, GapMeter
from twin.simulation.measuring.meters import Silences
from twin.simulation.script.actions import Action
from twin.simulation.script.faults import Fault
from twin.simulation.signalling.messages import Stage, Switches
from twin.simulation.state import (
    Choice,
    ControllerState,
    GatewayState,
    GroundState,
    SatelliteState,
    ScriptState,
    SignallingState,
    State,
)
from twin.storage.codec import format_1, format_2
from twin.storage.codec.acquisition import decode_acquisition, encode_acquisition
from twin.storage.codec.messages import (
    Document,
    decode_command,
    decode_input,
    decode_message,
    decode_switches,
    decode_tuning,
    direction_of,
    encode_input,
    encode_message,
    encode_switches,
    encode_tuning,
)
from twin.storage.codec.telemetry import decode_telemetry, encode_telemetry

_STAGE_NAMES = {
    Stage.PREPARE: "prepare",
    Stage.READY: "ready",
    Stage.COMMIT: "commit",
    Stage.COMMITTED: "committed",
    Stage.REVOKE: "revoke",
    Stage.WITHDRAWN: "withdrawn",
}
_STAGES = {name: stage for stage, name in _STAGE_NAMES.items()}


def encode_state(state: State) -> Document:
    assert state.under_way is None, "Only a state at a boundary can be stored."
    ground, controller, choice = state.ground, state.signalling[DOWN].controller, state.ground.choice
    return {
        "slot": state.slot,
        **_encode_direction(state, DOWN),
        "uplink": _encode_direction(state, UP) if len(state.signalling) > 1 else None,
        "acquisition": encode_acquisition(ground),
        "carried_until_us": _encode_gaps(state.gaps),
        "chosen_for": choice and choice.slot,
        "reachable": choice.reachable if choice else 0,
        "links_barred": choice.links_barred if choice else 0,
        "proof": (int(controller.bound.fewest_failures), bool(controller.bound.is_met)),
        "given_plans": [encode_input(given) for given in controller.given_plans.values()],
        "lost": ground.lost,
        "reloads": asdict(state.reloads),
        "weather": [] if ground.fades.level is None else ground.fades.level.tolist(),
        "reported_fade_db": {g: fade_db for g, fade_db in enumerate(ground.fades.site_db.tolist()) if fade_db},
        "faults": [
            {"number": fault.number, "action": fault.action.document(), "targets": fault.targets}
            for fault in state.script.faults
        ],
        "in_flight": {
            number: {"due_us": due_us, "message": encode_message(message), "direction": direction_of(message).word}
            for number, (due_us, message) in state.bus.in_flight.items()
        },
        "last_number": state.bus.last_number,
        "last_switch_id": state.bus.last_switch_id,
        "last_link_id": ground.last_link_id,
        "last_action_id": state.script.last_action_id,
        "events_recorded": state.events_recorded,
        "totals": state.totals.as_short_record(),
        "operator_totals": [totals.as_short_record() for totals in state.operator_totals],
        "uptime_slots": None if np.isnan(state.uptime_slots).any() else state.uptime_slots.tolist(),
        "forked_at": state.forked_at,
        "inherited_slots": state.inherited_slots,
        "parent_slots": state.parent_slots,
        "telemetry": state.telemetry and encode_telemetry(state.telemetry),
    }


def _encode_direction(state: State, direction: Direction) -> Document:
    silences = state.silences[direction]
    return {
        "gateways": [_encode_gateway(state, direction, g) for g in range(len(state.uptime_slots))],
        "silent_until_us": dict(zip(silences.link_id.tolist(), silences.until_us.tolist(), strict=True)),
    }


def _encode_gaps(gaps: GapMeter) -> dict[int, list[int]]:
    satellites = np.flatnonzero(gaps.carried_until_us != NEVER)
    by_time = defaultdict(list)
    for satellite, until_us in zip(satellites.tolist(), gaps.carried_until_us[satellites].tolist(), strict=True):
        by_time[until_us].append(satellite)
    return by_time


def _encode_gateway(state: State, direction: Direction, g: int) -> Document:
    ground, signalling = state.ground, state.signalling[direction]
    controller, satellites, (command, switch_id, stage) = (
        signalling.controller,
        signalling.satellites,
        signalling.gateways[g],
    )
    links = ground.tables[direction].where(ground.links.gateway == g)
    satellite_of = dict(zip(links.id.tolist(), links.satellite.tolist(), strict=True))
    commanded = encode_switches(controller.commanded.where(controller.commanded.gateway == g))
    heard, revoked = (set(ids.tolist() if commanded else ()) for ids in (satellites.heard, satellites.revoked))
    chosen = ground.choice.links if ground.choice else LinkEnds.none()
    return {
        **encode_tuning(links),
        "antennas": dict(zip(links.satellite.tolist(), links.antenna.tolist(), strict=True)),
        "link_ids": links.id.tolist(),
        "out_of_step": [satellite_of[link] for link in ground.out_of_step_ids[direction] if link in satellite_of],
        "coming": {
            "choice": chosen.satellite[chosen.gateway == g].tolist(),
            "command": command and encode_message(command),
            "stages": {n: _STAGE_NAMES[s] for n, s in zip(switch_id.tolist(), stage.tolist(), strict=True) if s},
            "commanded": commanded,
            "awaited_plan": controller.awaited_plan.get(g),
            "heard": {satellite: (n, n in revoked) for n, satellite, *_ in commanded if n in heard},
        },
    }


def decode_state(stored: format_2.State) -> State:
    directions: list[format_2.State | format_2.Uplink] = [stored, stored.uplink] if stored.uplink else [stored]
    signalling = [_decode_signalling(each.gateways, Direction(number)) for number, each in enumerate(directions)]
    controller = signalling[DOWN].controller
    controller.bound = OptimalityBound(*stored.proof)
    controller.given_plans = {each.for_slot: cast(GivenPlan, decode_input(each)) for each in stored.given_plans}
    return State(
        slot=stored.slot,
        ground=_decode_ground(stored, [each.gateways for each in directions]),
        signalling=signalling,
        script=ScriptState(
            faults=[Fault(fault.number, Action(**dict(fault.action)), fault.targets) for fault in stored.faults],
            last_action_id=stored.last_action_id,
        ),
        bus=BusState(
            {
                number: Delivery(each.due_us, decode_message(each.message, Direction.named(each.direction)))
                for number, each in stored.in_flight.items()
            },
            stored.last_number,
            stored.last_switch_id,
        ),
        events_recorded=stored.events_recorded,
        silences=tuple(_decode_silences(each.silent_until_us) for each in directions),
        gaps=_decode_gaps(stored.carried_until_us),
        totals=Counts.from_record(stored.totals),
        operator_totals=[Counts.from_record(totals) for totals in stored.operator_totals],
        uptime_slots=np.array(stored.uptime_slots or [np.nan] * len(stored.gateways)),
        forked_at=stored.forked_at,
        inherited_slots=stored.inherited_slots,
        parent_slots=stored.parent_slots,
        telemetry=decode_telemetry(stored.telemetry) if stored.telemetry else None,
        reloads=Reloads(
            revisions=[Revision(**each.model_dump(by_alias=True)) for each in stored.reloads.revisions],
            newcomers=stored.reloads.newcomers,
        ),
    )


def _decode_silences(until_us: dict[int, int]) -> Silences:
    return Silences(link_id=np.array(list(until_us), np.int64), until_us=np.array(list(until_us.values()), np.int64))


def _decode_gaps(by_time: dict[int, list[int]]) -> GapMeter:
    until_us = np.full(max(map(max, by_time.values()), default=-1) + 1, NEVER)
    for time_us, satellites in by_time.items():
        until_us[satellites] = time_us
    return GapMeter(until_us)


def _decode_signalling(gateways: list[format_2.Gateway], direction: Direction) -> SignallingState:
    coming = [gateway.coming for gateway in gateways]
    heard = [last for each in coming for last in each.heard.values()]
    commanded = Switches.concatenate([decode_switches(g, each.commanded) for g, each in enumerate(coming)])
    return SignallingState(
        gateways=[_decode_gateway(each, direction) for each in coming],
        controller=ControllerState(
            commanded=commanded.take(np.argsort(commanded.id)),
            awaited_plan={g: each.awaited_plan for g, each in enumerate(coming) if each.awaited_plan is not None},
        ),
        satellites=SatelliteState(
            heard=np.array([number for number, _ in heard], np.int64),
            revoked=np.array([number for number, revoked in heard if revoked], np.int64),
        ),
    )


def _decode_links(gateways: list[format_2.Gateway]) -> tuple[LinkTable, list[int]]:
    """Return one direction's links, and the ids of those that are out of step."""
    tables, out_of_step_ids = [], []
    for g, gateway in enumerate(gateways):
        id_of = dict(zip(gateway.subchannels, gateway.link_ids, strict=True))
        out_of_step_ids += [id_of[satellite] for satellite in gateway.out_of_step if satellite in id_of]
        tables.append(
            LinkTable(
                **decode_tuning(g, gateway).columns(),
                id=np.array(gateway.link_ids, np.int64),
                antenna=np.array([gateway.antennas[satellite] for satellite in id_of], np.int16),
                out_of_step=np.isin(list(id_of), gateway.out_of_step),
            )
        )
    return LinkTable.concatenate(tables), out_of_step_ids


def _decode_ground(stored: format_2.State, directions: list[list[format_2.Gateway]]) -> GroundState:
    tables, out_of_step_ids = zip(*map(_decode_links, directions), strict=True)
    choice, chosen = None, [gateway.coming.choice for gateway in stored.gateways]
    if stored.chosen_for is not None:
        links = LinkEnds(
            gateway=np.repeat(np.arange(len(chosen)), [len(each) for each in chosen]),
            satellite=np.array([satellite for each in chosen for satellite in each], np.int64),
        )
        if stored.acquisition and (antennas := stored.acquisition.chosen_antennas) is not None:
            links = PointedLinks(**links.columns(), antenna=np.array(antennas, np.int16))
        choice = Choice(
            slot=stored.chosen_for, links=links, reachable=stored.reachable, links_barred=stored.links_barred
        )
    site_db = np.array([stored.reported_fade_db.get(g, 0.0) for g in range(len(chosen))])
    return GroundState(
        fades=Fades(site_db, np.array(stored.weather) if stored.weather else None),
        tables=tables,
        acquisition=decode_acquisition(stored.acquisition) if stored.acquisition else None,
        last_link_id=stored.last_link_id,
        out_of_step_ids=out_of_step_ids,
        choice=choice,
        lost=stored.lost,
    )


def _decode_gateway(coming: format_1.ComingSlot, direction: Direction) -> GatewayState:
    command = decode_command(coming.command, direction) if coming.command else None
    ids = sorted({*coming.stages, *(command.switches.id.tolist() if command else ())})
    stages = [_STAGES[coming.stages[number]] if number in coming.stages else Stage.NOT_STARTED for number in ids]
    return GatewayState(command, np.array(ids, np.int64), np.array(stages, np.int16))
