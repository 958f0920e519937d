"""The gateways' joint choice of satellites for a slot. It needs no controller."""

from dataclasses import replace
from functools import cache

import numpy as np

from twin.network.geometry import links_between
from twin.network.pointing_masks import barred
from twin.network.visibility import Candidates
from twin.planning.selection.round_robin import count_links
from twin.planning.selection.view import View
from twin.simulation.context import Context
from twin.simulation.ground.make_before_break import choose_ahead
from twin.simulation.link_budget import rate_bps
from twin.simulation.state import Acquisition, Choice, GroundState
from twin.traffic.relay import NEIGHBOURS


def choose_satellites(context: Context, slot: int, ground: GroundState) -> tuple[Choice, Acquisition | None]:
    """Choose among the satellites that are neither lost nor down, given the fade that each gateway last reported."""
    system, geometry, sites = context.system, context.geometry, context.system.gateways
    unusable = [*ground.lost, *context.outages.satellites]
    working = context.outages.working_antennas(sites.antennas).sum(axis=1)
    antennas, beams = np.minimum(working, sites.antennas - system.standby_antennas), system.beams

    @cache
    def allowed_in(slot: int) -> Candidates:
        return _allowed(context, slot, _without(geometry.candidates(slot), unusable))

    def view_at(later: int) -> View:
        return View(
            candidates=allowed_in(later),
            position_km=geometry.positions(later).km,
            gateways=replace(sites, antennas=antennas),
            free_beams=beams,
            on_air=context.links,
            at_its_end=lambda: (allowed_in(later + 1), geometry.positions(later + 1)),
            accepted_bps=lambda: geometry.load(later).accepted_bps,
            rate_bps=lambda links: rate_bps(system, links, ground.fades),
            relay_bps=NEIGHBOURS * system.demand.relay_bps if system.demand else 0,
            slot_s=system.slot_s,
            slew_deg_per_s=system.slew_deg_per_s,
            look_aside_deg=system.settings.selection.look_aside_deg,
            options=system.settings.selection.options,
            rng=context.rng("selection", slot),
        )

    if system.settings.selection.make_before_break:
        links, acquisition = choose_ahead(context, slot, ground.acquisition, ground.fades, view_at)
    else:
        view, acquisition = view_at(slot), None
        links = system.selector.choose(view, system.selector.avoids(ground.fades.site_db)[view.gateway])
    in_sight, allowed, links_barred = _without(geometry.candidates(slot), unusable), allowed_in(slot), 0
    if len(allowed.satellite) < len(in_sight.satellite):
        links_barred = count_links(in_sight, antennas, beams) - count_links(allowed, antennas, beams)
    # What is down still counts as reachable, so that an outage lowers the share served.
    reachable = _without(geometry.candidates(slot), ground.lost).count_satellites()
    return Choice(slot=slot, links=links, reachable=reachable, links_barred=links_barred), acquisition


def _allowed(context: Context, slot: int, in_sight: Candidates) -> Candidates:
    """Leave out the candidates that are behind a site's horizon or too near the geostationary arc."""
    gateways, exclusion_deg = context.system.gateways, context.system.settings.selection.gso_exclusion_deg
    if not (exclusion_deg or gateways.horizons_deg):
        return in_sight
    links = links_between(np.diff(in_sight.first), in_sight.satellite, context.geometry.positions(slot).km, gateways)
    return in_sight.where(~barred(links, gateways, exclusion_deg))


def _without(candidates: Candidates, satellites: list[int]) -> Candidates:
    return candidates.where(~np.isin(candidates.satellite, satellites)) if satellites else candidates
