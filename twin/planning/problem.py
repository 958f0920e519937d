"""An allocator is given a Problem, and returns a Plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from twin.core.arrays import Bools, Floats, Ints, Shorts, Words, offsets
from twin.planning.graph import Graph
from twin.planning.scoring.count import count_failures
from twin.planning.scoring.estimate import estimate_failures
from twin.radio.coupling import Coupling, coupling_among
from twin.radio.interference import aggregate_in

# All plans are scored in full only while their number times the coupled pairs is at most this.
MOST_PAIRS_SCORED = 5_000_000_000
_SHORTLIST = 4


@dataclass(frozen=True, kw_only=True)
class Search:
    """A Search holds the allocators' work budgets and weights. The scenario's [allocator] table describes each."""

    switch_weight: float
    starts: int
    degree_noise: float
    random_solutions: int
    searches: int
    iterations: int
    moves: int
    tabu_length: int
    max_draws: int
    patience: int
    generations: int
    tabucol_iterations: int
    solver_work: float
    switch_price: float
    excess_price: float
    annealing_moves: int
    temperature: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A Plan gives each link of a Problem its subchannel, and may give it a second carrier and a power."""

    subchannel: Shorts  # Subchannels count from 1.
    extra_subchannel: Shorts | None = None  # This is each link's second carrier, or 0.
    power_dbw: Floats | None = None  # Each of a link's carriers has this power. The default is full power.
    lower_bound: int = 0  # It is proved that no plan has fewer failures.
    optimal: bool = False  # It is proved that this plan meets the bound.
    largest_part_s: float | None = None  # The slowest part of a decomposed problem took this much CPU time.

    @property
    def carriers(self) -> Shorts:
        """Stack the subchannels as one row for the first carriers, and one for the extra ones if there are any."""
        return np.array([row for row in (self.subchannel, self.extra_subchannel) if row is not None])


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A Problem holds one slot's links, to be given subchannels. Arrays have one row a link, grouped by gateway."""

    slot: int
    direction: str = "down"  # An uplink's powers are those that leave the weather, in the reported fade.
    graph: Graph
    coupling: Coupling
    gateway: Ints
    satellite: Ints
    operator: Ints  # We are operator 0, and neighbours count from 1.
    elevation_deg: Floats  # This holds at the slot's start.
    cn_db: Floats  # This is at full power, in the reported fade, on the weakest subchannel that the link may get.
    fade_db: Floats  # This follows from what the link's gateway last reported.
    previous: Shorts  # This is a continued link's subchannel in the last slot, and 0 for a new link.
    previous_extra: Shorts
    permitted: Bools  # Column c - 1 is subchannel c. Every link has at least one.
    power_w: Floats  # This is full power.
    lowest_power_w: Floats  # Back-off may lower the power this far.
    noise_w: Floats
    demand_bps: Floats  # The link's satellite accepts this from its users. It is 0 without traffic.
    weight: Floats  # A link's failure counts this much. It is 1 unless there is traffic, or operators share a plan.
    limit: float  # A link fails above this aggregate I/N, a plain ratio.
    margin: float  # A plan should stay under the limit by this factor.
    rng: np.random.Generator
    search: Search
    options: Mapping[str, Any]  # These are the scenario's [allocator.options].

    @property
    def links(self) -> int:
        """Count the links."""
        return len(self.gateway)

    @property
    def subchannels(self) -> int:
        """Count the subchannels, which are numbered from 1."""
        return int(self.permitted.shape[1])

    @property
    def safe_limit_w(self) -> Floats:
        """Return the most interference in W that a plan should give each link: its limit, less the margin."""
        return self.limit / self.margin * self.noise_w

    @property
    def leakage(self) -> Floats:
        """Return, at [v - 1, s - 1], the share of a carrier on subchannel s that is received on subchannel v."""
        return self.coupling.leakage[1:, 1:]

    def inherited(self) -> Shorts:
        """Return `previous`, with 0 where a link's subchannel is no longer permitted."""
        still_permitted = self.permitted[np.arange(self.links), self.previous - 1]
        return self.previous * still_permitted

    def among(self, links: Ints, rng: np.random.Generator, *, renumber_gateways: bool) -> "Problem":
        """Return the problem of these links alone. They must be in rising order."""
        number = np.full(self.links, -1)
        number[links] = np.arange(len(links))
        gateways = np.unique(self.gateway[links]) if renumber_gateways else np.arange(len(self.coupling.first_link) - 1)
        gateway = np.searchsorted(gateways, self.gateway[links])
        columns: dict[str, Any] = {name: v[links] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        columns["gateway"] = gateway
        return replace(
            self,
            **columns,
            graph=self.graph.among(links, number),
            coupling=coupling_among(
                self.coupling, links, number, gateways, np.bincount(gateway, minlength=len(gateways))
            ),
            rng=rng,
        )

    def failures(self, plans: ArrayLike) -> Ints:
        """Count the links whose aggregate I/N is over the limit, for each row of `plans`."""
        return count_failures(self.coupling, self._as_plans(plans), self.power_w, self.limit * self.noise_w)

    def aggregate_in(self, subchannel: ArrayLike) -> Floats:
        """Return each link's aggregate I/N under one plan, as a plain ratio."""
        return aggregate_in(self.coupling, self._as_plans(subchannel)[0], self.power_w, self.noise_w)

    def matrix(self) -> Any:
        """Return a scipy CSR array with, at [v, s], the I/N that link s gives link v before `leakage` is applied."""
        from scipy.sparse import csr_array

        coupling = self.coupling
        widths, counts = np.diff(coupling.first_source), np.diff(coupling.first_link)
        runs = np.split(coupling.source, coupling.first_source[1:-1])
        source = np.concatenate([np.tile(run, count) for run, count in zip(runs, counts, strict=True)])
        i_n = coupling.gain * self.power_w[source] / np.repeat(self.noise_w, widths[self.gateway])
        return csr_array((i_n, source, offsets(widths[self.gateway])), shape=(self.links, self.links))

    def seeds(self, starts: int) -> Words:
        """Draw a seed for each start of a search, so that the number of threads cannot change the outcome."""
        return self.rng.integers(2**64, size=starts, dtype=np.uint64)

    def best_of(self, plans: Shorts, conflicts: Ints) -> Plan:
        """Choose the row with the fewest failures. Ties go to fewer switches, then fewer conflicts, then the first.

        In a very large problem, only the few rows with the fewest estimated failures are scored in full.
        """
        if len(plans) > _SHORTLIST and len(plans) * len(self.coupling.gain) > MOST_PAIRS_SCORED:
            estimates = estimate_failures(self.coupling, plans, self.power_w, self.limit * self.noise_w)
            shortlist = np.sort(self._best_rows(plans, estimates, conflicts, _SHORTLIST))
            plans, conflicts = plans[shortlist], conflicts[shortlist]
        return Plan(subchannel=plans[self._best_rows(plans, self.failures(plans), conflicts, 1)[0]].copy())

    def _best_rows(self, plans: Shorts, failures: Ints, conflicts: Ints, count: int) -> Ints:
        rows = np.flatnonzero(failures <= np.sort(failures)[count - 1])
        switches = np.count_nonzero((plans[rows] != self.previous) & (self.previous > 0), axis=1)
        return rows[np.lexsort((conflicts[rows], switches, failures[rows]))[:count]]

    def _as_plans(self, plans: ArrayLike) -> Shorts:
        rows = np.atleast_2d(plans)
        if rows.shape[1:] != (self.links,) or not 1 <= rows.min() <= rows.max() <= self.subchannels:
            raise ValueError(f"a plan is {self.links} subchannels, each from 1 to {self.subchannels}")
        return np.ascontiguousarray(rows, dtype=np.int16)


Allocator = Callable[[Problem], Plan]
