"""The clock: begins each slot, has it measured, moves the sky on, and closes the slot."""

from dataclasses import dataclass, replace
from datetime import datetime
from itertools import zip_longest

import simpy

from twin.core.arrays import Floats
from twin.metrics.counts import Counts
from twin.orbits.constellation import Constellation
from twin.scenario.actions import narrowed
from twin.scenario.schema.script import Action
from twin.simulation.airtime import Airtime
from twin.simulation.controller import Controller
from twin.simulation.events import Columns, as_columns
from twin.simulation.ground import choose_satellites, publish_choice
from twin.simulation.measurement import Measurement, measure
from twin.simulation.messages import Boundary
from twin.simulation.readings import LinkMeasurements
from twin.simulation.state import NO_PROOF
from twin.simulation.timing import Moment, Phase
from twin.simulation.world import Process, World

_BOUNDARY = Boundary()
_SLOTS_TO_NOTICE = 720  # a run without end must also say that it is empty


@dataclass(frozen=True, kw_only=True)
class Slot:
    """A finished slot, as observers get it."""

    index: int
    time: datetime
    constellation: Constellation  # a reload can add to it
    links: LinkMeasurements
    fade_db: Floats  # of each gateway, with links or without
    counts: Counts
    totals: Counts  # of the run so far, this slot included
    operators: list[Counts]  # of each one's links, if there are neighbours
    operator_totals: list[Counts]
    events: Columns
    warnings: list[str]
    in_force: list[Action]  # at its end
    stage_s: dict[str, float]


def run_clock(world: World, controller: Controller, airtime: Airtime, finished: simpy.Store) -> Process:
    state, env, slots, slot_us = world.state, world.env, world.system.slots, world.system.slot_us
    while state.totals.slots < slots:
        yield Moment(env, state.slot * slot_us, Phase.BOUNDARY)
        if state.chosen_for is None:
            _plan_without_signalling(world, controller)
        state.chosen_for = None  # so a message for this slot is late from now on
        before = [gateway.tuning for gateway in state.gateways]
        chosen_links = sum(len(gateway.coming.choice) for gateway in state.gateways)
        for inbox in world.post.gateways:
            inbox.put(_BOUNDARY)

        yield Moment(env, state.slot * slot_us, Phase.MEASURE)
        measured = measure(world, before, chosen_links)
        state.proof = NO_PROOF
        airtime.start(measured.links)
        if state.totals.slots + 1 < slots:
            publish_choice(world, state.slot + 1)

        yield Moment(env, (state.slot + 1) * slot_us, Phase.CLOSE)
        finished.put(_close(world, measured, airtime.finish()))


def _plan_without_signalling(world: World, controller: Controller) -> None:
    """The first slot, and the first after a jump, is planned before it all begins."""
    choose_satellites(world, world.state.slot)
    for command in () if world.outages.controller else controller.plan(world.state.slot):
        world.state.gateways[command.gateway].coming.command = command


def _close(world: World, measured: Measurement, airtime_share: Floats) -> Slot:
    state, readings = world.state, replace(measured.links, airtime_share=airtime_share)
    counts = replace(
        measured.counts, delivered_bps=float((readings.capacity_bps * readings.airtime_share).sum()), **world.traffic
    )
    state.totals += counts
    state.faults = world.outages.faults()
    state.operator_totals = [
        a + b for a, b in zip_longest(state.operator_totals, measured.operators, fillvalue=Counts())
    ]
    if not state.totals.reachable and state.totals.slots == min(world.system.slots, _SLOTS_TO_NOTICE):
        world.warnings.append(
            f"no gateway saw a satellite in {state.totals.slots} slots. Check the sites' latitudes against the orbits' "
            "inclinations, lower gateways.min_elevation_deg, or run more slots"
        )
    slot = Slot(
        index=state.slot,
        time=world.system.time_of(state.slot),
        constellation=world.system.constellation,
        links=readings,
        fade_db=measured.fade_db,
        counts=counts,
        totals=state.totals,
        operators=measured.operators,
        operator_totals=state.operator_totals,
        events=as_columns(world.events, state.slot, state.events_recorded),
        warnings=world.warnings,
        in_force=[narrowed(fault.action, fault.targets, world.system) for fault in state.faults],
        stage_s=world.stopwatch.close(state.slot),
    )
    state.slot += 1
    state.events_recorded += len(world.events)
    world.open_books()
    return slot
