"""The events with which one direction's switches end at a boundary."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints
from twin.core.columns import pick
from twin.network.link_table import DOWN, Direction, LinkTable
from twin.simulation.context import Context
from twin.simulation.events import ABSENT
from twin.simulation.ground.tuning import Switched
from twin.simulation.signalling.messages import Stage, Switches
from twin.simulation.signalling.outcome import Outcome

_WHY_ABORTED = {
    Stage.NOT_STARTED: "not_received",
    Stage.PREPARE: "no_ack",
    Stage.READY: "group_not_ready",
    Stage.COMMIT: "commit_lost",
}
_ABORT_REASONS = np.array([_WHY_ABORTED.get(stage, "withdrawn") for stage in Stage], dtype=object)


class LinkChange(NamedTuple):
    """One direction's links before and after a boundary."""

    direction: Direction
    old: LinkTable
    new: LinkTable
    old_row: Ints  # of a continued link, or -1


def log_end_of_switches(
    context: Context, direction: Direction, outcome: Outcome, continued: Bools, why_ended: str
) -> None:
    """Every switch that was commanded for this slot ends here, as aborted or as done."""
    done = continued & outcome.made
    if not done.all():
        aborted, reason = outcome.switches.where(~done), _ABORT_REASONS[outcome.stage]
        reason[~continued] = why_ended
        context.log_switches(direction, "aborted", aborted, reason=reason[~done])
        context.log.tallies[f"{direction.word} aborts"] += int(aborted.retunes.sum())
    context.log_switches(direction, "done", outcome.switches.where(done))


def log_reported_switches(context: Context, outcome: Outcome, change: LinkChange) -> None:
    """Abort the commanded switches that telemetry overrules, and log the reported ones, which have no id."""
    (_, old, links, old_row), commanded = change, outcome.switches
    row = links.rows_of(commanded)
    stands = pick(old_row >= 0, row, False) & (pick(links.carriers[0], row, 0) == commanded.new_subchannel)
    stands &= pick(links.power_limit_dbw, row, np.nan) == commanded.power_limit_dbw
    log_end_of_switches(context, DOWN, outcome, stands, "telemetry")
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
        commanded_us=np.full(len(links), context.now_us),
    )
    context.log_switches(DOWN, "done", switches.where(changed))


def log_changes_of_step(context: Context, change: LinkChange, switched: Switched, were_out: list[int]) -> list[int]:
    """Log the links whose ends part or meet again. Return the ids of those now out of step, as they were logged."""
    links = change.new
    if not (were_out or links.out_of_step.any()):
        return []
    in_step = np.flatnonzero(~links.out_of_step & np.isin(links.id, were_out))
    by_id = np.argsort(were_out)
    was_logged_as = by_id[np.searchsorted(were_out, links.id[in_step], sorter=by_id)]
    out = np.flatnonzero(links.out_of_step)
    out = out[np.argsort(switched.log_order[change.old_row[out]])]
    for kind, rows in (("back_in_step", in_step[np.argsort(was_logged_as)]), ("out_of_step", out)):
        ends = {"gateway": links.gateway[rows], "antenna": links.antenna[rows], "satellite": links.satellite[rows]}
        word = context.direction_word(change.direction)
        context.log.events.add(context.now_s, kind, len(rows), **ends, direction=word)
    are_out: list[int] = links.id[out].tolist()
    return are_out
