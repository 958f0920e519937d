"""Make-before-break: a free antenna acquires a satellite while its old link still carries.

The gateways aim at the links that they want a few slots ahead, so far that any antenna can turn in time. There, each
satellite that is being served first *claims* one link, and the selection policy fills the antennas that are left. A
wanted link goes on the air at the first boundary at which its antenna is on it and its gateway has room.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints
from twin.network.link_table import LinkEnds, LinkTable, PointedLinks
from twin.network.pointing import NO_TARGET, Pointing
from twin.planning.selection.continuity import one_link_each, while_room
from twin.planning.selection.view import View
from twin.radio.weather.propagation import Fades
from twin.simulation.context import Context
from twin.simulation.measuring.weather import fade_headroom_db
from twin.simulation.state import Acquisition

CLOSING_DB = 3  # A fade is closing a link that has less margin than this at full power.


class _Outlook(NamedTuple):
    """The links that could be on the air at the horizon. A step is a slot, counted from the coming one."""

    view: View
    from_step: Ints  # [row]: from when the link is possible without a break
    until_step: Ints  # [link on the air]: the first step at which it is impossible, or one past the horizon


def choose_ahead(
    context: Context, slot: int, before: Acquisition | None, fades: Fades, view_at: Callable[[int], View]
) -> tuple[LinkEnds, Acquisition]:
    """Return the links for a slot, and what the free antennas do meanwhile.

    The *horizon* is the slot that lies `System.lead_slots` after it, and has nothing to do with a site's skyline.
    """
    system, on_air = context.system, context.links
    outlook = _look_ahead([view_at(slot + step) for step in range(system.lead_slots + 1)], on_air)
    if before is None and len(on_air):  # It has been turned on in flight.
        before = Acquisition(
            slot=slot, pointing=Pointing.parked(context.now_us, system.gateways), claims=LinkEnds.none()
        )
    if before is None or not system.slew_deg_per_s:  # At the start, the antennas are where they are needed.
        outlook = _among(outlook, outlook.from_step == 0)
        pointing = Pointing.parked(context.now_us, system.gateways)
        wanted, claims = _wanted(context, outlook, fades, before.claims if before else LinkEnds.none(), LinkEnds.none())
        return wanted.by_gateway(), Acquisition(slot=slot, pointing=pointing, claims=claims)

    positions, gateways = context.geometry.positions(slot), system.gateways
    working = context.outages.working_antennas(gateways.antennas)
    aimed_at = context.geometry.positions(before.slot)
    pointing = before.pointing.turned(context.now_us, system.slew_deg_per_s, aimed_at, gateways)
    pointing = pointing.following(on_air, positions, gateways)
    acquiring = pointing.acquiring
    acquiring = acquiring.where(working[acquiring.gateway, acquiring.antenna - 1] & (on_air.rows_of(acquiring) < 0))
    wanted, claims = _wanted(context, outlook, fades, before.claims, acquiring)
    pointing = _acquire(
        context, slot, pointing, acquiring.where(wanted.by_gateway().rows_of(acquiring) >= 0), wanted, claims
    )

    acquiring = pointing.acquiring
    in_time_deg = system.slew_deg_per_s * (slot * system.slot_us - context.now_us) / 1e6
    is_ready = pointing.angle_to_go_deg(acquiring, positions, gateways) <= in_time_deg + 1e-9
    is_ready &= outlook.from_step[outlook.view.ends.rows_of(acquiring)] == 0
    links = _go_on_air(context, outlook, wanted.by_gateway(), claims, acquiring, is_ready)
    return links, Acquisition(slot=slot, pointing=pointing, claims=claims)


def _look_ahead(views: list[View], on_air: LinkTable) -> _Outlook:
    horizon = views[-1]
    from_step, until_step = np.zeros(len(horizon.satellite), np.int64), np.full(len(on_air), len(views))
    for step, view in enumerate(views):
        from_step[view.ends.rows_of(horizon.ends) < 0] = step + 1
        until_step[(view.ends.rows_of(on_air) < 0) & (until_step > step)] = step
    # A link that must break on the way, as at the geostationary arc, cannot be its own successor.
    return _among(_Outlook(horizon, from_step, until_step), ~horizon.continued | (from_step == 0))


def _among(outlook: _Outlook, kept: Bools) -> _Outlook:
    return outlook._replace(view=outlook.view.among(kept), from_step=outlook.from_step[kept])


def _wanted(
    context: Context, outlook: _Outlook, fades: Fades, old_claims: LinkEnds, acquiring: LinkEnds
) -> tuple[LinkEnds, LinkEnds]:
    """Return the links wanted at the horizon, the most urgent first, and the claims among them."""
    view, selector = outlook.view, context.system.selector
    fading = selector.avoids(fades.site_db)[view.gateway]
    if fades.site_db.any():
        fading |= fade_headroom_db(context.system, view.links, fades) < CLOSING_DB
    is_acquiring = acquiring.rows_of(view.ends) >= 0
    may_claim = np.ones(len(fading), dtype=bool)
    if selector.drops_satellites:
        may_claim = np.isin(view.satellite, selector.choose(view, fading).satellite)
        is_acquiring &= may_claim
    claimed = _claimed_rows(outlook, context.links, old_claims, may_claim, is_acquiring, fading)
    claims, rest = view.ends.take(claimed), view.after(view.ends.take(claimed))

    # An antenna that has begun to turn goes on, or a fickle policy would never let it arrive.
    begun = view.ends.where(is_acquiring & ~fading & (claims.by_gateway().rows_of(view.ends) < 0))
    begun = begun.where(while_room(begun, rest.gateways.antennas, rest.free_beams))
    rest = rest.after(begun)
    chosen = selector.choose(rest, fading[view.ends.rows_of(rest.ends)])
    return LinkEnds.concatenate([claims, begun, chosen]), claims.by_gateway()


def _claimed_rows(
    outlook: _Outlook, on_air: LinkTable, old_claims: LinkEnds, may_claim: Bools, is_acquiring: Bools, fading: Bools
) -> Ints:
    """Find one row for each satellite that has a link or a claim, in the order in which their links end."""
    view = outlook.view
    needed_by = np.full(len(view.free_beams), -1)  # the step at which a satellite's last link ends
    needed_by[old_claims.satellite] = 0
    np.maximum.at(needed_by, on_air.satellite, outlook.until_step)
    rows = np.flatnonzero(may_claim & (needed_by[view.satellite] >= 0))
    satellite, gateway = view.satellite[rows], view.gateway[rows]

    # A satellite prefers what it has, then a link that will be in sight in time, and then the one that lasts longest.
    was_claimed = old_claims.rows_of(view.ends.take(rows)) >= 0
    standing = np.select([fading[rows], was_claimed, view.continued[rows], is_acquiring[rows]], [4, 0, 1, 2], 3)
    is_late = outlook.from_step[rows] > needed_by[satellite]
    best_standing = np.full(len(needed_by), 4)
    np.minimum.at(best_standing, satellite, standing)
    order = np.lexsort((-view.remaining_s[rows], is_late, standing, satellite, best_standing[satellite]))
    options = LinkEnds(gateway=gateway[order], satellite=satellite[order])
    claimed = rows[order][one_link_each(options, ~fading[rows][order], view.gateways.antennas)]
    urgent_first: Ints = claimed[np.argsort(needed_by[view.satellite[claimed]], kind="stable")]
    return urgent_first


def _acquire(
    context: Context, slot: int, pointing: Pointing, going_on: PointedLinks, wanted: LinkEnds, claims: LinkEnds
) -> Pointing:
    """Set free antennas turning to the wanted links that lack one. A claim may take another wanted link's."""
    gateways, on_air, positions = context.system.gateways, context.links, context.geometry.positions(slot)
    unlinked = context.outages.working_antennas(gateways.antennas)
    unlinked[on_air.gateway, on_air.antenna - 1] = False
    target = np.full_like(pointing.target, NO_TARGET)
    target[going_on.gateway, going_on.antenna - 1] = going_on.satellite
    pointing = replace(pointing, target=target)

    def waiting(links: LinkEnds) -> LinkEnds:
        return links.where((on_air.rows_of(links) < 0) & (pointing.acquiring.rows_of(links) < 0))

    pointing = pointing.assigned(waiting(wanted), unlinked & (target == NO_TARGET), positions, gateways)
    others, yielding = pointing.acquiring, np.zeros_like(unlinked)
    yielding[others.gateway, others.antenna - 1] = claims.rows_of(others) < 0
    return pointing.assigned(waiting(wanted.where(claims.rows_of(wanted) >= 0)), yielding, positions, gateways)


