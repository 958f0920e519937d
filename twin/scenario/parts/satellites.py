"""The satellites that a scenario names."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import Literal

from twin.core.errors import check_limit
from twin.core.limits import MAX_EPHEMERIS_STATES, MAX_SATELLITES
from twin.orbits.constellation import Constellation
from twin.orbits.elements import ElementOrbits
from twin.orbits.ephemerides import Ephemeris, join_segments
from twin.orbits.knots import InterpolatedOrbits
from twin.orbits.placeholders import disambiguate_numbers
from twin.orbits.positions import Orbits
from twin.orbits.screening import STALE_AFTER_MEDIAN_DAYS, Filters, LeftOut, screen
from twin.orbits.walker import ANCHOR, Shell, WalkerOrbits, bundled_constellations
from twin.readers.elements import read_elements
from twin.readers.elements.element_set import ElementSet
from twin.readers.ephemerides import check_identities, holds_ephemerides, read_ephemerides
from twin.readers.ephemerides.folders import read_orbit_source
from twin.readers.ephemerides.segment import Segment
from twin.readers.matching import HOW_TO_MATCH, matches
from twin.readers.text import excerpt
from twin.scenario.parts.ephemerides import default_start, ephemeris_orbits
from twin.scenario.parts.sources import LoadedInputs, read_file
from twin.scenario.schema import Scenario

_ROUGH_DAYS = 14
WHY_LEFT_OUT = {
    "not_matched": "their names do not fit constellation.match",
    "has_ephemeris": "their satellites have ephemerides, which are used instead",
    "repeated": "they repeat a catalogue number; the set nearest the start is used",
    "too_low": "they are below constellation.min_altitude_km",
    "too_high": "they are above constellation.max_altitude_km",
    "sgp4_failed": "SGP4 cannot place them at the start, most often because they have decayed",
    "decayed": "they have decayed by the start, though SGP4 still gives a position",
    "stale": "they are further from the start than constellation.max_age_days, "
    f"which by default is {STALE_AFTER_MEDIAN_DAYS} days more than the median",
}


def read_constellation(operators: Sequence[Scenario], inputs: LoadedInputs) -> tuple[Constellation, datetime]:
    """Read every operator's satellites. Also return the start, whose default depends on the first operator's files."""
    groups: list[tuple[Orbits, int]] = []
    start = operators[0].time.start
    for operator, scenario in enumerate(operators):
        orbits, start = _read_orbits(scenario, start, [earlier for earlier, _ in groups], inputs)
        groups += [(each, operator) for each in orbits]
    assert isinstance(start, datetime)
    return Constellation(groups), start


def _read_orbits(
    scenario: Scenario, start: datetime | Literal["now"] | None, earlier: list[Orbits], inputs: LoadedInputs
) -> tuple[list[Orbits], datetime]:
    """Read one operator's orbits. `earlier` are those of the operators before it."""
    sets, ephemerides = _read_files(scenario, inputs)
    shells = _shells(scenario, default_name=scenario.name if earlier else "shell")
    satellites = sum(shell.satellites for shell in shells) + len(sets) + len(ephemerides)
    room = MAX_SATELLITES - sum(len(orbits.names) for orbits in earlier)
    if not 0 < satellites <= room:
        raise scenario.error(
            "constellation",
            f"has {satellites:,} satellites. Give `source` or `shells` with 1 to {room:,}",
        )

    if not inputs.began_in_format_1:
        sets = _with_own_numbers(sets, inputs)
    named_sets, named_ephemerides = _matching(scenario, sets, ephemerides)
    start = start or (default_start(named_ephemerides) if named_ephemerides else _newest(named_sets))
    if start == "now":
        start = datetime.now(UTC).replace(microsecond=0)
    groups: list[Orbits] = [WalkerOrbits(shell, rank) for rank, shell in enumerate(shells, start=len(earlier))]
    superseded: set[str] = set()
    if ephemerides:
        orbits, left_out = ephemeris_orbits(scenario, ephemerides, start, inputs.warnings)
        inputs.left_out += left_out
        groups.append(orbits)
        superseded = set(orbits.names)
    if sets:
        groups.append(_element_orbits(scenario, sets, start, superseded, inputs))
    elif not ephemerides and _filters(scenario) != Filters():
        inputs.warnings.append("constellation.match and the limits on altitude and age have no effect on shells")
    elif scenario.constellation.max_age_days:
        inputs.warnings.append("constellation.max_age_days has no effect on ephemerides")
    _check_names(scenario, groups, earlier)
    return groups, start


def _read_files(scenario: Scenario, inputs: LoadedInputs) -> tuple[list[ElementSet], list[Ephemeris]]:
    bundled, sets, segments = bundled_constellations(), list[ElementSet](), list[Segment]()
    for source in scenario.constellation.source:
        if source in bundled:
            continue
        content = read_file(scenario, "constellation.source", source, bundled, inputs, read_orbit_source)
        if not inputs.began_in_format_1 and holds_ephemerides(content, source):
            segments += read_ephemerides(content, source, inputs.warnings)
            states = sum(len(segment.states) for segment in segments)
            check_limit(states, MAX_EPHEMERIS_STATES, "constellation.source", "states")
        else:
            sets += read_elements(content, source, inputs.warnings, format_1=inputs.began_in_format_1)
            if len(sets) > MAX_SATELLITES:
                break  # The caller refuses these, before more files fill the memory.
    check_identities(segments)
    return sets, join_segments(segments)


