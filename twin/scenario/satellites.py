"""The satellites that a scenario names."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Literal

from twin.core.limits import MAX_SATELLITES
from twin.orbits.constellation import Constellation
from twin.orbits.elements import ElementOrbits
from twin.orbits.placeholders import disambiguate_numbers
from twin.orbits.positions import Orbits
from twin.orbits.screening import STALE_AFTER_MEDIAN_DAYS, Filters, LeftOut, screen
from twin.orbits.walker import ANCHOR, Shell, WalkerOrbits, bundled_constellations
from twin.readers.elements import read_elements
from twin.readers.elements.element_set import ElementSet
from twin.readers.matching import HOW_TO_MATCH, matches
from twin.readers.text import excerpt
from twin.scenario.schema import Scenario
from twin.scenario.sources import LoadedInputs, read_file

_ROUGH_DAYS = 14
WHY_LEFT_OUT = {
    "not_matched": "their names do not fit constellation.match",
    "repeated": "they repeat a catalogue number; the set nearest the start is used",
    "too_low": "they are below constellation.min_altitude_km",
    "too_high": "they are above constellation.max_altitude_km",
    "sgp4_failed": "SGP4 cannot place them at the start, most often because they have decayed",
    "decayed": "they have decayed by the start, though SGP4 still gives a position",
    "stale": "they are further from the start than constellation.max_age_days, "
    f"which by default is {STALE_AFTER_MEDIAN_DAYS} days more than the median",
}


def read_constellation(operators: Sequence[Scenario], findings: LoadedInputs) -> tuple[Constellation, datetime]:
    """Every operator's satellites, and the start, whose default depends on the first one's."""
    groups: list[tuple[Orbits, int]] = []
    start = operators[0].time.start
    for operator, scenario in enumerate(operators):
        orbits, start = _read_orbits(scenario, start, [earlier for earlier, _ in groups], findings)
        groups += [(each, operator) for each in orbits]
    assert isinstance(start, datetime)
    return Constellation(groups), start


def _read_orbits(
    scenario: Scenario, start: datetime | Literal["now"] | None, earlier: list[Orbits], findings: LoadedInputs
) -> tuple[list[Orbits], datetime]:
    bundled = bundled_constellations()
    shells: list[Shell] = []
    sets: list[ElementSet] = []
    for source in scenario.constellation.source:
        if source in bundled:
            shells += bundled[source]
        else:
            content = read_file(scenario, "constellation.source", source, bundled, findings)
            sets += read_elements(content, source, findings.warnings, format_1=findings.began_in_format_1)
            if len(sets) > MAX_SATELLITES:
                break  # and refuse below, before more files fill the memory
    for number, shell in enumerate(scenario.constellation.shells, start=1):
        shells.append(
            Shell(
                name=shell.name or f"{scenario.name if earlier else 'shell'}-{number}",
                **shell.model_dump(exclude={"name"}),
            )
        )
    if repeated := [name for name, count in Counter(shell.name for shell in shells).items() if count > 1]:
        raise scenario.error("constellation", f"has the shell {repeated[0]!r} twice. Remove or rename one")
    satellites = sum(shell.satellites for shell in shells) + len(sets)
    room = MAX_SATELLITES - sum(len(orbits.names) for orbits in earlier)
    if not 0 < satellites <= room:
        raise scenario.error(
            "constellation",
            f"has {satellites:,} satellites. Give `source` or `shells` with 1 to {room:,}",
        )

    if not findings.began_in_format_1:
        sets = _with_own_numbers(sets, findings)
    named = _named_sets(scenario, sets)
    start = start or _newest(named)
    if start == "now":
        start = datetime.now(UTC).replace(microsecond=0)
    groups: list[Orbits] = [WalkerOrbits(shell, rank) for rank, shell in enumerate(shells, start=len(earlier))]
    if sets:
        groups.append(_element_orbits(scenario, sets, start, findings))
    elif _filters(scenario) != Filters():
        findings.warnings.append("constellation.match and the limits on altitude and age have no effect on shells")
    taken = {name for orbits in earlier for name in orbits.names}
    for name in (name for orbits in groups if taken for name in orbits.names if name in taken):
        raise scenario.error("constellation", f"the satellite {name!r} is already another operator's. Give it to one")
    return groups, start


def usable_sets(
    scenario: Scenario, sets: Sequence[ElementSet], when: datetime
) -> tuple[list[ElementSet], list[LeftOut]]:
    """The sets that pass the scenario's filters at a time, perhaps none; and the others."""
    return screen(sets, when, _filters(scenario))


def _with_own_numbers(sets: list[ElementSet], findings: LoadedInputs) -> list[ElementSet]:
    apart = disambiguate_numbers(sets)
    if renamed := [new.number for old, new in zip(sets, apart, strict=True) if new.number != old.number]:
        findings.warnings.append(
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
    scenario: Scenario, sets: list[ElementSet], start: datetime, findings: LoadedInputs
) -> ElementOrbits:
    usable, left_out = usable_sets(scenario, sets, start)
    findings.left_out += left_out
    reasons = [
        f"{count:,} of {len(sets):,} element sets are left out: {WHY_LEFT_OUT[reason]}"
        for reason, count in Counter(each.reason for each in left_out).items()
    ]
    if not usable:
        altitudes_km = [elements.altitude_km for elements in sets]
        raise scenario.error(
            "constellation",
            f"no satellite is left on {start:%Y-%m-%d}. {'. '.join(reasons)}.\n"
            f"Widen the filters, or set time.start near the epochs: the newest is {_newest(sets):%Y-%m-%d}, "
            f"and the altitudes are {min(altitudes_km):,.0f} to {max(altitudes_km):,.0f} km",
        )
    findings.warnings += reasons
    if rough := sum(elements.age_days(start) >= _ROUGH_DAYS for elements in usable):
        findings.warnings.append(
            f"{rough:,} element sets are {_ROUGH_DAYS} days or more from the start, so their positions are rough"
        )
    return ElementOrbits(usable)


def _named_sets(scenario: Scenario, sets: list[ElementSet]) -> list[ElementSet]:
    named = [elements for elements in sets if matches(elements.name, scenario.constellation.match)]
    if sets and not named:
        raise scenario.error(
            "constellation.match", f"fits none of the names, such as {excerpt(sets[0].name)}. {HOW_TO_MATCH}"
        )
    return named


def _newest(sets: list[ElementSet]) -> datetime:
    return max((elements.epoch for elements in sets), default=ANCHOR)