def _go_on_air(
    context: Context, outlook: _Outlook, wanted: LinkEnds, claims: LinkEnds, acquiring: PointedLinks, is_ready: Bools
) -> PointedLinks:
    """Return the coming slot's links. An old link makes way for a wanted one, unless its satellite would have none."""
    view, on_air = outlook.view, context.links
    quota, beams = view.gateways.antennas, view.free_beams
    old = PointedLinks(gateway=on_air.gateway, satellite=on_air.satellite, antenna=on_air.antenna)
    kept = old.where(wanted.rows_of(old) >= 0)
    rows = np.flatnonzero((wanted.rows_of(old) < 0) & (outlook.until_step > 0))
    leaving = old.take(rows[np.argsort(-outlook.until_step[rows], kind="stable")])

    def count(links: LinkEnds) -> Ints:
        return np.bincount(links.gateway, minlength=len(quota))

    ready = acquiring.where(is_ready)
    would_be_unlinked = ~np.isin(ready.satellite, old.satellite[outlook.until_step > 0])
    ready = ready.take(np.lexsort((~would_be_unlinked, claims.rows_of(ready) < 0)))
    while True:  # Each link that must wait keeps an old one on the air, which may make another wait.
        unsafe = np.zeros_like(beams)
        unsafe[wanted.satellite] = 1
        unsafe[kept.satellite] = unsafe[ready.satellite] = 0
        is_held = while_room(leaving, quota - count(kept), unsafe)
        fits = while_room(ready, quota - count(kept) - count(leaving.where(is_held)), beams)
        if fits.all():
            break
        ready = ready.where(fits)
    links = PointedLinks.concatenate([kept, leaving.where(is_held), ready])

    # The other old links stay while there is room, unless a wanted link can get no other antenna than theirs.
    working = context.outages.working_antennas(context.system.gateways.antennas).sum(axis=1)
    waiting = wanted.where((on_air.rows_of(wanted) < 0) & (acquiring.rows_of(wanted) < 0))
    waiting = waiting.where((claims.rows_of(waiting) >= 0) | (working <= quota)[waiting.gateway])
    room = np.minimum(quota, working - count(acquiring) + count(ready) - count(waiting)) - count(links)
    spare = leaving.where(~is_held)
    spare = spare.where(while_room(spare, room, beams - np.bincount(links.satellite, minlength=len(beams))))
    return PointedLinks.concatenate([links, spare]).by_gateway()
