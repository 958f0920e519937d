"""Which element sets are fit for use at a given time, and why the others are not."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import median_low
from typing import NamedTuple

import numpy as np

from twin.orbits.elements import ElementOrbits
from twin.readers.elements.element_set import ElementSet
from twin.readers.matching import matches

STALE_AFTER_MEDIAN_DAYS = 30
_LOWEST_PERIGEE_KM = 95


class LeftOut(NamedTuple):
    """A satellite that a run does not use, with the key of the reason."""

    satellite: str
    name: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Filters:
    """The scenario's conditions on which satellites to use. `match` has patterns for their names."""

    match: Sequence[str] = ()
    min_altitude_km: float | None = None
    max_altitude_km: float | None = None
    max_age_days: float | None = None


def screen(
    sets: Sequence[ElementSet], when: datetime, filters: Filters, superseded: Collection[str] = ()
) -> tuple[list[ElementSet], list[LeftOut]]:
    """Split element sets into those to use, at most one a satellite and in the order given, and those left out.

    A set that is left out has the first reason that applies. `superseded` satellites have an ephemeris instead.
    """
    kept, left_out = list(sets), list[LeftOut]()

    def keep(reason: str, passed: list[ElementSet]) -> None:
        staying = set(map(id, passed))
        left_out.extend(LeftOut(each.number, each.name, reason) for each in kept if id(each) not in staying)
        kept[:] = passed

    def keep_if(reason: str, passes: Callable[[ElementSet], bool]) -> None:
        keep(reason, list(filter(passes, kept)))

    if filters.match:
        keep_if("not_matched", lambda elements: matches(elements.name, filters.match))
    if superseded:
        keep_if("has_ephemeris", lambda elements: elements.number not in superseded)
    keep("repeated", nearest_of_each(kept, when))
    if (low_km := filters.min_altitude_km) is not None:
        keep_if("too_low", lambda elements: elements.altitude_km >= low_km)
    if (high_km := filters.max_altitude_km) is not None:
        keep_if("too_high", lambda elements: elements.altitude_km <= high_km)
    keep_if("sgp4_failed", lambda elements: not _sgp4_fails(elements, when))
    keep("decayed", _in_orbit(kept, when))
    oldest_days = filters.max_age_days or _median_age_days(kept, when) + STALE_AFTER_MEDIAN_DAYS
    keep_if("stale", lambda elements: elements.age_days(when) <= oldest_days)
    return kept, left_out


def nearest_of_each(sets: list[ElementSet], when: datetime) -> list[ElementSet]:
    """Keep for each satellite the set whose epoch is nearest to a time."""
    nearest: dict[str, ElementSet] = {}
    for elements in sets:
        rival = nearest.setdefault(elements.number, elements)
        if elements.age_days(when) < rival.age_days(when):
            nearest[elements.number] = elements
    return list(nearest.values())


def _sgp4_fails(elements: ElementSet, when: datetime) -> bool:
    error, position_km, _ = elements.satrec.sgp4_tsince((when - elements.epoch).total_seconds() / 60)
    return bool(error) or not math.isfinite(position_km[0])


def _in_orbit(sets: list[ElementSet], when: datetime) -> list[ElementSet]:
    """Keep the sets whose satellites have not decayed by a time.

    After decay, SGP4 lets an orbit grow again through its old size, so the time halfway from the epoch is checked too.
    """
    if not sets:
        return []
    placed = (sets[i] for i in np.flatnonzero(ElementOrbits(sets).positions(when).valid))
    return [
        elements
        for elements in placed
        if not (_has_decayed(elements, when) or _has_decayed(elements, when - (when - elements.epoch) / 2))
    ]


def _has_decayed(elements: ElementSet, when: datetime) -> bool:
    """Return whether the mean perigee is too low for an orbit. Unlike the radius, it falls steadily during decay."""
    satrec = elements.satrec
    # Propagating leaves the mean elements of that time in `satrec`.
    return _sgp4_fails(elements, when) or (satrec.am * (1 - satrec.em) - 1) * satrec.radiusearthkm < _LOWEST_PERIGEE_KM


def _median_age_days(sets: list[ElementSet], when: datetime) -> float:
    return median_low([elements.age_days(when) for elements in sets] or [0.0])
