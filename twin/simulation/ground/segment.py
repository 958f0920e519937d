"""The ground segment: the process that owns the link table, chooses satellites, and reports to the controller."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.columns import pick
from twin.network.link_table import LinkEnds, LinkTable
from twin.simulation.bus import Process
from twin.simulation.context import Context
from twin.simulation.events import ABSENT
from twin.simulation.ground.adoption import Adopted, adopt, follow_antennas
from twin.simulation.ground.handover import formable, hand_over, log_handovers, log_link_down
from twin.simulation.ground.selection import choose_satellites
from twin.simulation.ground.tuning import Switched, carry_out_switches, tune
from twin.simulation.script.actions import FaultNotice, Replan
from twin.simulation.signalling.messages import Report, Stage, Switches
from twin.simulation.signalling.outcome import Outcome
from twin.simulation.state import Choice, GroundState
from twin.simulation.telemetry.rows import TelemetryRows

_WHY_ABORTED = {
    Stage.NOT_STARTED: "not_received",
    Stage.PREPARE: "no_ack",
    Stage.READY: "group_not_ready",
    Stage.COMMIT: "commit_lost",
}
_ABORT_REASONS = np.array([_WHY_ABORTED.get(stage, "withdrawn") for stage in Stage], dtype=object)


class Transition(NamedTuple):
    """How the links of a slot follow from those before it. Arrays have one row a new link."""

    choice: Choice
    old: LinkTable
    new: LinkTable
    old_row: Ints  # of a continued link, or -1
    replaced_row: Ints  # of the old link whose antenna it took over, or -1
    adopted: Adopted | None  # if telemetry has changed what the twin would have done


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
                    context.bus.tell(self.report())

    @property
    def has_chosen(self) -> bool:
        return self._state.choice is not None

    @property
    def reported_fade_db(self) -> Floats:
        return self._state.fade_db

    def choose(self, slot: int) -> None:
        with self._context.stopwatch.stage("selection", slot):
            self._note_lost_satellites(slot)
            self._state.choice = choose_satellites(self._context, slot, self._state.lost, self._state.fade_db)

    def note_fades(self, fade_db: Floats) -> None:
        self._state.fade_db = fade_db

    def report(self) -> Report:
        state, permitted = self._state, self._context.outages.permitted.copy()
        assert state.choice
        return Report(
            slot=state.choice.slot,
            chosen=state.choice.links,
            on_air=state.links,
            fade_db=state.fade_db,
            permitted=permitted,
        )

    def begin_slot(self, outcome: Outcome, reported: TelemetryRows | None) -> Transition:
        """Hand over to the chosen links, and carry out the switches, at all gateways at once. Reports prevail."""
        context, state, events = self._context, self._state, self._context.log.events
        assert state.choice
        choice, state.choice, first_event = state.choice, None, len(events)
        working_antennas = context.outages.working_antennas(context.system.gateways.antennas)
        chosen = self._still_possible(choice.links, outcome, working_antennas) if context.outages else choice.links

        old, old_row = state.links, state.links.rows_of(chosen)
        switched = carry_out_switches(old, outcome)
        carriers, power_limit_dbw, out_of_step = tune(chosen, old_row, switched, outcome, context.outages.permitted)
        handovers = hand_over(old, chosen, old_row, working_antennas)
        state.links = LinkTable(
            gateway=chosen.gateway,
            satellite=chosen.satellite,
            carriers=carriers,
            power_limit_dbw=power_limit_dbw,
            id=self._link_ids(old, old_row),
            antenna=handovers.antenna,
            out_of_step=out_of_step,
        )
        adopted = None if reported is None else adopt(context, choice.slot, state.links, reported, state.fade_db)
        adopted = adopted if adopted and len(adopted.changed_gateways) else None
        if adopted:
            old_row, handovers = follow_antennas(old, adopted.links)
            state.links = replace(adopted.links, id=self._link_ids(old, old_row))
            choice = replace(choice, reachable=max(choice.reachable, len(state.links)))

        log_handovers(events, context.now_s, old, state.links, old_row < 0, handovers)
        if adopted:
            self._log_reported_switches(outcome, old, old_row)
        else:
            continued = pick(old_row >= 0, chosen.rows_of(outcome.switches), False)
            self._log_end_of_switches(outcome, continued, "link_ended")
        self._log_changes_of_step(old_row, switched)
        events.group_by_gateway(first_event)
        return Transition(choice, old, state.links, old_row, handovers.replaced_row, adopted)

    def drop_everything(self, outcome: Outcome, reason: str) -> None:
        """Let go of every link and of the choice for the coming slot, and forget the fades."""
        state, events = self._state, self._context.log.events
        first_event = len(events)
        self._drop(np.arange(len(state.links)), reason)
        self._log_end_of_switches(outcome, np.zeros(len(outcome.switches), dtype=bool), reason)
        events.group_by_gateway(first_event)
        state.choice, state.fade_db = None, np.zeros_like(state.fade_db)

    def take_up_new_orbits(self) -> None:
        """Pass over chosen satellites that reloaded elements no longer place. Existing links continue."""
        state, self._state.lost = self._state, []
        if choice := state.choice:
            placed = self._context.geometry.positions(choice.slot).valid[choice.links.satellite]
            state.choice = replace(choice, links=choice.links.where(placed))

    def _note_lost_satellites(self, slot: int) -> None:
        """A satellite stays lost, because SGP4 can bring a decayed one back."""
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
        self._state.links = links.where(kept)

    def _still_possible(self, chosen: LinkEnds, outcome: Outcome, working_antennas: Bools) -> LinkEnds:
        """Return the chosen links that the faults allow, and drop those that are left on a blocked subchannel."""
        old, outages = self._state.links, self._context.outages
        old_row = old.rows_of(chosen)
        blocked = ~outages.permitted[old.gateway, carry_out_switches(old, outcome).sent_on - 1]
        stuck = pick(blocked, old_row, False)
        self._drop(old_row[stuck], "subchannel_blocked")
        usable = ~stuck & ~np.isin(chosen.satellite, list(outages.satellites))
        chosen = chosen.where(usable)
        return chosen.where(formable(chosen, old_row[usable] < 0, working_antennas))

    def _link_ids(self, old: LinkTable, old_row: Ints) -> Ints:
        state, new = self._state, np.flatnonzero(old_row < 0)
        ids = pick(old.id, old_row, 0)
        ids[new] = state.last_link_id + 1 + np.arange(len(new))
        state.last_link_id += len(new)
        return ids

    def _log_end_of_switches(self, outcome: Outcome, continued: Bools, why_ended: str) -> None:
        """Every switch that was commanded for this slot ends here, as aborted or as done."""
        context, done = self._context, continued & outcome.made
        if not done.all():
            aborted, reason = outcome.switches.where(~done), _ABORT_REASONS[outcome.stage]
            reason[~continued] = why_ended
            context.log_switches("aborted", aborted, reason=reason[~done])
            context.log.tallies["aborts"] += int(aborted.retunes.sum())
        context.log_switches("done", outcome.switches.where(done))

    def _log_reported_switches(self, outcome: Outcome, old: LinkTable, old_row: Ints) -> None:
        """Abort the commanded switches that reports overrule, and log the reported ones, which have no id."""
        links, commanded = self._state.links, outcome.switches
        row = links.rows_of(commanded)
        stands = pick(old_row >= 0, row, False) & (pick(links.carriers[0], row, 0) == commanded.new_subchannel)
        stands &= pick(links.power_limit_dbw, row, np.nan) == commanded.power_limit_dbw
        self._log_end_of_switches(outcome, stands, "telemetry")
        was_on, was_dbw = pick(old.carriers[0], old_row, 0), pick(old.power_limit_dbw, old_row, np.nan)
        changed = (old_row >= 0) & ((was_on != links.carriers[0]) | (was_dbw != links.power_limit_dbw))
        changed[row[stands & outcome.made]] = False
        switches = Switches(
            gateway=links.gateway,
            satellite=links.satellite,
            id=np.full(len(links), ABSENT),
            old_subchannel=was_on,
            new_subchannel=links.carriers[0],
            power_limit_dbw=links.power_limit_dbw,
            commanded_us=np.full(len(links), self._context.now_us),
        )
        self._context.log_switches("done", switches.where(changed))

    def _log_changes_of_step(self, old_row: Ints, switched: Switched) -> None:
        state, links = self._state, self._state.links
        if not (state.out_of_step_ids or links.out_of_step.any()):
            return
        in_step = np.flatnonzero(~links.out_of_step & np.isin(links.id, state.out_of_step_ids))
        by_id = np.argsort(state.out_of_step_ids)
        was_logged_as = by_id[np.searchsorted(state.out_of_step_ids, links.id[in_step], sorter=by_id)]
        out = np.flatnonzero(links.out_of_step)
        out = out[np.argsort(switched.log_order[old_row[out]])]
        for kind, rows in (("back_in_step", in_step[np.argsort(was_logged_as)]), ("out_of_step", out)):
            ends = {"gateway": links.gateway[rows], "antenna": links.antenna[rows], "satellite": links.satellite[rows]}
            self._context.log.events.add(self._context.now_s, kind, len(rows), **ends)
        state.out_of_step_ids = links.id[out].tolist()
