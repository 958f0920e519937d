"""What an allocator is given, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from twin.core.arrays import Bools, Floats, Ints, Shorts, Words, offsets
from twin.planning.failures import count_failures
from twin.planning.graph import Graph
from twin.radio.coupling import Coupling, coupling_among
from twin.radio.interference import aggregate_in


@dataclass(frozen=True, kw_only=True)
class Search:
    """Work budgets and weights. The scenario's [allocator] table describes each."""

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
    subchannel: Shorts  # of each link, from 1
    extra_subchannel: Shorts | None = None  # a second carrier, or 0
    power_dbw: Floats | None = None  # of each of a link's carriers; by default its full power
    lower_bound: int = 0  # proved: no plan has fewer failures
    optimal: bool = False  # proved: this one meets the bound
    largest_part_s: float | None = None  # of a decomposed problem

    @property
    def carriers(self) -> Shorts:
        """A row for the first carriers, and one for any extra ones."""
        return np.array([row for row in (self.subchannel, self.extra_subchannel) if row is not None])


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One slot's links, grouped by gateway. Arrays have one row a link."""

    slot: int
    graph: Graph
    coupling: Coupling
    gateway: Ints
    satellite: Ints
    operator: Ints  # 0 for ours, and from 1 for neighbours
    previous: Shorts  # the subchannel of a continued link, and 0 for a new one
    previous_extra: Shorts
    permitted: Bools  # column c - 1 is subchannel c; every link has at least one
    power_w: Floats  # full power
    lowest_power_w: Floats  # to which back-off may take it
    noise_w: Floats
    weight: Floats  # how much the link's failure counts; 1 unless operators share a plan
    limit: float  # on aggregate I/N, as a plain ratio
    margin: float  # the ratio by which a plan should stay under it
    rng: np.random.Generator
    search: Search
    options: Mapping[str, Any]  # the scenario's [allocator.options]

    @property
    def links(self) -> int:
        return len(self.gateway)

    @property
    def subchannels(self) -> int:
        return int(self.permitted.shape[1])

    @property
    def safe_limit_w(self) -> Floats:
        """The interference that each link may be planned to have."""
        return self.limit / self.margin * self.noise_w

    @property
    def leakage(self) -> Floats:
        """At [v - 1, s - 1], the factor on what a link on subchannel v hears of one on s."""
        return self.coupling.leakage[1:, 1:]

    def inherited(self) -> Shorts:
        """`previous`, less the subchannels that are no longer permitted."""
        still_permitted = self.permitted[np.arange(self.links), self.previous - 1]
        return self.previous * still_permitted

    def among(self, links: Ints, rng: np.random.Generator, *, renumber_gateways: bool) -> "Problem":
        """The problem that these links, in rising order, would have if they were alone."""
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
        """How many links fail under each row of `plans`, by the full aggregate."""
        return count_failures(self.coupling, self._as_plans(plans), self.power_w, self.limit * self.noise_w)

    def aggregate_in(self, subchannel: ArrayLike) -> Floats:
        """Each link's I/N under one plan, as a plain ratio."""
        return aggregate_in(self.coupling, self._as_plans(subchannel)[0], self.power_w, self.noise_w)

    def matrix(self) -> Any:
        """A scipy CSR array: at [v, s], the I/N that link s gives link v before `leakage` between their subchannels."""
        from scipy.sparse import csr_array

        coupling = self.coupling
        widths, counts = np.diff(coupling.first_source), np.diff(coupling.first_link)
        runs = np.split(coupling.source, coupling.first_source[1:-1])
        source = np.concatenate([np.tile(run, count) for run, count in zip(runs, counts, strict=True)])
        i_n = coupling.gain * self.power_w[source] / np.repeat(self.noise_w, widths[self.gateway])
        return csr_array((i_n, source, offsets(widths[self.gateway])), shape=(self.links, self.links))

    def seeds(self, starts: int) -> Words:
        """A stream of its own for each start, so that threads cannot change the outcome."""
        return self.rng.integers(2**64, size=starts, dtype=np.uint64)

    def best_of(self, plans: Shorts, conflicts: Ints) -> Plan:
        """The row with the fewest failures; then the fewest switches, the fewest conflicts, the earliest."""
        failures = self.failures(plans)
        tied = np.flatnonzero(failures == failures.min())
        switches = np.count_nonzero((plans[tied] != self.previous) & (self.previous > 0), axis=1)
        return Plan(subchannel=plans[tied[np.lexsort((conflicts[tied], switches))[0]]].copy())

    def _as_plans(self, plans: ArrayLike) -> Shorts:
        rows = np.atleast_2d(plans)
        if rows.shape[1:] != (self.links,) or not 1 <= rows.min() <= rows.max() <= self.subchannels:
            raise ValueError(f"a plan is {self.links} subchannels, each from 1 to {self.subchannels}")
        return np.ascontiguousarray(rows, dtype=np.int16)


Allocator = Callable[[Problem], Plan]
