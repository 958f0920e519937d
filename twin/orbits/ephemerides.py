"""Satellites given by tables of states, which are interpolated in their own frames and then made Earth-fixed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from twin.core.arrays import Floats, offsets
from twin.orbits import frames, hermite
from twin.orbits.earth import EQUATORIAL_RADIUS_KM, MIN_ORBIT_RADIUS_KM
from twin.orbits.positions import Positions
from twin.readers.ephemerides.segment import Epoch, Segment

# Files round their times, so a segment also covers this much before and after its span.
SLACK_S = 0.001


@dataclass(frozen=True, kw_only=True, eq=False)
class Arc:
    """A segment of an ephemeris, with its times converted to TAI."""

    place: str  # in its file, for messages
    frame: str
    tai_s: Floats  # [state]
    states: Floats  # [state, 6], in km and km/s
    start_s: float  # the POSIX times between which it may be used
    stop_s: float

    def worst_step(self) -> tuple[float, float, float]:
        """Return the greatest estimated error of a usable step in km, and the POSIX times at the ends of that step."""
        times_s = frames.posix_s(self.tai_s)
        usable = (times_s[1:] > self.start_s) & (times_s[:-1] < self.stop_s)
        errors_km = np.where(usable, hermite.errors_km(self.tai_s, self.states), 0)
        worst = int(errors_km.argmax())
        return float(errors_km[worst]), float(times_s[worst]), float(times_s[worst + 1])


@dataclass(frozen=True, kw_only=True, eq=False)
class Ephemeris:
    """All the arcs of one satellite, in the order in which they start. Where they overlap, the last one counts."""

    satellite: str  # what a run calls it
    name: str
    arcs: list[Arc]

    @property
    def altitude_km(self) -> float:
        """The mean of the states' heights above the equatorial radius."""
        radii_km = np.concatenate([np.linalg.norm(arc.states[:, :3], axis=1) for arc in self.arcs])
        return float(radii_km.mean()) - EQUATORIAL_RADIUS_KM

    @cached_property
    def spans_s(self) -> list[tuple[float, float]]:
        """The POSIX times at which each unbroken stretch of arcs starts and stops."""
        spans_s: list[tuple[float, float]] = []
        for arc in self.arcs:
            if spans_s and arc.start_s <= spans_s[-1][1] + 2 * SLACK_S:
                spans_s[-1] = spans_s[-1][0], max(spans_s[-1][1], arc.stop_s)
            else:
                spans_s.append((arc.start_s, arc.stop_s))
        return spans_s

    def covered_until_s(self, time_s: float) -> float | None:
        """Return the end of the span that has this POSIX time, or None if no span has it."""
        return next(
            (stop_s for start_s, stop_s in self.spans_s if start_s - SLACK_S <= time_s <= stop_s + SLACK_S), None
        )


def join_segments(segments: Sequence[Segment]) -> list[Ephemeris]:
    """Group segments by satellite. Satellites that share a name are called by the name and the designator."""
    groups: dict[str, dict[str, list[Segment]]] = defaultdict(lambda: defaultdict(list))
    for segment in segments:
        groups[segment.satellite][segment.designator].append(segment)
    return [
        Ephemeris(
            satellite=satellite if len(namesakes) == 1 else f"{satellite}/{designator}",
            name=own[-1].name,
            arcs=sorted(map(_arc, own), key=lambda arc: arc.start_s),
        )
        for satellite, namesakes in groups.items()
        for designator, own in namesakes.items()
    ]


def _arc(segment: Segment) -> Arc:
    def tai_of(epoch: Epoch) -> float:
        return float(frames.tai_s(np.array([epoch], dtype=float), segment.time_system)[0])

    frame, states, tai_s = segment.frame, segment.states, frames.tai_s(segment.epochs, segment.time_system)
    if segment.frame_epoch:
        vectors = states.reshape(-1, 3) @ frames.to_gcrf(frame, tai_of(segment.frame_epoch)).T
        frame, states = "GCRF", vectors.reshape(-1, 6)
    first_s = max(tai_s[0], tai_of(segment.usable_from)) if segment.usable_from else tai_s[0]
    last_s = min(tai_s[-1], tai_of(segment.usable_until)) if segment.usable_until else tai_s[-1]
    start_s, stop_s = frames.posix_s(np.array([first_s, last_s])).tolist()
    states = np.ascontiguousarray(states)
    return Arc(place=segment.place, frame=frame, tai_s=tai_s, states=states, start_s=start_s, stop_s=stop_s)


class EphemerisOrbits:
    """The `Orbits` of satellites given by ephemerides. A position is valid only within a span, never extrapolated."""

    shell_name = neighbours = None
    reloadable = False

    def __init__(self, ephemerides: Sequence[Ephemeris]) -> None:
        self.names = [ephemeris.satellite for ephemeris in ephemerides]
        self.epochs_s = np.array([ephemeris.arcs[-1].start_s for ephemeris in ephemerides])
        self.ends_s = np.array([ephemeris.spans_s[-1][1] + SLACK_S for ephemeris in ephemerides])
        arcs = [arc for ephemeris in ephemerides for arc in ephemeris.arcs]
        self._first_arc = offsets(np.array([len(ephemeris.arcs) for ephemeris in ephemerides]))[:-1]
        self._first_state = offsets(np.array([len(arc.tai_s) for arc in arcs]))
        self._tai_s = np.concatenate([arc.tai_s for arc in arcs])
        self._states = np.concatenate([arc.states for arc in arcs])
        self._start_s = np.array([arc.start_s - SLACK_S for arc in arcs])
        self._stop_s = np.array([arc.stop_s + SLACK_S for arc in arcs])
        self._frames, self._frame_of_arc = np.unique([arc.frame for arc in arcs], return_inverse=True)

    def positions(self, when: datetime) -> Positions:
        """Interpolate to a UTC time. A satellite that is outside its spans, or is re-entering, has no position."""
        time_s = when.timestamp()
        covering = (self._start_s <= time_s) & (time_s <= self._stop_s)
        arc = np.maximum.reduceat(np.where(covering, np.arange(len(covering)), -1), self._first_arc)
        tai_s = time_s + float(frames.tai_minus_utc_s(np.array(time_s)))
        km = hermite.interpolate_km(self._first_state, self._tai_s, self._states, arc, tai_s)
        for index, frame in enumerate(self._frames.tolist()):
            rows = slice(None) if len(self._frames) == 1 else self._frame_of_arc[arc] == index
            # Unlike BLAS, einsum rounds alike with any number of threads, so that a run replays exactly.
            km[rows] = np.einsum("ij,kj->ik", km[rows], frames.to_earth_fixed(frame, when))
        valid = np.einsum("ij,ij->i", km, km) > MIN_ORBIT_RADIUS_KM**2
        km[~valid] = np.nan
        return Positions(km, valid)
