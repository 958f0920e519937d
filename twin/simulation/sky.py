"""Geometry on demand. All of it follows from the system and the state, so none of it is saved."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any, TypeVar

import numpy as np

from twin.core.arrays import Floats, Shorts
from twin.network.geometry import LinkGeometry, advance_links, form_links
from twin.network.visibility import Candidates, find_candidates
from twin.orbits.positions import Positions
from twin.planning.graph import Graph, conflict_graph
from twin.radio.coupling import Coupling, downlink_coupling
from twin.radio.decibels import from_db
from twin.scenario.system import System
from twin.simulation.stopwatch import Stopwatch

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Scene:
    """Some links at a slot's first instant."""

    slot: int
    satellites: list[list[int]]  # of each gateway
    links: LinkGeometry

    def column(self, by_satellite: Sequence[Mapping[int, float]], absent: float = 0) -> Floats:
        """Each gateway's values as one row a link."""
        if not any(by_satellite):
            return np.full(len(self.links), absent, dtype=float)
        values = map(map, (given.get for given in by_satellite), self.satellites, repeat(repeat(absent)))
        return np.fromiter(chain.from_iterable(values), dtype=float, count=len(self.links))

    def numbers(self, by_satellite: Sequence[Mapping[int, int]]) -> Shorts:
        """The same for antennas or subchannels, with 0 where a link has none."""
        return self.column(by_satellite).astype(np.int16)


class Memo:
    """The last answers of each kind. Engines that step together over one sky can share one."""

    def __init__(self, engines: int = 1) -> None:
        # An engine's step ends on the next slot, and the next engine's begins on this one.
        self._size = 1 if engines == 1 else 2 * engines
        self._answers: defaultdict[str, list[tuple[int, object, Any]]] = defaultdict(list)

    def get(self, kind: str, slot: int, key: object, compute: Callable[[], T], keep: int = 1) -> T:
        answers = self._answers[kind]
        found: list[T] = [answer[2] for answer in answers if answer[:2] == (slot, key)]
        if not found:
            # Room is made first: two couplings at once would double the peak memory.
            answers[:] = [answer for answer in answers if answer[0] >= slot - keep]
            del answers[: max(len(answers) + 1 - keep * self._size, 0)]
            found.append(compute())
            answers.append((slot, key, found[0]))
        return found[0]


class Sky:
    """Remembers its last answers, so that what the controller predicted is reused to measure."""

    def __init__(self, system: System, stopwatch: Stopwatch, shared: Memo | None = None) -> None:
        self._system, self._stopwatch = system, stopwatch
        self._memo = shared or Memo()

    def positions(self, slot: int, share: float = 0) -> Positions:
        """At a slot's start, or so far through it."""

        def compute() -> Positions:
            return self._system.constellation.positions(self._system.time_of(slot, share))

        with self._stopwatch.stage("orbits", slot):
            return compute() if share else self._memo.get("orbits", slot, None, compute, keep=3)

    def candidates(self, slot: int) -> Candidates:
        """A gateway's are its own operator's satellites."""
        system = self._system

        def compute() -> Candidates:
            found = find_candidates(self.positions(slot), system.gateways)
            if system.scenario.neighbours:
                return found.where(
                    system.constellation.operator[found.satellite] == system.gateways.operator[found.gateway]
                )
            return found

        with self._stopwatch.stage("selection", slot):
            return self._memo.get("candidates", slot, None, compute, keep=2)

    def scene(self, slot: int, satellites: list[list[int]]) -> Scene:
        def compute() -> Scene:
            links = form_links(satellites, self.positions(slot).km, self._system.gateways)
            return Scene(slot=slot, satellites=satellites, links=links)

        with self._stopwatch.stage("coupling", slot):
            return self._memo.get("scene", slot, satellites, compute)

    def track(self, scene: Scene, instants: int) -> list[LinkGeometry]:
        """The scene's links at so many instants, from the start of its slot to the end."""
        track = [scene.links]
        for share in np.linspace(0, 1, instants)[1:].tolist():
            track.append(advance_links(track[-1], self.positions(scene.slot, share), self._system.gateways))
        return track

    def coupling(self, scene: Scene, instants: int = 1) -> Coupling:
        """The worst over its track."""

        def compute() -> Coupling:
            return downlink_coupling(self.track(scene, instants), self._system.gateways, self._system.radio)

        with self._stopwatch.stage("coupling", scene.slot):
            shared = self._memo.get("coupling", scene.slot, (scene.satellites, instants), compute)
        return shared._replace(leakage=self._system.radio.leakage)  # another engine may have other subchannels

    def graph(self, scene: Scene, power_w: Floats, noise_w: Floats, instants: int = 1) -> Graph:
        weak = from_db(self._system.scenario.allocator.weak_threshold_db)
        limit = from_db(self._system.radio.limit_db)

        def compute() -> Graph:
            return conflict_graph(self.coupling(scene, instants), power_w, noise_w, weak=weak, limit=limit)

        with self._stopwatch.stage("graph", scene.slot):
            key = scene.satellites, instants, weak, limit, power_w.tobytes(), noise_w.tobytes()
            return self._memo.get("graph", scene.slot, key, compute)
