"""The ground segment: the process that owns the link table, chooses satellites, and reports to the controller."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.columns import pick
from twin.network.link_table import DOWN, FULL_POWER, Direction, LinkEnds, LinkTable, PointedLinks, TunedLinks
from twin.radio.weather.propagation import Fades
from twin.simulation.bus import Process
from twin.simulation.context import Context
from twin.simulation.ground.adoption import Adopted, adopt
from twin.simulation.ground.handover import (
    Handovers,
    follow_antennas,
    formable,
    hand_over,
    log_handovers,
    log_link_down,
    with_moves,
)
from twin.simulation.ground.protection import power_caps
from twin.simulation.ground.selection import choose_satellites
from twin.simulation.ground.switch_events import (
    LinkChange,
    log_changes_of_step,
    log_end_of_switches,
    log_reported_switches,
)
from twin.simulation.ground.tuning import Switched, carry_out_switches, tune
from twin.simulation.measuring.bounds import OptimalityBound
from twin.simulation.script.actions import FaultNotice, Replan
from twin.simulation.signalling.messages import Report
from twin.simulation.signalling.outcome import Outcome
from twin.simulation.state import Choice, GroundState
from twin.simulation.telemetry.rows import TelemetryRows


class Transition(NamedTuple):
    """How the links of a slot follow from those before it. Arrays have one row a new link."""

    choice: Choice
    old: tuple[LinkTable, ...]  # by direction
    new: tuple[LinkTable, ...]
    old_row: Ints  # of a continued link, or -1
    handovers: Handovers
    bound: OptimalityBound  # of the downlink's plan
    power_cap_dbw: Floats | float  # of the downlink, for the protected sites
    given_up: LinkEnds  # the chosen links that were not formed, to protect a site
    adopted: Adopted | None  # if telemetry has changed what the twin would have done
    path_fade_db: Floats | None  # that telemetry gave for each downlink, or NaN


class GroundSegment:
    def __init__(self, context: Context, state: GroundState) -> None:
        self._context, self._state = context, state

    def run(self) -> Process:
        context = self._context
        while True:
            match (yield context.bus.receive("ground")):
                case FaultNotice():
                    self._drop_what_is_down()
                case Replan() if (choice := self._state.choice) and context.in_time(choice.slot):
                    self.choose(choice.slot)
                    self.send_reports()

    @property
    def has_chosen(self) -> bool:
        return self._state.choice is not None

    @property
    def reported_fades(self) -> Fades:
        return self._state.fades

    def choose(self, slot: int) -> None:
        with self._context.stopwatch.stage("selection", slot):
            self._note_lost_satellites(slot)
            self._state.choice, self._state.acquisition = choose_satellites(self._context, slot, self._state)

    def note_fades(self, fades: Fades) -> None:
        self._state.fades = fades

    def report(self, direction: Direction) -> Report:
        state = self._state
        assert state.choice
        return Report(
            direction=direction,
            slot=state.choice.slot,
            chosen=state.choice.links,
            on_air=state.tables[direction],
            fades=state.fades,
            permitted=self._context.outages.permitted[direction].copy(),
        )

    def send_reports(self) -> None:
        for direction in self._context.system.directions:
            self._context.bus.tell(self.report(direction))

    def begin_slot(self, outcomes: Sequence[Outcome], reported: TelemetryRows | None) -> Transition:
        """Hand over to the chosen links, and carry out each direction's switches. Telemetry overrides both."""
        context, system, state = self._context, self._context.system, self._state
        assert state.choice
        choice, state.choice, first_event = state.choice, None, len(context.log.events)
        working_antennas = context.outages.working_antennas(system.gateways.antennas)
        chosen = self._still_possible(choice.links, outcomes, working_antennas) if context.outages else choice.links
        chosen, given_up = self._for_protected_sites(choice.slot, chosen, outcomes[DOWN])
        old = state.tables
        switched = [carry_out_switches(table, outcome) for table, outcome in zip(old, outcomes, strict=True)]
        if isinstance(chosen, PointedLinks):
            old_row, handovers = follow_antennas(old[DOWN], chosen)
        else:
            old_row = old[DOWN].rows_of(chosen)
            handovers = hand_over(old[DOWN], chosen, old_row, working_antennas)

        def tuned(direction: Direction, ends: LinkEnds, ids: Ints) -> LinkTable:
            permitted = context.outages.permitted[direction]
            carriers, limit_dbw, out_of_step = tune(ends, old_row, switched[direction], outcomes[direction], permitted)
            return LinkTable(
                gateway=ends.gateway,
                satellite=ends.satellite,
                carriers=carriers,
                power_limit_dbw=limit_dbw,
                id=ids,
                antenna=handovers.antenna,
                out_of_step=out_of_step,
            )

        links = tuned(DOWN, chosen, self._link_ids(old_row))
        cap_dbw = self._power_caps_dbw(choice.slot, links, outcomes[DOWN])
        adopted = None if reported is None else adopt(context, choice.slot, links, reported, state.fades, cap_dbw)
        path_fade_db = adopted.path_fade_db if adopted else None
        adopted = adopted if adopted and len(adopted.changed_gateways) else None
        if adopted:
            old_row, handovers = follow_antennas(old[DOWN], adopted.links)
            links = replace(adopted.links, id=self._link_ids(old_row))
            cap_dbw = self._power_caps_dbw(choice.slot, links, outcomes[DOWN])
            choice = replace(choice, reachable=max(choice.reachable, len(np.unique(links.satellite))))
        if state.acquisition or max(system.feeder_antennas) > 1:
            handovers = with_moves(handovers, old[DOWN], links, old_row < 0)
        state.tables = links, *(tuned(direction, links, links.id) for direction in system.directions[1:])

        transition = Transition(
            choice=choice,
            old=old,
            new=state.tables,
            old_row=old_row,
            handovers=handovers,
            bound=outcomes[DOWN].bound,
            power_cap_dbw=cap_dbw,
            given_up=given_up,
            adopted=adopted,
            path_fade_db=path_fade_db,
        )
        self._log(transition, outcomes, switched)
        context.log.events.group_by_gateway(first_event)
        return transition

    def drop_everything(self, outcomes: Sequence[Outcome], reason: str) -> None:
        """Let go of every link and of the choice for the coming slot, and forget the fades."""
        context, state, first_event = self._context, self._state, len(self._context.log.events)
        self._drop(np.arange(len(state.links)), reason)
        for direction, outcome in zip(context.system.directions, outcomes, strict=True):
            log_end_of_switches(context, direction, outcome, np.zeros(len(outcome.switches), dtype=bool), reason)
        context.log.events.group_by_gateway(first_event)
        state.choice, state.acquisition, state.fades = None, None, Fades(np.zeros_like(state.fades.site_db))

    def take_up_new_orbits(self) -> None:
        """Pass over chosen satellites that reloaded elements no longer place. Existing links continue."""
        state, self._state.lost = self._state, []
        if choice := state.choice:
            placed = self._context.geometry.positions(choice.slot).valid[choice.links.satellite]
            state.choice = replace(choice, links=choice.links.where(placed))

    def _note_lost_satellites(self, slot: int) -> None:
        """Note the satellites that have no position. They stay lost, because SGP4 can bring a decayed one back."""
        context, state, constellation = self._context, self._state, self._context.system.constellation
        lost = constellation.unplaced(context.geometry.positions(slot), context.system.time_of(slot)).tolist()
        if lost and not state.lost:
            context.log.warnings.append(
                f"{constellation.why_unplaced(lost[0])} from slot {slot} on. "
                "It and any that follow are left out, and counted in the summary"
            )
        state.lost = sorted({*state.lost, *lost})

    def _drop_what_is_down(self) -> None:
        links, outages = self._state.links, self._context.outages
        reason = np.full(len(links), None)
        reason[np.isin(links.satellite, list(outages.satellites))] = "satellite_down"
        down = outages.antennas_down(self._context.system.gateways.antennas)
        reason[down[links.gateway, links.antenna - 1]] = "antenna_down"
        reason[np.isin(links.gateway, list(outages.gateways))] = "gateway_down"
        rows = np.flatnonzero(reason)
        rows = rows[np.lexsort((links.antenna[rows], links.gateway[rows]))]
        self._drop(rows, reason[rows])

    def _drop(self, rows: Ints, reason: object) -> None:
        links, kept = self._state.links, np.ones(len(self._state.links), dtype=bool)
        log_link_down(self._context.log.events, self._context.now_s, links.take(rows), reason)
        kept[rows] = False
        self._state.tables = tuple(table.where(kept) for table in self._state.tables)

    def _still_possible(self, chosen: LinkEnds, outcomes: Sequence[Outcome], working_antennas: Bools) -> LinkEnds:
        """Return the chosen links that the faults allow, and drop those that are left on a blocked subchannel."""
        outages, old_row = self._context.outages, self._state.links.rows_of(chosen)
        stuck = np.zeros(len(chosen), dtype=bool)
        for old, outcome, permitted in zip(self._state.tables, outcomes, outages.permitted, strict=True):
            stuck |= pick(~permitted[old.gateway, carry_out_switches(old, outcome).sent_on - 1], old_row, False)
        self._drop(old_row[stuck], "subchannel_blocked")
        usable = ~stuck & ~np.isin(chosen.satellite, list(outages.satellites))
        if isinstance(chosen, PointedLinks):
            return chosen.where(usable & working_antennas[chosen.gateway, chosen.antenna - 1])
        chosen = chosen.where(usable)
        return chosen.where(formable(chosen, old_row[usable] < 0, working_antennas))

    def _for_protected_sites(self, slot: int, chosen: LinkEnds, outcome: Outcome) -> tuple[LinkEnds, LinkEnds]:
        """Return the chosen links that can be formed, and those that are given up. Drop those that were on the air."""
        context, state = self._context, self._state
        if not context.system.protects:
            return chosen, LinkEnds.none()
        old_row, switched = state.links.rows_of(chosen), carry_out_switches(state.links, outcome)
        carriers, limit_dbw, _ = tune(chosen, old_row, switched, outcome, context.outages.permitted[DOWN])
        links = TunedLinks(
            gateway=chosen.gateway, satellite=chosen.satellite, carriers=carriers, power_limit_dbw=limit_dbw
        )
        given_up = power_caps(context, slot, links, outcome.planned, state.fades).given_up
        self._drop(old_row[given_up & (old_row >= 0)], "protected")
        return chosen.where(~given_up), chosen.where(given_up)

    def _power_caps_dbw(self, slot: int, links: LinkTable, outcome: Outcome) -> Floats | float:
        context = self._context
        return (
            power_caps(context, slot, links, outcome.planned, self._state.fades).dbw
            if context.system.protects
            else FULL_POWER
        )

    def _link_ids(self, old_row: Ints) -> Ints:
        state, new = self._state, np.flatnonzero(old_row < 0)
        ids = pick(state.links.id, old_row, 0)
        ids[new] = state.last_link_id + 1 + np.arange(len(new))
        state.last_link_id += len(new)
        return ids

    def _log(self, transition: Transition, outcomes: Sequence[Outcome], switched: Sequence[Switched]) -> None:
        context, state, out_of_step_ids = self._context, self._state, []
        old, new, old_row = transition.old, transition.new, transition.old_row
        log_handovers(context.log.events, context.now_s, old[DOWN], new[DOWN], old_row < 0, transition.handovers)
        for direction in context.system.directions:
            change, outcome = LinkChange(direction, old[direction], new[direction], old_row), outcomes[direction]
            if transition.adopted and direction == DOWN:
                log_reported_switches(context, outcome, change)
            else:
                continued = pick(old_row >= 0, change.new.rows_of(outcome.switches), False)
                log_end_of_switches(context, direction, outcome, continued, "link_ended")
            were_out = state.out_of_step_ids[direction]
            out_of_step_ids.append(log_changes_of_step(context, change, switched[direction], were_out))
        state.out_of_step_ids = tuple(out_of_step_ids)
