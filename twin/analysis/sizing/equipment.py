"""What can be built at the candidate sites, and what it costs.

A *design* is an array with the number of links that each candidate can hold: its antennas less those on standby.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.errors import InputError
from twin.readers.stations.candidates import Candidate

DEFAULT_SITE_COST, DEFAULT_ANTENNA_COST = 10.0, 1.0


class Blend(NamedTuple):
    """A design in which a site may be partly open, as in the programme's linear relaxation."""

    opened: Floats  # [site], from 0 to 1
    links: Floats

    @classmethod
    def of(cls, design: Ints) -> "Blend":
        return cls((design > 0).astype(np.float64), design.astype(np.float64))


@dataclass(frozen=True, kw_only=True, eq=False)
class Equipment:
    site_cost: Floats  # [site]
    antenna_cost: Floats
    built: Ints  # the design that stands already, and costs nothing
    most: Ints  # the largest design
    standby: int  # antennas at each site

    @cached_property
    def opening_cost(self) -> Floats:
        """The cost of each site with its standby antennas, and no other."""
        return np.where(self.built > 0, 0, self.site_cost + self.standby * self.antenna_cost)

    def costs(self, design: Ints) -> Floats:
        """Return what is spent at each site."""
        costs: Floats = self.opening_cost * (design > 0) + self.antenna_cost * (design - self.built)
        return costs

    def cost(self, design: Ints) -> float:
        return float(self.costs(design).sum())

    def antennas(self, design: Ints) -> Ints:
        return design + self.standby * (design > 0)


def equipment_of(candidates: Sequence[Candidate], label: str, antennas: int, standby: int) -> Equipment:
    """Fill in what the file leaves out. `antennas` is the scenario's number for sites that do not say."""
    built, most = [], []
    for each in candidates:
        usual = each.site.antennas or min(antennas, each.max_antennas or antennas)
        limit, place = each.max_antennas or usual, f"{label}: {each.site.name!r}"
        if each.built and usual > limit:
            raise InputError(f"{place} has {usual} antennas built, but max_antennas is {limit}. Raise that")
        if (fewest := usual if each.built else limit) <= standby:
            raise InputError(f"{place} has {fewest} antennas, and gateways.standby_antennas leaves none for links")
        built.append(usual - standby if each.built else 0)
        most.append(limit - standby)

    # A default beside costs in another unit would make a site with a blank cell look nearly free.
    site_costs, antenna_costs = [each.site_cost for each in candidates], [each.antenna_cost for each in candidates]
    for column, given, needed in (
        ("site_cost", site_costs, [each for each in candidates if each.site_cost is None and not each.built]),
        ("antenna_cost", antenna_costs, [each for each in candidates if each.antenna_cost is None]),
    ):
        if needed and any(cost is not None for cost in given):
            raise InputError(f"{label}: {needed[0].site.name!r} has no {column}, and other sites have. Fill it in")
    return Equipment(
        site_cost=np.array([DEFAULT_SITE_COST if cost is None else cost for cost in site_costs]),
        antenna_cost=np.array([DEFAULT_ANTENNA_COST if cost is None else cost for cost in antenna_costs]),
        built=np.array(built),
        most=np.array(most),
        standby=standby,
    )
