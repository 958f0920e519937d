"""Every satellite of a scenario, in one numbering."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cached_property

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.orbits.earth import teme_to_earth_fixed
from twin.orbits.elements import ElementOrbits
from twin.orbits.walker import WalkerOrbits

Orbits = WalkerOrbits | ElementOrbits
Entry = tuple[str, int]  # a satellite's name, and its operator


class Constellation:
    """A number is never given out again: a satellite that newer elements lack keeps its own, and is *retired*."""

    def __init__(self, groups: Sequence[tuple[Orbits, int]], roll: Sequence[Entry] | None = None) -> None:
        """Each group comes with its operator. `roll` is the numbering, if not just the groups' satellites in order."""
        self.groups = tuple(groups)
        flying = [name for orbits, _ in groups for name in orbits.names]
        if roll is None:
            self.names, self._rows = flying, None
            self.operator = np.repeat([operator for _, operator in groups], [len(orbits.names) for orbits, _ in groups])
        else:
            self.names, self.operator = [name for name, _ in roll], np.array([operator for _, operator in roll])
            self._rows = np.array([self.number_of[name] for name in flying], dtype=np.int64)
        self.in_use = len(flying)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def number_of(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def shells(self) -> dict[str, range]:
        """The numbers of each shell's satellites."""
        return {
            orbits.shell.name: range(self.number_of[orbits.names[0]], self.number_of[orbits.names[-1]] + 1)
            for orbits, _ in self.groups
            if isinstance(orbits, WalkerOrbits)
        }

    def with_elements(self, orbits_of: Mapping[int, ElementOrbits], newcomers: Sequence[Entry]) -> "Constellation":
        """With other element sets for some operators."""
        groups = [
            (orbits_of.get(operator, orbits) if isinstance(orbits, ElementOrbits) else orbits, operator)
            for orbits, operator in self.groups
        ]
        return Constellation(groups, [*zip(self.names, self.operator.tolist(), strict=True), *newcomers])

    def earth_fixed_km(self, when: datetime) -> Floats:
        """One row a satellite. One that is retired or unplaced is at the Earth's centre, below every horizon."""
        flying_km = teme_to_earth_fixed(np.concatenate([orbits.teme_km(when) for orbits, _ in self.groups]), when)
        if self._rows is None:
            return flying_km
        position_km = np.zeros((len(self), 3))
        position_km[self._rows] = flying_km
        return position_km

    def unplaced(self, position_km: Floats) -> Ints:
        """The satellites, retired ones apart, that `earth_fixed_km` could not place."""
        suspects = np.flatnonzero(position_km[:, 0] == 0)
        suspects = suspects[~position_km[suspects].any(axis=1)]
        return suspects if self._rows is None else suspects[np.isin(suspects, self._rows)]

    def element_ages_s(self, when: datetime) -> Floats:
        """From each element set's epoch, before it or after."""
        epochs_s = [orbits.epochs_s for orbits, _ in self.groups if isinstance(orbits, ElementOrbits)]
        ages_s: Floats = np.abs(when.timestamp() - np.concatenate([np.empty(0), *epochs_s]))
        return ages_s
