"""Names for different satellites that share a catalogue number, as planned ones often do."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from twin.readers.elements.element_set import ElementSet

_PLACEHOLDER = re.compile(r"0|999\d\d|9{6,}|339999")
# Two sets of one satellite agree to within this distance, and the drift allows for manoeuvres between their epochs.
_SAME_PLACE_KM, _REISSUED_KM, _DRIFT_KM_PER_DAY = 1, 100, 1000
_LONGEST_NAME = 100

_Identity = tuple[str, int]  # a name, and a count among the satellites of that number and name


def disambiguate_numbers(sets: Sequence[ElementSet], at_start: Sequence[ElementSet] = ()) -> list[ElementSet]:
    """Return the sets in the same order, with a number such as `99999/PLAN 1` where satellites share theirs.

    `at_start` are the sets that a run began with. Their satellites keep the numbers that they had then.
    """
    result, earlier = list(sets), _rows_by_number(at_start)
    for number, rows in _rows_by_number(sets).items():
        before = set(_identities([at_start[row] for row in earlier.get(number, ())], shared=False))
        identities = _identities([sets[row] for row in rows], shared=len(before) > 1)
        if len(before) > 1 or len(set(identities)) > 1:
            for row, identity in zip(rows, identities, strict=True):
                if before != {identity}:
                    result[row] = replace(sets[row], number=_qualified(number, *identity))
    return result


def _rows_by_number(sets: Sequence[ElementSet]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, elements in enumerate(sets):
        rows[elements.number].append(row)
    return rows


def _qualified(number: str, name: str, count: int) -> str:
    if name == number:
        return f"{number}/{count}"
    return f"{number}/{name}" if count == 1 else f"{number}/{name}/{count}"


def _identities(sets: list[ElementSet], shared: bool) -> list[_Identity]:
    """Work out which satellite each set describes. The sets all have the same catalogue number."""
    names = [elements.name[:_LONGEST_NAME] for elements in sets]
    if len(sets) < 2 or not (shared or _PLACEHOLDER.fullmatch(sets[0].number) or _is_number_shared(sets)):
        return [(names[0], 1) for _ in sets]
    namesakes = defaultdict(list)
    for name, elements in zip(names, sets, strict=True):
        namesakes[name].append(elements)
    counts: dict[int, int] = {}
    for group in namesakes.values():
        if not all(_agreements(group, _SAME_PLACE_KM)):
            orbits: dict[tuple[object, ...], int] = {}
            counts |= {id(elements): orbits.setdefault(_orbit_key(elements), len(orbits) + 1) for elements in group}
    return [(name, counts.get(id(elements), 1)) for name, elements in zip(names, sets, strict=True)]


def _is_number_shared(sets: list[ElementSet]) -> bool:
    """Return whether different satellites use one real catalogue number.

    This takes strong evidence, since the history of a single satellite also has changes of name and bad fits.
    """
    distinct = list({_orbit_key(elements): elements for elements in sets}.values())
    names, epochs = {elements.name for elements in distinct}, {elements.epoch for elements in distinct}
    has_two_names_or_places = len(names - {sets[0].number}) == len(distinct) or len(epochs) == 1
    return len(distinct) > 1 and has_two_names_or_places and not any(_agreements(distinct, _REISSUED_KM))


def _agreements(sets: list[ElementSet], within_km: float) -> list[bool]:
    """Return whether each set predicts the position that the next one in time gives. An SGP4 failure counts as yes."""
    agreements = []
    for older, newer in pairwise(sorted(sets, key=lambda elements: elements.epoch)):
        days = older.age_days(newer.epoch)
        apart_km = math.dist(older.satrec.sgp4_tsince(days * 1440)[1], newer.satrec.sgp4_tsince(0)[1])
        agreements.append(math.isnan(apart_km) or apart_km <= within_km + _DRIFT_KM_PER_DAY * days)
    return agreements


def _orbit_key(elements: ElementSet) -> tuple[object, ...]:
    satrec = elements.satrec
    return elements.epoch, satrec.no_kozai, satrec.ecco, satrec.inclo, satrec.nodeo, satrec.argpo, satrec.mo
