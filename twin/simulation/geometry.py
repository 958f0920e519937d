"""Geometry and coupling on demand. All of it follows from the system and the state, so none of it is saved."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from twin.core.arrays import Floats
from twin.network.geometry import LinkGeometry, advance_links, links_between, look_angles_deg
from twin.network.link_table import DOWN, Direction, LinkEnds
from twin.network.sites import Gateways
from twin.network.visibility import Candidates, find_candidates
from twin.orbits.positions import Positions
from twin.planning.graph import Graph, conflict_graph
from twin.radio.coupling import Coupling, downlink_coupling
from twin.radio.decibels import from_db
from twin.radio.regulation.protected import Exposure
from twin.radio.uplink_coupling import uplink_coupling
from twin.simulation.stopwatch import Stopwatch
from twin.simulation.system import System
from twin.traffic.demand import Load

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class PlacedLinks:
    """Some links at the first instant of a slot."""

    slot: int
    key: bytes  # is the same for the same links
    geometry: LinkGeometry
    gateways: Gateways

    @cached_property
    def look_angles_deg(self) -> tuple[Floats, Floats]:
        return look_angles_deg(self.geometry, self.gateways)


class SlotCache:
    """The last results of each kind. Engines that step together over the same sky can share one."""

    def __init__(self, engines: int = 1) -> None:
        # An engine's step ends on the next slot, and the next engine's begins on this one.
        self._size = 1 if engines == 1 else 2 * engines
        self._results: defaultdict[str, list[tuple[int, object, Any]]] = defaultdict(list)

    def get(self, kind: str, slot: int, key: object, compute: Callable[[], T], keep: int = 1) -> T:
        results = self._results[kind]
        found: list[T] = [result[2] for result in results if result[:2] == (slot, key)]
        if not found:
            # Room is made first, because two couplings at once would double the peak memory.
            results[:] = [result for result in results if result[0] >= slot - keep]
            del results[: max(len(results) + 1 - keep * self._size, 0)]
            found.append(compute())
            results.append((slot, key, found[0]))
        return found[0]

    def copy(self) -> "SlotCache":
        other = SlotCache()
        other._results.update({kind: results.copy() for kind, results in self._results.items()})
        return other


class GeometryCache:
    """Keeps its last results, so that what the controller predicted for a slot is reused to measure it."""

    def __init__(self, system: System, stopwatch: Stopwatch, cache: SlotCache | None = None) -> None:
        self._system, self._stopwatch = system, stopwatch
        self._cache = cache or SlotCache()
        self._slots_kept = 3 + system.lead_slots

    def positions(self, slot: int, share: float = 0) -> Positions:
        """Return the satellites' positions at a slot's start, or this share of the way through it."""

        def compute() -> Positions:
            return self._system.constellation.positions(self._system.time_of(slot, share))

        with self._stopwatch.stage("orbits", slot):
            return compute() if share else self._cache.get("orbits", slot, None, compute, keep=self._slots_kept)

    def candidates(self, slot: int) -> Candidates:
        """Return the satellites of its own operator that each gateway sees at a slot's start."""
        gateways, constellation = self._system.gateways, self._system.constellation

        def compute() -> Candidates:
            found = find_candidates(self.positions(slot), gateways)
            if self._system.has_neighbours:
                return found.where(constellation.operator[found.satellite] == gateways.operator[found.gateway])
            return found

        with self._stopwatch.stage("selection", slot):
            return self._cache.get("candidates", slot, None, compute, keep=self._slots_kept)

    def load(self, slot: int) -> Load:
        """Return the demand on our satellites at a slot's start. Without [traffic] there is none."""
        system, demand = self._system, self._system.demand
        if demand is None:
            return Load(nothing := np.zeros(len(system.constellation)), nothing, 0)

        def compute() -> Load:
            km, valid = self.positions(slot)
            return demand.load(Positions(km, valid & (system.constellation.operator == 0)), system.time_of(slot))

        with self._stopwatch.stage("traffic", slot):
            return self._cache.get("load", slot, demand, compute, keep=self._slots_kept)

    def links(self, slot: int, ends: LinkEnds) -> PlacedLinks:
        gateways, key = self._system.gateways, ends.keys.tobytes()

        def compute() -> PlacedLinks:
            counts = np.bincount(ends.gateway, minlength=len(gateways))
            geometry = links_between(counts, ends.satellite, self.positions(slot).km, gateways)
            return PlacedLinks(slot=slot, key=key, geometry=geometry, gateways=gateways)

        with self._stopwatch.stage("coupling", slot):
            return self._cache.get("links", slot, key, compute)

    def track(self, links: PlacedLinks, instants: int) -> list[LinkGeometry]:
        """Return the links' geometry at so many instants, from the start of their slot to its end."""
        track = [links.geometry]
        for share in np.linspace(0, 1, instants)[1:].tolist() if instants > 1 else ():
            track.append(advance_links(track[-1], self.positions(links.slot, share), self._system.gateways))
        return track

    def coupling(self, links: PlacedLinks, instants: int = 1, direction: Direction = DOWN) -> Coupling:
        """Return the worst coupling of each pair over the links' track."""
        radio, couple = self._system.radios[direction], (downlink_coupling, uplink_coupling)[direction]

        def compute() -> Coupling:
            return couple(self.track(links, instants), self._system.gateways, radio)

        with self._stopwatch.stage("coupling", links.slot):
            shared = self._cache.get(f"{direction.word}link coupling", links.slot, (links.key, instants), compute)
        return shared._replace(leakage=radio.leakage)  # Another engine may have other subchannels.

    def exposure(self, links: PlacedLinks, instants: int = 1) -> Exposure:
        """Return what the links do to the protected sites, at worst over their track."""
        sites = self._system.protected
        assert sites
        with self._stopwatch.stage("coupling", links.slot):
            key = links.key, instants, sites
            return self._cache.get("exposure", links.slot, key, lambda: sites.exposure(self.track(links, instants)))

    def graph(
        self, links: PlacedLinks, power_w: Floats, noise_w: Floats, instants: int = 1, direction: Direction = DOWN
    ) -> Graph:
        weak = from_db(self._system.settings.allocator.weak_threshold_db)
        limit = from_db(self._system.radios[direction].limit_db)

        def compute() -> Graph:
            return conflict_graph(self.coupling(links, instants, direction), power_w, noise_w, weak=weak, limit=limit)

        with self._stopwatch.stage("graph", links.slot):
            key = links.key, instants, weak, limit, power_w.tobytes(), noise_w.tobytes()
            return self._cache.get(f"{direction.word}link graph", links.slot, key, compute)
