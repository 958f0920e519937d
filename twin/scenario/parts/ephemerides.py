"""The ephemerides that a scenario names: which satellites to use, when to start, and what to warn of."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from twin.core.errors import InputError, listed
from twin.orbits.ephemerides import SLACK_S, Arc, Ephemeris, EphemerisOrbits
from twin.orbits.screening import LeftOut
from twin.readers.matching import matches
from twin.scenario.schema import Scenario

_WARN_ERROR_KM, _MAX_ERROR_KM = 0.05, 1
_OVERLAP_S = 1
_WHY_LEFT_OUT = {
    "not_matched": "their names do not fit constellation.match",
    "too_low": "they are below constellation.min_altitude_km",
    "too_high": "they are above constellation.max_altitude_km",
    "ended": "they end before the start",
}


def default_start(ephemerides: Sequence[Ephemeris]) -> datetime:
    """Return the first whole second at which the greatest number of satellites have a position."""
    starts_s, stops_s = np.sort([span for ephemeris in ephemerides for span in ephemeris.spans_s], axis=0).T
    times_s = np.ceil(starts_s - SLACK_S)
    covered = np.searchsorted(starts_s - SLACK_S, times_s, side="right") - np.searchsorted(stops_s + SLACK_S, times_s)
    return datetime.fromtimestamp(times_s[covered.argmax()], UTC)


def ephemeris_orbits(
    scenario: Scenario, ephemerides: Sequence[Ephemeris], start: datetime, warnings: list[str]
) -> tuple[EphemerisOrbits, list[LeftOut]]:
    """Return the orbits of the satellites that pass the scenario's filters, and the satellites left out."""
    start_s = start.timestamp()
    usable, left_out = list[Ephemeris](), list[LeftOut]()
    for ephemeris in ephemerides:
        if reason := _reason_to_leave_out(scenario, ephemeris, start_s):
            left_out.append(LeftOut(ephemeris.satellite, ephemeris.name, reason))
        else:
            usable.append(ephemeris)
    reasons = [
        f"{count:,} of {len(ephemerides):,} ephemerides are left out: {_WHY_LEFT_OUT[reason]} "
        f"({listed(each.satellite for each in left_out if each.reason == reason)})"
        for reason, count in Counter(each.reason for each in left_out).items()
    ]
    if all(ephemeris.covered_until_s(start_s) is None for ephemeris in usable):
        example = (usable or ephemerides)[0]
        raise scenario.error(
            "constellation",
            f"no ephemeris in use covers the start, {_utc(start_s)}. {''.join(f'{each}. ' for each in reasons)}\n"
            f"Widen the filters, or set time.start within a span: {example.satellite!r} has one "
            f"from {_utc(example.spans_s[0][0])} to {_utc(example.spans_s[0][1])}",
        )
    slots = scenario.time.slots
    end_s = math.inf if slots == "endless" else start_s + slots * scenario.time.slot_s
    warnings += [*reasons, *_check_accuracy(usable), *_span_warnings(usable, start_s, end_s)]
    return EphemerisOrbits(usable), left_out


def _reason_to_leave_out(scenario: Scenario, ephemeris: Ephemeris, start_s: float) -> str | None:
    wanted = scenario.constellation
    if not matches(ephemeris.name, wanted.match):
        return "not_matched"
    if wanted.min_altitude_km is not None and ephemeris.altitude_km < wanted.min_altitude_km:
        return "too_low"
    if wanted.max_altitude_km is not None and ephemeris.altitude_km > wanted.max_altitude_km:
        return "too_high"
    return "ended" if ephemeris.spans_s[-1][1] + SLACK_S < start_s else None


def _check_accuracy(ephemerides: Sequence[Ephemeris]) -> list[str]:
    """Refuse a table that cannot be interpolated, and return a warning if some are rough."""
    rough: dict[str, float] = {}
    for ephemeris in ephemerides:
        for arc in ephemeris.arcs:
            error_km, from_s, to_s = arc.worst_step()
            if not error_km <= _MAX_ERROR_KM:
                raise InputError(
                    f"{arc.place}: the table of {ephemeris.satellite!r} is too coarse to interpolate, or a state in it "
                    f"is wrong. In the step of {to_s - from_s:,.0f} s from {_utc(from_s)}, a position may be off by "
                    f"{error_km:,.1f} km, and the limit is {_MAX_ERROR_KM} km. Give states closer together (60 s "
                    "suits a low orbit), with velocities that fit the positions, or leave it out by constellation.match"
                )
            if error_km > _WARN_ERROR_KM:
                rough[ephemeris.satellite] = max(error_km, rough.get(ephemeris.satellite, 0))
    if not rough:
        return []
    worst_m = 1000 * max(rough.values())
    return [f"{len(rough):,} ephemerides are coarse or uneven, and may be off by {worst_m:.0f} m: {listed(rough)}"]


def _span_warnings(ephemerides: Sequence[Ephemeris], start_s: float, end_s: float) -> list[str]:
    """Name the satellites that lack a position for a part of the run, and those that have two."""
    until_s = {ephemeris.satellite: ephemeris.covered_until_s(start_s) for ephemeris in ephemerides}
    late = [satellite for satellite, stop_s in until_s.items() if stop_s is None]
    early = {name: stop_s for name, stop_s in until_s.items() if stop_s is not None and stop_s + SLACK_S < end_s}
    overlapping = [ephemeris.satellite for ephemeris in ephemerides if _overlap(ephemeris.arcs)]
    warnings = []
    if late:
        warnings.append(f"{len(late):,} satellites have no position until their ephemerides begin: {listed(late)}")
    if early:
        warnings.append(
            f"{len(early):,} ephemerides end or break off during the run, the first at {_utc(min(early.values()))}. "
            f"Their satellites have no links outside their spans: {listed(sorted(early, key=early.__getitem__))}"
        )
    if overlapping:
        warnings.append(
            f"{len(overlapping):,} satellites have ephemerides that overlap, and the one that starts later is used: "
            f"{listed(overlapping)}. If they are different satellites, give each its own name"
        )
    return warnings


def _overlap(arcs: Sequence[Arc]) -> bool:
    return any(later.start_s < earlier.stop_s - _OVERLAP_S for earlier, later in pairwise(arcs))


def _utc(time_s: float) -> str:
    return f"{datetime.fromtimestamp(round(time_s), UTC):%Y-%m-%dT%H:%M:%SZ}"
