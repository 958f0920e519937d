"""Adoption: the links that a network reported take the place of those that the twin would have had."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.columns import pick
from twin.network.geometry import links_between, look_angles_deg
from twin.network.link_table import FULL_POWER, LinkEnds, LinkTable
from twin.simulation.context import Context
from twin.simulation.ground.handover import Handovers
from twin.simulation.telemetry.rows import Status, TelemetryRows, antenna_keys

_SAME_POWER_DB = 0.005  # A report is rounded, and that is no change of power.


class Adopted(NamedTuple):
    links: LinkTable  # the very table that was given, if the reports agree with it. Its ids are not yet set.
    power_dbw: Floats  # of each link, which may be above full power
    changed_gateways: Ints


def adopt(context: Context, slot: int, own: LinkTable, reports: TelemetryRows, fade_db: Floats) -> Adopted:
    """Lay reports, one an antenna, over the twin's own links. `fade_db` is what power control follows.

    An antenna without a report keeps its link, unless another has reported that satellite. A report that no link can
    match is passed over.
    """
    idle = reports.status == Status.IDLE
    told, power_dbw = _reported_links(context, slot, own, reports.where(~idle))
    own_keys, told_keys = keys_of(own), keys_of(told)
    kept = ~np.isin(own_keys, [*told_keys, *reports.keys[idle]]) & ~np.isin(own.satellite, told.satellite)

    # Rows stay in the twin's order, on which the last digits of its sums depend.
    joined = LinkTable.concatenate([own.where(kept), told])
    own_row = rows_of_keys(own_keys, keys_of(joined))
    order = np.lexsort((np.where(own_row < 0, len(own), own_row), joined.gateway))
    links, own_row = joined.take(order), own_row[order]
    power_dbw = np.append(np.full(kept.sum(), np.nan), power_dbw)[order]

    system, power = context.system, context.system.settings.power
    track = context.geometry.track(context.geometry.links(slot, links), power.instants)
    full_dbw = power.full_dbw(system.radio, system.gateways, track, fade_db)
    expected_dbw = np.minimum(links.power_limit_dbw, full_dbw)
    differs = np.abs(power_dbw - expected_dbw) > _SAME_POWER_DB
    limit_dbw = np.where(power_dbw < full_dbw - _SAME_POWER_DB, power_dbw, FULL_POWER)
    links = replace(links, power_limit_dbw=np.where(differs, limit_dbw, links.power_limit_dbw))

    same = (pick(own.satellite, own_row, -1) == links.satellite) & ~differs
    same &= (pick(own.carriers, own_row, 0) == links.carriers).all(axis=0)
    changed = np.union1d(links.gateway[~same], own.gateway[~np.isin(own_keys, keys_of(links))])
    return Adopted(links if len(changed) else own, np.where(differs, power_dbw, expected_dbw), changed)


def follow_antennas(old: LinkTable, new: LinkTable) -> tuple[Ints, Handovers]:
    """Return the old row of each continued link, or -1, and the handovers, for links whose antennas are given."""
    antenna_row = rows_of_keys(keys_of(old), keys_of(new))
    continued = pick(old.satellite, antenna_row, -1) == new.satellite
    ended = np.flatnonzero(~np.isin(keys_of(old), keys_of(new)))
    ended = ended[np.argsort(keys_of(old)[ended])]
    return np.where(continued, antenna_row, -1), Handovers(new.antenna, np.where(continued, -1, antenna_row), ended)


def keys_of(links: LinkTable) -> Ints:
    return antenna_keys(links.gateway, links.antenna.astype(np.int64))


def rows_of_keys(keys: Ints, wanted: Ints) -> Ints:
    """Return the row of each wanted key among distinct keys, or -1."""
    order = np.argsort(keys)
    rows = np.append(order, -1)[np.searchsorted(keys[order], wanted)]
    return np.where(pick(keys, rows, -1) == wanted, rows, -1)


def _reported_links(context: Context, slot: int, own: LinkTable, reports: TelemetryRows) -> tuple[LinkTable, Floats]:
    """Return the links that reports describe, and their reported powers. What is left out is as the twin has it."""
    gateway, permitted = reports.gateway, context.system.radio.permitted
    antenna_row = rows_of_keys(keys_of(own), reports.keys)
    satellite = np.where(reports.satellite >= 0, reports.satellite, pick(own.satellite, antenna_row, -1))
    row = own.rows_of(LinkEnds(gateway=gateway, satellite=satellite))
    own_first, own_extra = pick(own.carriers, np.where(row >= 0, row, antenna_row), 0)
    first = np.where(reports.subchannel > 0, reports.subchannel, own_first)
    first = np.where(first > 0, first, 1 + permitted.argmax(axis=1)[gateway])
    as_own = (row >= 0) & (row == antenna_row) & (first == own_first)
    extra = np.where(reports.extra_subchannel >= 0, reports.extra_subchannel, own_extra * as_own)
    links = LinkTable(
        gateway=gateway,
        satellite=satellite,
        carriers=np.stack([first, extra * (extra != first)]).astype(np.int16),
        power_limit_dbw=pick(own.power_limit_dbw, row, FULL_POWER),
        id=np.zeros(len(gateway), np.int64),
        antenna=reports.antenna.astype(np.int16),
        out_of_step=pick(own.out_of_step, row, False) & as_own,
    )
    rows = np.flatnonzero(satellite >= 0)
    rows = rows[_above_the_horizon(context, slot, links.take(rows))]

    # A satellite has one link. It goes to the first report that names it, before any that only implies it.
    rows = rows[np.argsort(reports.satellite[rows] < 0, kind="stable")]
    rows = np.sort(rows[np.unique(satellite[rows], return_index=True)[1]])
    return links.take(rows), reports.power_dbw[rows]


def _above_the_horizon(context: Context, slot: int, links: LinkEnds) -> Bools:
    positions, gateways = context.geometry.positions(slot), context.system.gateways
    rows = np.flatnonzero(positions.valid[links.satellite])
    rows = rows[np.argsort(links.gateway[rows], kind="stable")]
    counts = np.bincount(links.gateway[rows], minlength=len(gateways))
    above = np.zeros(len(links), dtype=bool)
    above[rows] = look_angles_deg(links_between(counts, links.satellite[rows], positions.km, gateways), gateways)[1] > 0
    return above
