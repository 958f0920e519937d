"""The search for the worst victim, over places, pointings along the arc, dishes and frequencies.

It starts from the strongest alignments and from a grid beside and between the gateways, and then moves the worst
victims in shrinking steps. Every victim that it tries is followed through the whole run.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from twin.analysis.epfd.alignments import Alignments
from twin.analysis.epfd.passes import alignments_in, levels_in
from twin.analysis.epfd.victims import LowestOrbit, Victim, arc_in_sight_deg, shares_at, spectrum_of, wrapped_deg
from twin.analysis.epfd.windows import Span
from twin.core.arrays import Floats
from twin.network.geometry import subsatellite_point_deg
from twin.network.link_table import DOWN, UP, Direction
from twin.radio.regulation.epfd_limits import band_at

_BIN_DB = 0.1
_MOST_GATEWAYS = 400  # The grid is round the busiest, and alignments are sought at all.
_STRONGEST_ALIGNMENTS = 100  # besides each gateway's own strongest
_GRID_POINTS, _POINTINGS = 600, (3, 41)  # Fewer places get more pointings each, within this range.
_FURTHEST_NEIGHBOUR_KM = 2000
_LEADERS = 2  # places that are refined, for each dish and each kind of start
_ROUNDS = ((3.0, 0.3), (1.0, 0.1), (0.3, 0.03))  # steps in degrees: along the arc, and on the ground
_WIDER_IN_THE_UPLINK = 10  # A beam from the arc covers 1,000 km.
_FREQUENCIES_A_PASS = 64  # Each needs a gain table for every dish.


@dataclass(frozen=True, kw_only=True)
class Question:
    """What the user has fixed. The search varies the rest."""

    station: tuple[float, float] | None = None
    gso_lon_deg: float | None = None
    dish_m: float | None = None
    frequency_ghz: float | None = None
    step_s: float | None = None


class Search:
    """A search in one direction. `margins_db` has every victim tried so far."""

    def __init__(
        self, span: Span, direction: Direction, question: Question, orbit: LowestOrbit, tell: Callable[[str], None]
    ) -> None:
        self._span, self._direction, self._question, self._orbit = span, direction, question, orbit
        self._tell, radio = tell, span.run.system.radios[direction]
        frequencies_ghz = spectrum_of(radio)[0] if question.frequency_ghz is None else [question.frequency_ghz]
        self.frequencies_ghz = [ghz for ghz in frequencies_ghz if self._dishes_m(ghz)]
        self._shares = np.array([shares_at(radio, ghz) for ghz in self.frequencies_ghz])  # [frequency, subchannel]
        self._kind: dict[Victim, str] = {}  # of the start from which each victim came
        self.margins_db: dict[Victim, float] = {}

    def worst(self, most: int) -> list[Victim]:
        """Search, and return the worst victims of each limit curve, at most so many of each."""
        station, gso_lon_deg = self._question.station, self._question.gso_lon_deg
        if not self.frequencies_ghz:
            return []
        if station and gso_lon_deg is not None:
            victims = [v for ghz in self.frequencies_ghz for v in self._victims(*station, gso_lon_deg, ghz)]
            if len(self.frequencies_ghz) == 1:
                return victims
            self._try(dict.fromkeys(victims, "given"))
        else:
            found = self._span.gather(alignments_in, self._direction, station, gso_lon_deg)
            self._try(dict.fromkeys(self._aligned(found), "aligned") | dict(self._grid(found.energy_j)))
            for steps_deg in _ROUNDS:
                moves = ((v, self._kind[leader]) for leader in self._leaders() for v in self._moves(leader, *steps_deg))
                self._try(dict(moves))
        counts: Counter[object] = Counter()
        worst = []
        for victim in self._ranked():
            counts[victim.limit] += 1
            if counts[victim.limit] <= most:
                worst.append(victim)
        return worst

    def _dishes_m(self, frequency_ghz: float) -> list[float | None]:
        band, asked_m = band_at(self._direction, frequency_ghz), self._question.dish_m
        if band is None:  # A dish that is asked for by name is measured even where it has no limit.
            return [asked_m] if asked_m and self._direction == DOWN else []
        return [limit.dish_m for limit in band.limits if self._direction == UP or asked_m in (None, limit.dish_m)]

    def _victims(self, lat_deg: float, lon_deg: float, gso_lon_deg: float, frequency_ghz: float) -> list[Victim]:
        """Return a victim for each dish. What is free is rounded, so that a user can ask for the same one again."""
        asked = self._question
        place = asked.station or (round(float(lat_deg), 5), round(wrapped_deg(float(lon_deg)), 5))
        pointing_deg = round(wrapped_deg(float(gso_lon_deg)), 4) if asked.gso_lon_deg is None else asked.gso_lon_deg
        victims = [Victim(*place, pointing_deg, dish_m, frequency_ghz) for dish_m in self._dishes_m(frequency_ghz)]
        return victims if abs(place[0]) < 90 and victims[0].sees_the_arc else []

    def _try(self, kinds: dict[Victim, str]) -> None:
        new = [victim for victim in kinds if victim not in self.margins_db]
        frequencies_ghz = sorted({victim.frequency_ghz for victim in new})
        for first in range(0, len(frequencies_ghz), _FREQUENCIES_A_PASS):
            chosen_ghz = set(frequencies_ghz[first : first + _FREQUENCIES_A_PASS])
            victims = [victim for victim in new if victim.frequency_ghz in chosen_ghz]
            self._tell(f"Following {len(victims):,} victims of the {self._direction.word}link through the run.")
            levels = self._span.gather(levels_in, victims, self._orbit, _BIN_DB, None)
            for v, victim in enumerate(victims):
                limit = victim.limit  # With none, the highest peak is the worst.
                margin_db = levels.curve(v).margin(limit, victim.lat_deg)[0] if limit else -float(levels.max_db[v])
                self.margins_db[victim], self._kind[victim] = round(margin_db, 6), kinds[victim]

    def _ranked(self) -> list[Victim]:
        return sorted(self.margins_db, key=self.margins_db.__getitem__)

    def _best_of_each_band(self, by_frequency: Floats) -> list[int]:
        best = {}
        for f in np.argsort(by_frequency, kind="stable").tolist():
            best[band_at(self._direction, self.frequencies_ghz[f])] = f
        return list(best.values())

    def _aligned(self, found: Alignments) -> Iterator[Victim]:
        flux = np.array([(found.flux_w_per_m2 * shares).max(axis=1) for shares in self._shares]).T
        strongest = np.unravel_index(np.argsort(-flux, axis=None, kind="stable")[:_STRONGEST_ALIGNMENTS], flux.shape)
        gateways = np.argsort(-flux.max(axis=1), kind="stable")[:_MOST_GATEWAYS]
        own = [(g, f) for g in gateways for f in self._best_of_each_band(flux[g])]
        for g, f in [*zip(*strongest, strict=True), *own]:
            if flux[g, f]:
                subchannel = (found.flux_w_per_m2[g] * self._shares[f]).argmax()
                (lat_deg,), (lon_deg,) = subsatellite_point_deg(found.place_km[g, subchannel][None])
                yield from self._victims(lat_deg, lon_deg, found.gso_lon_deg[g, subchannel], self.frequencies_ghz[f])

    def _grid(self, energy_j: Floats) -> Iterator[tuple[Victim, str]]:
        """Yield victims beside each gateway and halfway to its nearest neighbour, at their busiest frequencies."""
        gateways, busy = self._span.run.system.gateways, energy_j @ self._shares.T
        ours = np.flatnonzero(gateways.operator == 0)
        ours = ours[np.argsort(-busy[ours].max(axis=1), kind="stable")[:_MOST_GATEWAYS]]
        places: dict[tuple[float, float], tuple[Floats, str]] = {}
        for g in ours:
            places[gateways.lat_deg[g], gateways.lon_deg[g]] = (busy[g], "beside")
            apart_km = np.linalg.norm(gateways.position_km[ours] - gateways.position_km[g], axis=1)
            apart_km[apart_km < 1] = math.inf
            if apart_km.min() < _FURTHEST_NEIGHBOUR_KM:
                pair = [g, ours[apart_km.argmin()]]
                (lat_deg,), (lon_deg,) = subsatellite_point_deg(gateways.position_km[pair].sum(axis=0)[None])
                places[lat_deg, lon_deg] = (busy[pair].sum(axis=0), "between")
        if self._question.station:
            places = {self._question.station: (busy.sum(axis=0), "beside")}
        count = int(np.clip(_GRID_POINTS // len(places), *_POINTINGS)) | 1
        for place, (by_frequency, kind) in places.items():
            for gso_lon_deg, f in product(_pointings_deg(*place, count), self._best_of_each_band(by_frequency)):
                for victim in self._victims(*place, gso_lon_deg, self.frequencies_ghz[f]):
                    yield victim, kind

    def _leaders(self) -> list[Victim]:
        """Return the worst victims at different places. Each kind of start has its own, or peaks would take all."""
        groups: dict[object, dict[tuple[float, float], Victim]] = {}
        for victim in self._ranked():
            group = groups.setdefault((victim.limit, self._kind[victim]), {})
            if len(group) < _LEADERS and self.margins_db[victim] < math.inf:
                group.setdefault((round(victim.lat_deg), round(victim.lon_deg)), victim)
        return [victim for group in groups.values() for victim in group.values()]

    def _moves(self, leader: Victim, arc_deg: float, ground_deg: float) -> Iterable[Victim]:
        lat_deg, lon_deg, gso_lon_deg, dish_m, frequency_ghz = leader
        ground_deg *= _WIDER_IN_THE_UPLINK if self._direction == UP else 1
        pointings_deg = [gso_lon_deg + steps * arc_deg for steps in (-2, -1, 1, 2)]
        frequencies_ghz = []
        if arc_deg == _ROUNDS[0][0]:
            pointings_deg += _pointings_deg(lat_deg, lon_deg, 15)
        elif arc_deg == _ROUNDS[1][0]:
            frequencies_ghz = self.frequencies_ghz
        moves = [(lat_deg, lon_deg, pointing_deg, frequency_ghz) for pointing_deg in pointings_deg]
        moves += [(lat_deg, lon_deg, gso_lon_deg, ghz) for ghz in frequencies_ghz]
        for north, east in product((-ground_deg, 0, ground_deg), repeat=2):
            moves.append((lat_deg + north, lon_deg + east, gso_lon_deg, frequency_ghz))
        others = self._victims(lat_deg, lon_deg, gso_lon_deg, frequency_ghz)
        return [*others, *(victim for move in moves for victim in self._victims(*move) if victim.dish_m == dish_m)]


def _pointings_deg(lat_deg: float, lon_deg: float, count: int) -> list[float]:
    """Spread longitudes evenly over the part of the arc that is in sight."""
    return [lon_deg + arc_in_sight_deg(lat_deg) * ((2 * i + 1) / count - 1) for i in range(count)]
