"""The gateways' joint choice of satellites for a slot. It needs no controller."""

from dataclasses import replace

import numpy as np

from twin.core.arrays import Floats
from twin.network.geometry import links_between
from twin.network.pointing_masks import barred
from twin.network.visibility import Candidates
from twin.planning.selection.round_robin import count_links
from twin.planning.selection.view import View
from twin.simulation.context import Context
from twin.simulation.state import Choice


def choose_satellites(context: Context, slot: int, lost: list[int], fade_db: Floats) -> Choice:
    """Choose among the satellites that are neither `lost` nor down, given the fade that each gateway last reported."""
    system, geometry = context.system, context.geometry
    unusable = [*lost, *context.outages.satellites]
    antennas = context.outages.working_antennas(system.gateways.antennas).sum(axis=1)
    in_sight = _without(geometry.candidates(slot), unusable)
    allowed = _allowed(context, slot, in_sight)
    view = View(
        candidates=allowed,
        position_km=geometry.positions(slot).km,
        gateways=replace(system.gateways, antennas=antennas),
        on_air=context.links,
        at_its_end=lambda: (
            _allowed(context, slot + 1, _without(geometry.candidates(slot + 1), unusable)),
            geometry.positions(slot + 1),
        ),
        slot_s=system.slot_s,
        slew_deg_per_s=system.slew_deg_per_s,
        look_aside_deg=system.settings.selection.look_aside_deg,
        options=system.settings.selection.options,
        rng=context.rng("selection", slot),
    )
    return Choice(
        slot=slot,
        links=system.selector.choose(view, fade_db),
        # What is down still counts as reachable, so that an outage lowers the share served.
        reachable=_without(geometry.candidates(slot), lost).count_satellites(),
        links_barred=0 if allowed is in_sight else count_links(in_sight, antennas) - count_links(allowed, antennas),
    )


def _allowed(context: Context, slot: int, in_sight: Candidates) -> Candidates:
    """Leave out the candidates that are behind a site's horizon or too near the geostationary arc."""
    gateways, exclusion_deg = context.system.gateways, context.system.settings.selection.gso_exclusion_deg
    if not (exclusion_deg or gateways.horizons_deg):
        return in_sight
    links = links_between(np.diff(in_sight.first), in_sight.satellite, context.geometry.positions(slot).km, gateways)
    return in_sight.where(~barred(links, gateways, exclusion_deg))


def _without(candidates: Candidates, satellites: list[int]) -> Candidates:
    return candidates.where(~np.isin(candidates.satellite, satellites)) if satellites else candidates
