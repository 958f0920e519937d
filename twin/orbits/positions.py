"""The protocol that every source of orbits follows: Earth-fixed positions and a validity mask at a time."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

import numpy as np

from twin.core.arrays import Bools, Floats, Ints


class Positions(NamedTuple):
    """The Earth-fixed positions of satellites at one time. Read a row of `km` only where `valid` is true."""

    km: Floats  # [satellite, axis]; NaN where not valid
    valid: Bools  # [satellite]

    @classmethod
    def all_valid(cls, km: Floats) -> "Positions":
        """Wrap positions of which none is missing."""
        return cls(km, np.ones(len(km), dtype=bool))

    def take(self, satellites: Ints) -> "Positions":
        """Return the positions of these satellites, in the order given."""
        return Positions(self.km.take(satellites, axis=0), self.valid[satellites])

    def filled_km(self, fallback_km: Floats) -> Floats:
        """Return the positions, with the matching row of `fallback_km` for each satellite that has none."""
        return self.km if self.valid.all() else np.where(self.valid[:, None], self.km, fallback_km)


class Orbits(Protocol):
    """A group of satellites whose positions come from one source, such as a Walker shell or element sets."""

    @property
    def names(self) -> Sequence[str]:
        """The satellites' names, in the order of the rows of `positions`."""

    @property
    def shell_name(self) -> str | None:
        """The name by which a script addresses the whole group, if it has one."""

    @property
    def neighbours(self) -> Ints | None:
        """The rows at both ends of each inter-satellite link, as [2, link], if the group's layout is known."""

    @property
    def epochs_s(self) -> Floats:
        """The POSIX times at which the orbits were determined. It is empty for orbits that do not age."""

    @property
    def ends_s(self) -> Floats | None:
        """The POSIX time at which each satellite's table ends, or None if the orbits are not tables."""

    @property
    def reloadable(self) -> bool:
        """Whether the group comes from element files, so that a reload of its operator's files replaces it."""

    def positions(self, when: datetime) -> Positions:
        """Return where the satellites are at a UTC time."""
