"""Every satellite of a scenario, in one numbering."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cached_property

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.orbits.positions import Orbits, Positions

Entry = tuple[str, int]  # a satellite's name, and its operator


class Constellation:
    """The satellites of all operators, numbered from 0.

    A number is never reused. A satellite that reloaded elements no longer list keeps its number, and is *retired*.
    """

    def __init__(self, groups: Sequence[tuple[Orbits, int]], numbering: Sequence[Entry] | None = None) -> None:
        """Join groups of orbits, each given with its operator. By default, satellites are numbered in that order."""
        self.groups = tuple(groups)
        active = [name for orbits, _ in groups for name in orbits.names]
        if numbering is None:
            self.names, self._active = active, None
            self.operator = np.repeat([operator for _, operator in groups], [len(orbits.names) for orbits, _ in groups])
        else:
            self.names = [name for name, _ in numbering]
            self.operator = np.array([operator for _, operator in numbering])
            self._active = np.array([self.number_of[name] for name in active], dtype=np.int64)
        self.in_use = len(active)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def number_of(self) -> dict[str, int]:
        """The number of each satellite, by its name."""
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def shells(self) -> dict[str, range]:
        """The numbers of each shell's satellites, by the shell's name."""
        return {
            orbits.shell_name: range(self.number_of[orbits.names[0]], self.number_of[orbits.names[-1]] + 1)
            for orbits, _ in self.groups
            if orbits.shell_name is not None
        }

    @cached_property
    def relay_links(self) -> Ints:
        """The numbers at both ends of each inter-satellite link, as [2, link]. Only shells have any."""
        shells = ((orbits.names[0], orbits.neighbours) for orbits, _ in self.groups)
        links = (self.number_of[first] + ends for first, ends in shells if ends is not None)
        return np.concatenate([np.empty((2, 0), np.int64), *links], axis=1)

    def with_ephemeris(self, operator: int) -> set[str]:
        """Return the names of an operator's satellites that follow an ephemeris."""
        tables = [orbits for orbits, owner in self.groups if owner == operator and orbits.ends_s is not None]
        return {name for orbits in tables for name in orbits.names}

    def with_elements(self, orbits_of: Mapping[int, Orbits], newcomers: Sequence[Entry]) -> "Constellation":
        """Return a copy in which some operators have reloaded orbits. `newcomers` get the next free numbers."""
        groups = [
            (orbits_of.get(operator, orbits) if orbits.reloadable else orbits, operator)
            for orbits, operator in self.groups
        ]
        return Constellation(groups, [*zip(self.names, self.operator.tolist(), strict=True), *newcomers])

    def positions(self, when: datetime) -> Positions:
        """Return every satellite's position at a UTC time. That of a retired or unplaced satellite is not valid."""
        by_group = [orbits.positions(when) for orbits, _ in self.groups]
        active = Positions(np.concatenate([p.km for p in by_group]), np.concatenate([p.valid for p in by_group]))
        if self._active is None:
            return active
        km, valid = np.full((len(self), 3), np.nan), np.zeros(len(self), dtype=bool)
        km[self._active], valid[self._active] = active
        return Positions(km, valid)

    def unplaced(self, positions: Positions, when: datetime) -> Ints:
        """Return the numbers of the satellites that have lost their positions for good, without the retired ones.

        A satellite whose ephemeris has yet to begin, or to go on after a gap, is not among them.
        """
        missing = np.flatnonzero(~positions.valid)
        if len(missing):
            missing = missing[self._ends_s[missing] < when.timestamp()]
        return missing if self._active is None else missing[np.isin(missing, self._active)]

    def why_unplaced(self, satellite: int) -> str:
        """Say why a satellite has no position, in a sentence that a time can be added to."""
        cause = "No ephemeris covers" if np.isfinite(self._ends_s[satellite]) else "SGP4 cannot place"
        return f"{cause} satellite {self.names[satellite]}"

    @cached_property
    def _ends_s(self) -> Floats:
        """The POSIX time at which each satellite's ephemeris ends, or -inf if it has none."""
        ends_s = np.full(len(self), -np.inf)
        for orbits, _ in self.groups:
            if orbits.ends_s is not None:
                ends_s[[self.number_of[name] for name in orbits.names]] = orbits.ends_s
        return ends_s

    def element_ages_s(self, when: datetime) -> Floats:
        """Return the time between `when` and the epoch of each element set or ephemeris, whichever comes first."""
        ages_s: Floats = np.abs(when.timestamp() - np.concatenate([orbits.epochs_s for orbits, _ in self.groups]))
        return ages_s
