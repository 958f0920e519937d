"""The link table: which links are on the air, and how each is tuned."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.core.columns import Columns
from twin.core.kernels import kernel, step
from twin.core.limits import MAX_ANTENNAS

FULL_POWER = np.inf  # the power limit of a link that does not back off
CARRIERS = 2  # a link's first carrier, and its extra one
_SATELLITE_BITS = 32


class Direction(IntEnum):
    """Whatever each direction has is kept in a sequence in this order, with the uplink's only if it is on."""

    DOWN = 0
    UP = 1

    @property
    def word(self) -> str:
        """The name by which users know it."""
        return self.name.lower()

    @classmethod
    def named(cls, word: str | None) -> "Direction":
        return cls[(word or "down").upper()]


DOWN, UP = Direction


@dataclass(frozen=True, kw_only=True, eq=False)
class LinkEnds(Columns):
    """Pairs of a gateway and a satellite, as indices into the system's names. Rows are grouped by gateway."""

    gateway: Ints
    satellite: Ints

    @classmethod
    def none(cls) -> "LinkEnds":
        return LinkEnds(gateway=np.empty(0, np.int64), satellite=np.empty(0, np.int64))

    def rows_of(self, others: "LinkEnds") -> Ints:
        """Return for each of `others` the row here that has the same two ends, or -1. `others` may be in any order."""
        return _find_rows(self.gateway, self.satellite, others.gateway, others.satellite)

    def by_gateway(self) -> Self:
        """Group the rows by gateway, keeping their order within each."""
        return self.take(np.argsort(self.gateway, kind="stable"))

    @cached_property
    def keys(self) -> Ints:
        """One number for each pair of ends."""
        return self.gateway << _SATELLITE_BITS | self.satellite


@dataclass(frozen=True, kw_only=True, eq=False)
class PointedLinks(LinkEnds):
    """Links with their gateways' antennas."""

    antenna: Shorts  # from 1

    @cached_property
    def antenna_keys(self) -> Ints:
        return antenna_keys(self.gateway, self.antenna.astype(np.int64))


@dataclass(frozen=True, kw_only=True, eq=False)
class TunedLinks(LinkEnds):
    """Links with their subchannels and powers."""

    carriers: Shorts  # [carrier, link]: the subchannel, from 1, or 0 for no carrier
    power_limit_dbw: Floats  # to which the link is backed off, or FULL_POWER


@dataclass(frozen=True, kw_only=True, eq=False)
class LinkTable(TunedLinks, PointedLinks):
    """The links on the air, as one direction is tuned. A gateway's rows are in the order in which it chose them."""

    id: Ints  # stays the same while a link is continued, and is never used again
    out_of_step: Bools  # the receiver listens on another subchannel than the transmitter sends on

    @classmethod
    def empty(cls) -> "LinkTable":
        numbers = np.empty(0, np.int64)
        return cls(
            gateway=numbers,
            satellite=numbers,
            carriers=np.empty((CARRIERS, 0), np.int16),
            power_limit_dbw=np.empty(0),
            id=numbers,
            antenna=np.empty(0, np.int16),
            out_of_step=np.empty(0, np.bool_),
        )


def antenna_keys(gateway: Ints, antenna: Ints) -> Ints:
    """Return one number for each antenna of the system."""
    return gateway * (MAX_ANTENNAS + 1) + antenna


@kernel
def _find_rows(gateway: Ints, satellite: Ints, wanted_gateway: Ints, wanted_satellite: Ints) -> Ints:
    """Look each wanted pair up among the rows of its gateway, which are few."""
    found, start, stop = np.empty(len(wanted_gateway), np.int64), 0, 0
    for i in range(len(found)):
        if i == 0 or wanted_gateway[i] != wanted_gateway[i - 1]:
            start = stop = _first_not_under(gateway, wanted_gateway[i])
            while stop < len(gateway) and gateway[stop] == wanted_gateway[i]:
                stop += 1
        found[i] = -1
        for row in range(start, stop):
            if satellite[row] == wanted_satellite[i]:
                found[i] = row
                break
    return found


@step
def _first_not_under(rising: Ints, value: int) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
