"""A selection policy is given a View, and returns the rows of it to take."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from twin.core.arrays import Bools, Floats, Ints
from twin.core.errors import InputError
from twin.network.geometry import LinkGeometry, links_between, look_angles_deg
from twin.network.link_table import LinkEnds, LinkTable
from twin.network.sites import Gateways
from twin.network.visibility import Candidates
from twin.orbits.positions import Positions
from twin.planning.selection.passes import remaining_s
from twin.planning.selection.round_robin import take_turns


@dataclass(frozen=True, kw_only=True)
class View:
    """A View is what the gateways see as they choose for a slot. Arrays have one row for each link they could form."""

    candidates: Candidates
    position_km: Floats  # of every satellite, Earth-fixed
    gateways: Gateways  # with only the antennas that may take a link
    free_beams: Ints  # [satellite]: how many links it can take
    on_air: LinkTable  # the links that the gateways have now
    at_its_end: Callable[[], tuple[Candidates, Positions]]  # the candidates and the positions then
    # These are worked out only for a policy that asks: each satellite's accepted demand, and the rate of any links.
    accepted_bps: Callable[[], Floats]
    rate_bps: Callable[[LinkGeometry], Floats]
    relay_bps: float = 0  # the most that a satellite's neighbours can hand it
    links_held: Ints | int = 0  # [satellite]: those already chosen for the slot
    slot_s: float
    slew_deg_per_s: float | None
    look_aside_deg: float
    options: Mapping[str, Any]
    rng: np.random.Generator

    @property
    def satellite(self) -> Ints:
        return self.candidates.satellite

    @property
    def gateway(self) -> Ints:
        return self.candidates.gateway

    @cached_property
    def ends(self) -> LinkEnds:
        return LinkEnds(gateway=self.gateway, satellite=self.satellite)

    @property
    def feeder_antennas(self) -> Ints:
        """Return how many links the row's satellite can take, each to another gateway."""
        return self.free_beams[self.satellite]

    @property
    def demand_bps(self) -> Floats:
        """Return the traffic that the row's satellite accepts from its users, which is 0 without [traffic]."""
        return self.accepted_bps()[self.satellite]

    @cached_property
    def capacity_bps(self) -> Floats:
        """Return what the link could carry at full power in the reported fade, with no interference."""
        return self.rate_bps(self.links)

    @property
    def azimuth_deg(self) -> Floats:
        return look_angles_deg(self.links, self.gateways)[0]

    @property
    def elevation_deg(self) -> Floats:
        return look_angles_deg(self.links, self.gateways)[1]

    @property
    def range_km(self) -> Floats:
        return self.links.range_km

    @property
    def boresight(self) -> Floats:
        """Return the Earth-fixed unit vector from the gateway to the satellite."""
        return self.links.boresight

    @cached_property
    def continued(self) -> Bools:
        """The link is on the air now."""
        return self.on_air.rows_of(self.ends) >= 0

    @cached_property
    def lasts(self) -> Bools:
        """Mark the links that the gateway could still form when the slot ends."""
        return self.candidates.also_in(self.at_its_end()[0], len(self.position_km))

    @cached_property
    def remaining_s(self) -> Floats:
        """Estimate the seconds from the slot's start until the satellite sinks under the minimum elevation."""
        return remaining_s(self.links, self.at_its_end()[1].take(self.satellite), self.slot_s, self.gateways)

    def take_turns(self, merit: ArrayLike, apart_deg: float = 0) -> Ints:
        """Return the rows taken when each gateway in turn takes its free satellite of highest merit.

        A merit of -inf is never taken. A gateway skips a satellite within `apart_deg` of one that it has.
        """
        merit = np.asarray(merit, dtype=np.float64)
        if merit.shape != self.satellite.shape:
            raise ValueError(f"merit needs one number for each of the {len(self.satellite)} rows")
        boresight = self.boresight if apart_deg else None
        return take_turns(self.candidates, merit, self.gateways.antennas, self.free_beams, boresight, apart_deg)

    def among(self, kept: Bools) -> "View":
        """Return the view with only the rows that `kept` marks."""
        return replace(self, candidates=self.candidates.where(kept))

    def after(self, taken: LinkEnds) -> "View":
        """Return what is left to choose from once these links are taken."""
        taken, antennas = taken.by_gateway(), self.gateways.antennas
        free_beams = self.free_beams - np.bincount(taken.satellite, minlength=len(self.free_beams))
        return replace(
            self,
            candidates=self.candidates.where((taken.rows_of(self.ends) < 0) & (free_beams[self.satellite] > 0)),
            gateways=replace(self.gateways, antennas=antennas - np.bincount(taken.gateway, minlength=len(antennas))),
            free_beams=free_beams,
            links_held=self.links_held + self.free_beams - free_beams,
            on_air=self.on_air.where(taken.rows_of(self.on_air) < 0),
        )

    @cached_property
    def links(self) -> LinkGeometry:
        return links_between(np.diff(self.candidates.first), self.satellite, self.position_km, self.gateways)


Policy = Callable[[View], Ints]


def checked_choice(result: object, view: View) -> Ints:
    """Convert the result of a user's policy to rows that the gateways can take, or raise InputError."""
    rows = np.asarray(result)
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "iu"):
        raise InputError("it must return the numbers of the rows to take, as view.take_turns does")
    rows = rows.astype(np.int64)
    if rows.size and not 0 <= rows.min() <= rows.max() < len(view.satellite):
        raise InputError(f"it took a row that is not among the {len(view.satellite)}")
    if len(np.unique(rows)) < len(rows):
        raise InputError("it took one satellite twice for a gateway")
    if (np.bincount(view.satellite[rows], minlength=len(view.free_beams)) > view.free_beams).any():
        raise InputError("it took one satellite twice or more, beyond what view.feeder_antennas allows")
    overfull = np.flatnonzero(np.bincount(view.gateway[rows], minlength=len(view.gateways)) > view.gateways.antennas)
    if len(overfull):
        g = overfull[0]
        raise InputError(
            f"it gave {view.gateways.names[g]} more satellites than its {view.gateways.antennas[g]} antennas"
        )
    return rows
