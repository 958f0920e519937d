"""Adoption: the links that a network reported take the place of those that the twin would have had."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.columns import pick, rows_of_keys
from twin.network.geometry import links_between, look_angles_deg
from twin.network.link_table import DOWN, FULL_POWER, LinkEnds, LinkTable
from twin.planning.selection.continuity import while_room
from twin.radio.weather.propagation import Fades
from twin.simulation.context import Context
from twin.simulation.link_budget import full_power_dbw
from twin.simulation.telemetry.fades import gives_path_fade
from twin.simulation.telemetry.rows import Status, TelemetryRows

_SAME_POWER_DB = 0.005  # A report is rounded, and that is no change of power.


class Adopted(NamedTuple):
    links: LinkTable  # the very table that was given, if the reports agree with it. Its ids are not yet set.
    power_dbw: Floats  # of each link, which may be above full power
    changed_gateways: Ints
    path_fade_db: Floats  # that each link reported for its own path, or NaN
    has_reported_power: Bools


def adopt(
    context: Context,
    slot: int,
    own: LinkTable,
    reports: TelemetryRows,
    fades: Fades,
    cap_dbw: Floats | float = FULL_POWER,
) -> Adopted:
    """Lay reports, one an antenna, over the twin's own links. Power control follows `fades`, and `own` has `cap_dbw`.

    An antenna without a report keeps its link, unless others have reported all of that satellite's beams. A report
    that no link can match is passed over.
    """
    idle = reports.status == Status.IDLE
    told, power_dbw = _reported_links(context, slot, own, reports.where(~idle))
    own_keys, told_keys = own.antenna_keys, told.antenna_keys
    kept = ~np.isin(own_keys, [*told_keys, *reports.keys[idle]]) & (told.by_gateway().rows_of(own) < 0)
    free_beams = context.system.beams - np.bincount(told.satellite, minlength=len(context.system.beams))
    kept[kept] = while_room(own.where(kept), context.system.gateways.antennas, free_beams)

    # Rows stay in the twin's order, on which the last digits of its sums depend.
    joined = LinkTable.concatenate([own.where(kept), told])
    own_row = rows_of_keys(own_keys, joined.antenna_keys)
    order = np.lexsort((np.where(own_row < 0, len(own), own_row), joined.gateway))
    links, own_row = joined.take(order), own_row[order]
    power_dbw = np.append(np.full(kept.sum(), np.nan), power_dbw)[order]

    full_dbw = full_power_dbw(context.system, context.geometry, DOWN, context.geometry.links(slot, links), fades)
    own_cap_dbw = pick(np.broadcast_to(cap_dbw, len(own)), own.rows_of(links), FULL_POWER)
    expected_dbw = np.minimum(links.power_limit_dbw, np.minimum(full_dbw, own_cap_dbw))
    differs = np.abs(power_dbw - expected_dbw) > _SAME_POWER_DB
    limit_dbw = np.where(power_dbw < full_dbw - _SAME_POWER_DB, power_dbw, FULL_POWER)
    links = replace(links, power_limit_dbw=np.where(differs, limit_dbw, links.power_limit_dbw))

    same = (pick(own.satellite, own_row, -1) == links.satellite) & ~differs
    same &= (pick(own.carriers, own_row, 0) == links.carriers).all(axis=0)
    changed = np.union1d(links.gateway[~same], own.gateway[~np.isin(own_keys, links.antenna_keys)])
    of_paths = reports.where(gives_path_fade(context.system, reports))
    row = rows_of_keys(of_paths.keys, links.antenna_keys)
    fade_db = np.where(
        pick(of_paths.satellite, row, -1) == links.satellite, pick(of_paths.fade_db, row, np.nan), np.nan
    )
    return Adopted(
        links if len(changed) else own,
        np.where(differs, power_dbw, expected_dbw),
        changed,
        fade_db,
        ~np.isnan(power_dbw),
    )


def _reported_links(context: Context, slot: int, own: LinkTable, reports: TelemetryRows) -> tuple[LinkTable, Floats]:
    """Return the links that reports describe, and their reported powers. What is left out is as the twin has it."""
    gateway, permitted = reports.gateway, context.system.radio.permitted
    antenna_row = rows_of_keys(own.antenna_keys, reports.keys)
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

    # A satellite's beams go to the first reports that name it, before any that only imply it, and one to a gateway.
    rows = rows[np.argsort(reports.satellite[rows] < 0, kind="stable")]
    rows = rows[np.sort(np.unique(links.keys[rows], return_index=True)[1])]
    rows = np.sort(rows[while_room(links.take(rows), context.system.gateways.antennas, context.system.beams)])
    return links.take(rows), reports.power_dbw[rows]


def _above_the_horizon(context: Context, slot: int, links: LinkEnds) -> Bools:
    positions, gateways = context.geometry.positions(slot), context.system.gateways
    rows = np.flatnonzero(positions.valid[links.satellite])
    rows = rows[np.argsort(links.gateway[rows], kind="stable")]
    counts = np.bincount(links.gateway[rows], minlength=len(gateways))
    above = np.zeros(len(links), dtype=bool)
    above[rows] = look_angles_deg(links_between(counts, links.satellite[rows], positions.km, gateways), gateways)[1] > 0
    return above