def _shells(scenario: Scenario, default_name: str) -> list[Shell]:
    bundled = bundled_constellations()
    shells = [shell for source in scenario.constellation.source for shell in bundled.get(source, ())]
    for number, shell in enumerate(scenario.constellation.shells, start=1):
        shells.append(Shell(name=shell.name or f"{default_name}-{number}", **shell.model_dump(exclude={"name"})))
    if repeated := [name for name, count in Counter(shell.name for shell in shells).items() if count > 1]:
        raise scenario.error("constellation", f"has the shell {repeated[0]!r} twice. Remove or rename one")
    return shells


def _check_names(scenario: Scenario, groups: list[Orbits], earlier: list[Orbits]) -> None:
    """Refuse a name that another operator has, or that an ephemeris shares with one of the operator's own."""
    taken = {name for orbits in earlier for name in orbits.names}
    if taken and (shared := [name for orbits in groups for name in orbits.names if name in taken]):
        problem = f"the satellite {shared[0]!r} is already another operator's. Give it to one"
        raise scenario.error("constellation", problem)
    if any(orbits.ends_s is not None for orbits in groups):
        [(name, count)] = Counter(name for orbits in groups for name in orbits.names).most_common(1)
        if count > 1:
            raise scenario.error("constellation", f"has two satellites called {name!r}. Rename one")


def usable_sets(
    scenario: Scenario, sets: Sequence[ElementSet], when: datetime, superseded: Collection[str] = ()
) -> tuple[list[ElementSet], list[LeftOut]]:
    """Split element sets into those that pass the scenario's filters at a time, and those left out."""
    return screen(sets, when, _filters(scenario), superseded)


def _with_own_numbers(sets: list[ElementSet], inputs: LoadedInputs) -> list[ElementSet]:
    apart = disambiguate_numbers(sets)
    if renamed := [new.number for old, new in zip(sets, apart, strict=True) if new.number != old.number]:
        inputs.warnings.append(
            f"{len(set(renamed)):,} different satellites share catalogue numbers, which are taken for placeholders. "
            f"Each is kept, under a name such as {renamed[0]!r}"
        )
    return apart


def _filters(scenario: Scenario) -> Filters:
    wanted = scenario.constellation
    return Filters(
        match=tuple(wanted.match),
        min_altitude_km=wanted.min_altitude_km,
        max_altitude_km=wanted.max_altitude_km,
        max_age_days=wanted.max_age_days,
    )


def _element_orbits(
    scenario: Scenario, sets: list[ElementSet], start: datetime, superseded: Collection[str], inputs: LoadedInputs
) -> ElementOrbits:
    usable, left_out = usable_sets(scenario, sets, start, superseded)
    inputs.left_out += left_out
    reasons = [
        f"{count:,} of {len(sets):,} element sets are left out: {WHY_LEFT_OUT[reason]}"
        for reason, count in Counter(each.reason for each in left_out).items()
    ]
    if not usable and not superseded:
        altitudes_km = [elements.altitude_km for elements in sets]
        raise scenario.error(
            "constellation",
            f"no satellite is left on {start:%Y-%m-%d}. {'. '.join(reasons)}.\n"
            f"Widen the filters, or set time.start near the epochs: the newest is {_newest(sets):%Y-%m-%d}, "
            f"and the altitudes are {min(altitudes_km):,.0f} to {max(altitudes_km):,.0f} km",
        )
    inputs.warnings += reasons
    if rough := sum(elements.age_days(start) >= _ROUGH_DAYS for elements in usable):
        inputs.warnings.append(
            f"{rough:,} element sets are {_ROUGH_DAYS} days or more from the start, so their positions are rough"
        )
    return orbits_of_elements(usable, inputs)


def orbits_of_elements(sets: Sequence[ElementSet], inputs: LoadedInputs) -> ElementOrbits:
    """A run that began in format 1 called SGP4 for every instant, and goes on so, to replay exactly."""
    return (ElementOrbits if inputs.began_in_format_1 else InterpolatedOrbits)(sets)


def _matching(
    scenario: Scenario, sets: list[ElementSet], ephemerides: list[Ephemeris]
) -> tuple[list[ElementSet], list[Ephemeris]]:
    """Keep those whose names fit `constellation.match`, and refuse a pattern that fits none."""
    patterns = scenario.constellation.match
    named_sets = [elements for elements in sets if matches(elements.name, patterns)]
    named_ephemerides = [ephemeris for ephemeris in ephemerides if matches(ephemeris.name, patterns)]
    if (sets or ephemerides) and not (named_sets or named_ephemerides):
        example = excerpt((sets or ephemerides)[0].name)
        raise scenario.error("constellation.match", f"fits none of the names, such as {example}. {HOW_TO_MATCH}")
    return named_sets, named_ephemerides


def _newest(sets: list[ElementSet]) -> datetime:
    return max((elements.epoch for elements in sets), default=ANCHOR)
