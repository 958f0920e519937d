"""Which element sets are fit for use at a given time, and why the others are not."""

import math
from collections.abc import Callable, Sequence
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
    satellite: str
    name: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Filters:
    match: Sequence[str] = ()
    min_altitude_km: float | None = None
    max_altitude_km: float | None = None
    max_age_days: float | None = None


def screen(sets: Sequence[ElementSet], when: datetime, filters: Filters) -> tuple[list[ElementSet], list[LeftOut]]:
    """At most one set a satellite, in the order given, and those left out.

    A set counts under the first reason that applies.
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
    """On its way to absurd distances, a decayed orbit passes its old size again, so the past is checked too."""
    if not sets:
        return []
    placed = (sets[i] for i in np.flatnonzero(ElementOrbits(sets).positions(when).valid))
    return [
        elements
        for elements in placed
        if not (_is_down(elements, when) or _is_down(elements, when - (when - elements.epoch) / 2))
    ]


def _is_down(elements: ElementSet, when: datetime) -> bool:
    """By the mean perigee, which propagating leaves in the record. Unlike the radius, it only falls."""
    satrec = elements.satrec
    return _sgp4_fails(elements, when) or (satrec.am * (1 - satrec.em) - 1) * satrec.radiusearthkm < _LOWEST_PERIGEE_KM


def _median_age_days(sets: list[ElementSet], when: datetime) -> float:
    return median_low([elements.age_days(when) for elements in sets] or [0.0])
