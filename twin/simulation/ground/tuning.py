"""How the links of a new slot are tuned, given how far the signalling got. Arrays have one row a new link."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.core.columns import pick, rank_in_group
from twin.network.link_table import FULL_POWER, LinkEnds, LinkTable
from twin.simulation.signalling.outcome import Outcome


class Switched(NamedTuple):
    """The links that were on the air, as both ends set them at the boundary. It has one row for each of those."""

    sent_on: Shorts
    listened_on: Shorts
    power_limit_dbw: Floats
    # Links that fall out of step are logged in this order: those whose transmitter switched first, each by switch id.
    log_order: Ints


def carry_out_switches(old: LinkTable, outcome: Outcome) -> Switched:
    switches, rows = outcome.switches, old.rows_of(outcome.switches)
    sent_on, listened_on, limit_dbw = old.carriers[0].copy(), old.carriers[0].copy(), old.power_limit_dbw.copy()
    made, expected = outcome.made & (rows >= 0), outcome.expected & switches.retunes & (rows >= 0)
    limit_dbw[rows[made]] = switches.power_limit_dbw[made]
    made &= switches.retunes
    sent_on[rows[made]] = switches.new_subchannel[made]
    listened_on[rows[expected]] = switches.new_subchannel[expected]
    log_order = np.zeros(len(old), np.int64)
    log_order[rows[expected]] = len(switches) + np.flatnonzero(expected)
    log_order[rows[made]] = np.flatnonzero(made)
    return Switched(sent_on, listened_on, limit_dbw, log_order)


def tune(
    links: LinkEnds, old_row: Ints, switched: Switched, outcome: Outcome, permitted: Bools
) -> tuple[Shorts, Floats, Bools]:
    """Return the links' carriers and power limits, and which of them are out of step.

    A continued link has what its transmitter was told. A new one learns its subchannel and power as it is acquired.
    """
    planned_row, continued = outcome.planned.rows_of(links), old_row >= 0
    planned, planned_extra = pick(outcome.planned.carriers, planned_row, 0)
    planned_dbw = pick(outcome.planned.power_limit_dbw, planned_row, FULL_POWER)
    usable = np.column_stack(
        [np.zeros(len(permitted), dtype=bool), permitted]
    )  # by subchannel number, of which 0 is none

    subchannel = np.where(continued, pick(switched.sent_on, old_row, 0), planned)
    free = _less_those_off_plan(usable, links.gateway, subchannel, planned)
    unassigned = ~continued & ~free[links.gateway, subchannel]
    if unassigned.any():
        subchannel = _with_least_used(subchannel, unassigned, links.gateway, usable)
        free = _less_those_off_plan(usable, links.gateway, subchannel, planned)
    limit_dbw = np.where(continued, pick(switched.power_limit_dbw, old_row, FULL_POWER), planned_dbw)
    out_of_step = pick(switched.sent_on != switched.listened_on, old_row, False)

    # A second carrier needs no handshake, and comes on wherever the plan has held.
    as_planned = (subchannel == planned) & (limit_dbw == planned_dbw) & ~out_of_step
    extra = planned_extra * (as_planned & free[links.gateway, planned_extra])
    return np.stack([subchannel, extra]), limit_dbw, out_of_step


def _less_those_off_plan(usable: Bools, gateway: Ints, subchannel: Shorts, planned: Shorts) -> Bools:
    """Return each gateway's usable subchannels, less those on which it has a link that the plan did not put there."""
    free, off_plan = usable.copy(), subchannel != planned
    free[gateway[off_plan], subchannel[off_plan]] = False
    return free


def _with_least_used(subchannel: Shorts, unassigned: Bools, gateway: Ints, usable: Bools) -> Shorts:
    """Give each unassigned link in turn the subchannel that its gateway uses least, the lowest first."""
    uses = np.where(usable, 0.0, np.inf)
    np.add.at(uses, (gateway[~unassigned], subchannel[~unassigned]), 1)
    subchannel, waiting = subchannel.copy(), np.flatnonzero(unassigned)
    turn = rank_in_group(gateway[waiting])
    for each in range(turn.max() + 1):
        links = waiting[turn == each]
        subchannel[links] = uses[gateway[links]].argmin(axis=1)
        uses[gateway[links], subchannel[links]] += 1
    return subchannel
