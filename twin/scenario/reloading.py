"""Newer elements for a system that is already running."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from twin.core.errors import InputError
from twin.core.limits import MAX_SATELLITES
from twin.orbits.constellation import Constellation, Entry
from twin.orbits.elements import ElementOrbits
from twin.orbits.placeholders import disambiguate_numbers
from twin.orbits.screening import nearest_of_each
from twin.orbits.walker import bundled_constellations
from twin.readers.elements import read_elements
from twin.readers.elements.element_set import ElementSet
from twin.readers.ephemerides import holds_ephemerides
from twin.scenario.parts.satellites import orbits_of_elements, usable_sets
from twin.scenario.system import BuiltSystem
from twin.simulation.inputs import Reloads, Revision

MOST_LOST = 0.2  # of a file's satellites: a download that was cut short looks like a smaller constellation
ReadCopy = Callable[[str], bytes]


class ElementFile(NamedTuple):
    operator: int
    place: int  # in its constellation.source
    path: str


def orbit_files(system: BuiltSystem) -> Iterator[ElementFile]:
    """Yield every source of orbits that is not bundled, ephemerides included."""
    for operator, scenario in enumerate(system.scenario.by_operator()):
        for place, source in enumerate(scenario.constellation.source):
            if source not in bundled_constellations():
                yield ElementFile(operator, place, source)


def element_files(system: BuiltSystem) -> Iterator[ElementFile]:
    return (file for file in orbit_files(system) if not holds_ephemerides(system.inputs.files[file.path], file.path))


def in_force(file: ElementFile, system: BuiltSystem, reloads: Reloads, read_copy: ReadCopy) -> tuple[bytes, int]:
    """Return an element file's current content, and the slot at which it was loaded."""
    for revision in reloads.revisions:
        if (revision.operator, revision.place) == (file.operator, file.place):
            return read_copy(revision.copy), revision.slot
    return system.inputs.files[file.path], 0


def reloaded(system: BuiltSystem, reloads: Reloads, read_copy: ReadCopy) -> BuiltSystem:
    """Return the system with reloaded elements. `system` must be as it was at the start."""
    if not reloads.revisions:
        return system
    orbits = _orbits(system, reloads, read_copy)
    return replace(system, constellation=system.constellation.with_elements(orbits, reloads.newcomers))


def vet(revision: Revision, system: BuiltSystem, reloads: Reloads, read_copy: ReadCopy) -> list[Entry]:
    """Return the satellites that a revision adds, or raise InputError if it must not take effect."""
    [file] = [file for file in element_files(system) if file[:2] == (revision.operator, revision.place)]
    before = ElementOrbits(_usable(file.operator, system, reloads, read_copy)[file])
    after = _usable(file.operator, system, reloads.after(revision, []), read_copy)
    flying = {before.names[i] for i in np.flatnonzero(before.positions(system.time_of(revision.slot)).valid)}
    now = {elements.number for elements in after[file]}
    if not now or len(flying - now) > MOST_LOST * len(flying):
        raise InputError(
            f"{file.path} has no usable elements for {len(flying - now):,} of its {len(flying):,} satellites. "
            "Download it again, or if that is meant, start a new run"
        )
    return _newcomers(file, _joined(after, system, revision.slot), system.constellation, reloads)


def _newcomers(file: ElementFile, orbits: ElementOrbits, at_first: Constellation, reloads: Reloads) -> list[Entry]:
    operator_of = dict(zip(at_first.names, at_first.operator.tolist(), strict=True)) | dict(reloads.newcomers)
    for name in (name for name in orbits.names if operator_of.get(name, file.operator) != file.operator):
        raise InputError(f"{file.path} has the satellite {name}, which is another operator's. Remove it")
    newcomers = [(name, file.operator) for name in orbits.names if name not in operator_of]
    if len(operator_of) + len(newcomers) > MAX_SATELLITES:
        raise InputError(f"{file.path} would take the run past {MAX_SATELLITES:,} satellites. Give a part of it")
    return newcomers


def _orbits(system: BuiltSystem, reloads: Reloads, read_copy: ReadCopy) -> dict[int, ElementOrbits]:
    """Return the orbits of each operator that has a revision."""
    slots = {revision.operator: revision.slot for revision in reloads.revisions}
    return {
        operator: _joined(_usable(operator, system, reloads, read_copy), system, slot)
        for operator, slot in slots.items()
    }


def _joined(usable: dict[ElementFile, list[ElementSet]], system: BuiltSystem, slot: int) -> ElementOrbits:
    return orbits_of_elements(nearest_of_each(list(chain(*usable.values())), system.time_of(slot)), system.inputs)


def _usable(
    operator: int, system: BuiltSystem, reloads: Reloads, read_copy: ReadCopy
) -> dict[ElementFile, list[ElementSet]]:
    """Each of an operator's files is screened as when it was taken up, so that a change to one costs others nothing."""
    scenario, format_1 = system.scenario.by_operator()[operator], system.inputs.began_in_format_1
    files = {
        file: in_force(file, system, reloads, read_copy) for file in element_files(system) if file.operator == operator
    }
    read = cache(partial(read_elements, format_1=format_1))
    in_files = [read(content, file.path) for file, (content, _) in files.items()]
    sets = list(chain(*in_files))
    if not format_1:
        sets = disambiguate_numbers(
            sets, [each for file in files for each in read(system.inputs.files[file.path], file.path)]
        )
    remaining, superseded = iter(sets), system.constellation.with_ephemeris(operator)
    return {
        file: usable_sets(scenario, list(islice(remaining, len(in_file))), system.time_of(slot), superseded)[0]
        for (file, (_, slot)), in_file in zip(files.items(), in_files, strict=True)
    }
