"""Sampled skies: the links that the candidates could form at some moments, and their rates in any weather.

A site's *state* is a step of its weather. State 0 is dry, higher ones are rarer rain, and the last is a site lost.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from twin.core.arrays import Floats, Ints, Shorts
from twin.core.errors import InputError, check_limit
from twin.core.limits import MAX_SIZING_LINKS
from twin.network.geometry import links_between
from twin.network.pointing_masks import barred
from twin.radio.weather.propagation import Fades
from twin.radio.weather.spatial import sample_levels
from twin.simulation.geometry import GeometryCache
from twin.simulation.link_budget import rate_bps
from twin.simulation.stopwatch import Stopwatch
from twin.simulation.system import System
from twin.traffic.relay import NEIGHBOURS

# The weather's levels that are exceeded for these shares of a year. The statistics end at the last.
_LEVELS = np.array([-NormalDist().inv_cdf(share) for share in (0.5, 0.3, 0.2, *np.geomspace(0.1, 1e-5, 41))])
_DRAWS_AT_ONCE = 10_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Skies:
    """Traffic is given as a share of the demand of all the skies together. A *node* is a satellite in one sky."""

    site: Ints  # [link]
    node: Ints  # [link]
    rate: Floats  # [state, link]: no more than the satellite has use for
    sky: Ints  # [node]
    shell: Ints  # [node]: nodes with the same number can relay to each other
    accepted: Floats  # [node]
    unseen: float  # the demand that sees no satellite
    beams: int  # of a satellite
    relay: float  # the most that enters or leaves a satellite
    sites: int

    @property
    def count(self) -> int:
        return int(self.sky.max(initial=0)) + 1

    @property
    def lost(self) -> int:
        """The state of a site that is lost."""
        return len(self.rate) - 1


def spread_slots(system: System, first_day: int, days: int, count: int, rng: np.random.Generator) -> list[int]:
    """Draw one slot from each of `count` equal parts of the day, on the days from `first_day` in turn."""
    day = first_day + np.arange(count) % days + (np.arange(count) + rng.random(count)) / count
    return [int(each * 86_400 / system.slot_s) for each in day]


def sample_skies(system: System, slots: list[int]) -> Skies:
    """Gather the skies at these slots' starts. The system's own gateways are the candidates."""
    assert system.demand
    gateways, geometry = system.gateways, GeometryCache(system, Stopwatch())
    satellites, sites = len(system.constellation), int((gateways.operator == 0).sum())
    site_lists, node_lists, positions_km, loads = [], [], [], []
    for sky, slot in enumerate(slots):
        positions, load, seen = geometry.positions(slot), geometry.load(slot), geometry.candidates(slot)
        if not positions.valid[system.constellation.operator == 0].any():
            when = f"{system.time_of(slot):%Y-%m-%d %H:%M}"
            raise InputError(
                f"no satellite has a position at {when}. Sizing needs orbits for three days from the start"
            )
        seen = seen.where((seen.gateway < sites) & (load.accepted_bps[seen.satellite] + system.demand.relay_bps > 0))
        site_lists.append(seen.gateway)
        node_lists.append(seen.satellite + sky * satellites)
        positions_km.append(positions.km)
        loads.append(load)
        fix = "Use fewer candidates, or fewer --skies."
        check_limit(sum(map(len, site_lists)), MAX_SIZING_LINKS, "the sample of skies", "possible links", fix)
    site, node = np.concatenate(site_lists), np.concatenate(node_lists)
    counts, node = np.bincount(site, minlength=len(gateways)), node[np.argsort(site, kind="stable")]
    links = links_between(counts, node, np.concatenate(positions_km), gateways)
    allowed = ~barred(links, gateways, system.settings.selection.gso_exclusion_deg)

    demand_bps = sum(load.offered_bps.sum() + load.unseen_bps for load in loads)
    if not demand_bps:
        raise InputError("traffic.daily_profile leaves no demand at the sampled moments. Use more --skies")
    accepted_bps = np.concatenate([load.accepted_bps for load in loads])
    relay_bps = NEIGHBOURS * system.demand.relay_bps
    rates_bps = [rate_bps(system, links, fades) for fades in _fades_by_state(system)] + [np.zeros(len(links))]
    kept = np.union1d(np.flatnonzero(accepted_bps), node)
    shell = _shells(system) if relay_bps else np.zeros(satellites, np.int64)
    return Skies(
        site=links.gateway[allowed],
        node=np.searchsorted(kept, node[allowed]),
        rate=np.minimum(rates_bps, accepted_bps[node] + relay_bps)[:, allowed] / demand_bps,
        sky=kept // satellites,
        shell=np.unique(kept // satellites * satellites + shell[kept % satellites], return_inverse=True)[1],
        accepted=accepted_bps[kept] / demand_bps,
        unseen=sum(load.unseen_bps for load in loads) / demand_bps,
        beams=system.feeder_antennas[0],
        relay=relay_bps / demand_bps,
        sites=sites,
    )


def draw_weather(system: System, sites: int, draws: int, rng: np.random.Generator) -> Shorts:
    """Draw the states [draw, site] of independent instants of a year. Each level is rounded to more rain."""
    states = np.empty((draws, sites), np.int16)
    for first in range(0, draws, _DRAWS_AT_ONCE):
        levels = sample_levels(system.fade_mixing, rng, min(_DRAWS_AT_ONCE, draws - first), len(system.gateways))
        states[first : first + _DRAWS_AT_ONCE] = np.searchsorted(_LEVELS[:-1], levels[:, :sites])
    return states


def _fades_by_state(system: System) -> list[Fades]:
    if system.climate is None:
        return [Fades(np.zeros(len(system.gateways)))]
    levels = [np.full(len(system.gateways), level) for level in _LEVELS]
    return [Fades(system.climate.fade_db(level), level) for level in levels]


def _shells(system: System) -> Ints:
    """Number each satellite by the group that inter-satellite links join it to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends, satellites = system.constellation.relay_links, len(system.constellation)
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(satellites, satellites))
    shell: Ints = connected_components(graph, directed=False)[1].astype(np.int64)
    return shell
