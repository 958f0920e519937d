"""The clock: the process that takes each slot through its stages. `Clock.run` shows them in order."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import zip_longest

import simpy

from twin.metrics.measurements import GatewayMeasurements, LinkMeasurements, Measurements
from twin.metrics.totals import Counts, count_slot
from twin.network.link_table import DOWN, Direction
from twin.network.pointing import Pointing
from twin.planning.problem import Problem
from twin.simulation.bus import Phase, PhasedTimeout, Process
from twin.simulation.context import Context
from twin.simulation.events import Events
from twin.simulation.ground.segment import GroundSegment
from twin.simulation.measuring.links import finish_measuring, measure
from twin.simulation.measuring.traffic import measure_traffic
from twin.simulation.measuring.weather import next_fades
from twin.simulation.script.actions import Action
from twin.simulation.script.faults import actions_in_force
from twin.simulation.script.process import Script
from twin.simulation.signalling.outcome import Outcome
from twin.simulation.signalling.protocol import Signalling
from twin.simulation.state import SlotLog, State
from twin.simulation.system import System
from twin.simulation.telemetry.feed import TelemetryFeed
from twin.simulation.telemetry.rows import TelemetryState

_SLOTS_TO_NOTICE = 720  # A run without end must also say that it is empty.


@dataclass(frozen=True, kw_only=True)
class Slot:
    """A finished slot, as observers get it."""

    index: int
    time: datetime
    system: System  # in force at its end
    measured: Measurements
    counts: Counts
    totals: Counts  # of the run so far, this slot included
    operators: list[Counts]  # if there are neighbours
    operator_totals: list[Counts]
    events: Events
    warnings: list[str]
    in_force: list[Action]  # at its end
    stage_s: dict[str, float]
    telemetry: TelemetryState | None = None  # at its end, if any has come
    pointing: Pointing | None = None  # at its end, under make-before-break. The tables do not record it.

    @property
    def links(self) -> LinkMeasurements:
        return self.measured.links

    def links_in(self, direction: Direction) -> LinkMeasurements:
        measured = self.measured if direction == DOWN else self.measured.uplink
        assert measured
        return measured.links

    @property
    def gateways(self) -> GatewayMeasurements:
        return self.measured.gateways


class Clock:
    """The clock starts the other processes, each on its own part of the state, and then runs beside them."""

    def __init__(self, context: Context, state: State, on_problem: Callable[[Problem], None]) -> None:
        self._context, self._state = context, state
        self.finished = simpy.Store(context.env)
        self.script = Script(context, state.script, on_change=self._update_meters)
        self.ground = GroundSegment(context, state.ground)
        self._signalling = [
            Signalling(
                context, direction, state.signalling[direction], on_problem if direction == DOWN else lambda _: None
            )
            for direction in context.system.directions
        ]
        self.controller = self._signalling[DOWN].controller
        self.telemetry = TelemetryFeed(context, state, self.script)
        protocol = (process for each in self._signalling for process in each.processes())
        for process in (self.run(), self.script.run(), self.ground.run(), *protocol):
            context.env.process(process)

    def run(self) -> Process:
        """Run slots for ever. While this waits, actions strike and the switch protocol's messages travel."""
        context, state, ground, slot_us = self._context, self._state, self.ground, self._context.system.slot_us
        while True:
            if state.under_way is None:  # An engine that was forked in mid-slot has done this part already.
                yield PhasedTimeout(context.env, state.slot * slot_us, Phase.TELEMETRY)
                self.telemetry.prepare_slot()
                yield PhasedTimeout(context.env, state.slot * slot_us, Phase.BOUNDARY)
                if not ground.has_chosen:
                    self._plan_without_signalling()

                # The gateways hand over, and both ends of each link switch as far as the signalling got.
                # Where the real network has reported a link or a fade, that takes the place of the twin's own.
                transition = ground.begin_slot(self.end_signalling(), self.telemetry.assignments())

                # The links are measured in this slot's weather. Power control knows only the last slot's fades.
                fades = self.telemetry.with_reported_fades(next_fades(context, state.slot, ground.reported_fades))
                state.under_way = measure(context, transition, fades, ground.reported_fades, state.silences, state.gaps)
                ground.note_fades(fades)
                self.telemetry.compare(state.under_way.measured.links, transition.adopted)

                # The gateways choose their satellites for the next slot.
                if state.slots_done + 1 < max(context.system.slots, state.parent_slots):
                    ground.choose(state.slot + 1)

            # They report to the controller, which plans each direction for that slot and sends its commands.
            yield PhasedTimeout(context.env, state.slot * slot_us, Phase.PLAN)
            if ground.has_chosen:
                ground.send_reports()

            # At the slot's end its air time is known. Traffic is carried over the links, and everything is counted.
            # `Engine.step` waits on `finished`.
            yield PhasedTimeout(context.env, (state.slot + 1) * slot_us, Phase.CLOSE)
            self.finished.put(self._close_slot())

    def end_signalling(self) -> list[Outcome]:
        """End the signalling for the coming slot, and return what it has achieved in each direction."""
        return [each.end(self._state.slot) for each in self._signalling]

    def _plan_without_signalling(self) -> None:
        """Plan the run's first slot, or the first after a clock jump. Every gateway gets its command at once."""
        self.ground.choose(self._state.slot)
        if not self._context.outages.controller:
            for direction in self._context.system.directions:
                self._signalling[direction].plan_without_messages(self.ground.report(direction))

    def _update_meters(self) -> None:
        """Count air time and uptime up to now, because an action may have changed what carries traffic."""
        context, state = self._context, self._state
        if state.under_way:
            meters = state.under_way.meters.after_change(context.now_us, context.links, context.outages)
            state.under_way = state.under_way._replace(meters=meters)

    def _close_slot(self) -> Slot:
        """Finish measuring, carry the traffic, sum it all into counts, and add those to the run's totals."""
        context, state, system = self._context, self._state, self._context.system
        assert state.under_way
        meters = state.under_way.meters.counted_to(context.now_us)
        measured = finish_measuring(context, state.under_way.measured, meters)
        if (is_up := state.under_way.satellites_up) is not None:
            with context.stopwatch.stage("traffic", state.slot):
                measured = replace(measured, traffic=measure_traffic(context, state.slot, measured, is_up))
        counts, operators = count_slot(measured), []
        if system.has_neighbours:
            operators = [count_slot(measured, system.gateways.operator == k) for k in range(len(system.operators))]
        state.totals += counts
        state.operator_totals = [a + b for a, b in zip_longest(state.operator_totals, operators, fillvalue=Counts())]
        state.uptime_slots = state.uptime_slots + measured.gateways.uptime_share
        self._warn_of_an_empty_sky()
        self.script.save()
        slot = Slot(
            index=state.slot,
            time=system.time_of(state.slot),
            system=system,
            measured=measured,
            counts=counts,
            totals=state.totals,
            operators=operators,
            operator_totals=state.operator_totals,
            events=state.log.events.finish(state.slot, state.events_recorded),
            warnings=state.log.warnings,
            in_force=actions_in_force(state.script.faults, system.constellation),
            stage_s=context.stopwatch.close(state.slot),
            telemetry=state.telemetry,
            pointing=state.ground.acquisition.pointing if state.ground.acquisition else None,
        )
        state.slot += 1
        state.events_recorded += len(slot.events)
        state.silences, state.gaps, state.under_way, state.log = meters.silences(), meters.gaps, None, SlotLog()
        return slot

    def _warn_of_an_empty_sky(self) -> None:
        totals = self._state.totals
        if not totals.reachable and totals.slots == min(self._context.system.slots, _SLOTS_TO_NOTICE):
            self._state.log.warnings.append(
                f"no gateway saw a satellite in {totals.slots} slots. Check the sites' latitudes against the orbits' "
                "inclinations, lower gateways.min_elevation_deg, or run more slots"
            )
