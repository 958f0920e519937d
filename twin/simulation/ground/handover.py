"""Handover: which of the chosen links can be formed, and which antenna takes each."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts, offsets
from twin.core.columns import pick, rank_in_group, rows_of_keys
from twin.network.link_table import LinkEnds, LinkTable, PointedLinks
from twin.simulation.events import ABSENT, EventLog


class Handovers(NamedTuple):
    """How the antennas pass from the old links to the new. Arrays have one row a new link, but for `ended`."""

    antenna: Shorts
    replaced_row: Ints  # the old link whose antenna it takes over, or -1
    ended: Ints  # the old links whose antennas fall idle, by gateway and antenna
    took_over: Bools  # whether it counts as a handover


def formable(chosen: LinkEnds, is_new: Bools, working_antennas: Bools) -> Bools:
    """Return which chosen links get an antenna. A fault may have struck too late for the gateways to choose again."""
    gateways = len(working_antennas)
    spare = working_antennas.sum(axis=1) - np.bincount(chosen.gateway[~is_new], minlength=gateways)
    kept = ~is_new
    kept[is_new] = rank_in_group(chosen.gateway[is_new]) < spare[chosen.gateway[is_new]]
    return kept


def hand_over(old: LinkTable, new: LinkEnds, old_row: Ints, working_antennas: Bools) -> Handovers:
    """A continued link keeps its antenna. New ones take those just vacated, and then idle ones, the lowest first."""
    gateways = len(working_antennas)
    stays = np.zeros(len(old), dtype=bool)
    stays[old_row[old_row >= 0]] = True
    leaving, arriving = np.flatnonzero(~stays), np.flatnonzero(old_row < 0)
    leaving = leaving[np.lexsort((old.antenna[leaving], old.gateway[leaving]))]
    vacated = np.bincount(old.gateway[leaving], minlength=gateways)
    gateway = new.gateway[arriving]
    turn = rank_in_group(gateway)

    replaces = turn < vacated[gateway]
    replaced_row = np.full(len(new), -1)
    replaced_row[arriving[replaces]] = leaving[offsets(vacated)[gateway[replaces]] + turn[replaces]]
    antenna = pick(old.antenna, np.maximum(old_row, replaced_row), 0)
    if not replaces.all():
        idle = working_antennas.copy()
        idle[old.gateway, old.antenna - 1] = False
        nth_idle = (offsets(idle.sum(axis=1))[gateway] + turn - vacated[gateway])[~replaces]
        antenna[arriving[~replaces]] = np.nonzero(idle)[1][nth_idle] + 1
    taken_over = rank_in_group(old.gateway[leaving]) < np.bincount(gateway, minlength=gateways)[old.gateway[leaving]]
    return Handovers(antenna, replaced_row, leaving[~taken_over], replaced_row >= 0)


def follow_antennas(old: LinkTable, new: PointedLinks) -> tuple[Ints, Handovers]:
    """Return the old row of each continued link, or -1, and the handovers, for links whose antennas are given."""
    antenna_row = rows_of_keys(old.antenna_keys, new.antenna_keys)
    continued = pick(old.satellite, antenna_row, -1) == new.satellite
    ended = np.flatnonzero(~np.isin(old.antenna_keys, new.antenna_keys))
    ended, replaced_row = ended[np.argsort(old.antenna_keys[ended])], np.where(continued, -1, antenna_row)
    return np.where(continued, antenna_row, -1), Handovers(new.antenna, replaced_row, ended, replaced_row >= 0)


def with_moves(how: Handovers, old: LinkTable, new: LinkEnds, is_new: Bools) -> Handovers:
    """Count a move between antennas as a handover too.

    That is a new link on an idle antenna, if its satellite had a link, or if its gateway has just let another go.
    """
    arriving = np.flatnonzero(is_new & ~how.took_over)
    gateway, took_over = new.gateway[arriving], how.took_over.copy()
    let_go = np.bincount(old.gateway[how.ended], minlength=gateway.max(initial=0) + 1)
    took_over[arriving] = np.isin(new.satellite[arriving], old.satellite) | (rank_in_group(gateway) < let_go[gateway])
    return how._replace(took_over=took_over)


def log_handovers(log: EventLog, time_s: float, old: LinkTable, new: LinkTable, is_new: Bools, how: Handovers) -> None:
    arriving = np.flatnonzero(is_new)
    replaced = how.replaced_row[arriving]
    log.add(
        time_s,
        np.array(["link_up", "handover"], dtype=object)[how.took_over[arriving].astype(np.int64)],
        len(arriving),
        gateway=new.gateway[arriving],
        antenna=new.antenna[arriving],
        satellite=new.satellite[arriving],
        old_satellite=pick(old.satellite, replaced, ABSENT),
        old_subchannel=pick(old.carriers[0], replaced, ABSENT),
        new_subchannel=new.carriers[0, arriving],
    )
    log_link_down(log, time_s, old.take(how.ended))


def log_link_down(log: EventLog, time_s: float, links: LinkTable, reason: object = None) -> None:
    ends = {"gateway": links.gateway, "antenna": links.antenna, "satellite": links.satellite}
    log.add(time_s, "link_down", len(links), **ends, old_subchannel=links.carriers[0], reason=reason)
