"""The gateways' joint choice of satellites. It needs no controller."""

from dataclasses import replace

import numpy as np

from twin.core.arrays import Ints
from twin.network.geometry import links_between
from twin.network.pointing_masks import barred
from twin.network.visibility import Candidates
from twin.planning.selection.round_robin import count_links
from twin.planning.selection.view import View
from twin.simulation.messages import Choice
from twin.simulation.weather import reported_fade_db
from twin.simulation.world import World


def publish_choice(world: World, slot: int) -> None:
    choose_satellites(world, slot)
    world.post.controller.put(Choice())


def choose_satellites(world: World, slot: int) -> None:
    """Put each gateway's choice for a slot in its state."""
    system, state = world.system, world.state
    with world.stopwatch.stage("selection", slot):
        _note_the_lost(world, slot)
        # What is down still counts as reachable, so that an outage lowers the share served.
        state.chosen_for, state.reachable = slot, _without(world.sky.candidates(slot), state.lost).count_satellites()
        in_sight, antennas = _in_sight(world, slot), _working_antennas(world)
        allowed = _allowed(world, slot, in_sight)
        state.links_barred = (
            0 if allowed is in_sight else count_links(in_sight, antennas) - count_links(allowed, antennas)
        )
        view = View(
            candidates=allowed,
            position_km=world.sky.positions(slot).km,
            gateways=replace(system.gateways, antennas=antennas),
            linked=[gateway.antennas for gateway in state.gateways],
            at_its_end=lambda: (
                _allowed(world, slot + 1, _in_sight(world, slot + 1)),
                world.sky.positions(slot + 1),
            ),
            slot_s=system.scenario.time.slot_s,
            slew_deg_per_s=system.scenario.gateways.slew_deg_per_s,
            look_aside_deg=system.scenario.selection.look_aside_deg,
            options=system.scenario.selection.options,
            rng=world.rng("selection", slot),
        )
        for gateway, choice in zip(state.gateways, _choices(world, view), strict=True):
            gateway.coming.choice = choice


def _choices(world: World, view: View) -> list[list[int]]:
    """Gateways in a deep fade choose after all the others have."""
    policy, deep_db = world.system.methods.policy, world.system.scenario.selection.avoid_fade_db
    if not deep_db or not (faded := reported_fade_db(world) >= deep_db).any():
        return view.by_gateway(policy(view))
    clear = view.among(~faded[view.gateway])
    first = policy(clear)
    rest = view.among(faded[view.gateway] & ~np.isin(view.satellite, clear.satellite[first]))
    return [one + other for one, other in zip(clear.by_gateway(first), rest.by_gateway(policy(rest)), strict=True)]


def _note_the_lost(world: World, slot: int) -> None:
    """A satellite stays lost, as SGP4 can bring a decayed one back."""
    state, constellation = world.state, world.system.constellation
    lost = constellation.unplaced(world.sky.positions(slot), world.system.time_of(slot)).tolist()
    if lost and not state.lost:
        world.warnings.append(
            f"{constellation.why_unplaced(lost[0])} from slot {slot} on. "
            "It and any that follow are left out, and counted in the summary"
        )
    state.lost = sorted({*state.lost, *lost})


def _in_sight(world: World, slot: int) -> Candidates:
    return _without(world.sky.candidates(slot), [*world.state.lost, *world.outages.satellites])


def _allowed(world: World, slot: int, in_sight: Candidates) -> Candidates:
    gateways, exclusion_deg = world.system.gateways, world.system.scenario.selection.gso_exclusion_deg
    if not (exclusion_deg or gateways.horizons_deg):
        return in_sight
    links = links_between(np.diff(in_sight.first), in_sight.satellite, world.sky.positions(slot).km, gateways)
    return in_sight.where(~barred(links, gateways, exclusion_deg))


def _without(candidates: Candidates, satellites: list[int]) -> Candidates:
    return candidates.where(~np.isin(candidates.satellite, satellites)) if satellites else candidates


def _working_antennas(world: World) -> Ints:
    gateways, outages = world.system.gateways, world.outages
    antennas = gateways.antennas.copy()
    for g in outages.silent.union(outages.antennas):
        antennas[g] = len(outages.working_antennas(g, antennas[g]))
    return antennas
