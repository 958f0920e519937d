"""This module minimises the failures among some links with OR-Tools' CP-SAT."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from twin.core.arrays import Bools, Floats, Ints, Shorts

# The limit is this many units. Interference is rounded down to whole units, which drops the weakest couplings.
_LIMIT_UNITS = 2**16
_CAPACITY = _LIMIT_UNITS + 1  # Failures are judged in single precision, and the model must not be stricter.


class SolverResult(NamedTuple):
    subchannel: Shorts
    lower_bound: int  # At least this many of these links fail, whatever any others do.
    work: float  # The solver spent this many of its deterministic seconds.


def solve(ratio: Floats, allowed: Bools, start: Shorts, work: float, seed: int) -> SolverResult:
    """Minimise the failures among some links, from the plan `start` and within a budget of `work`.

    `ratio[v, s]` is the interference of link s at link v, over v's limit. `allowed[v, c - 1]` says whether v may take
    subchannel c, and a link with only one allowed is fixed.
    """
    model = _Model(np.minimum(ratio * _LIMIT_UNITS, _CAPACITY + 1).astype(np.int64), allowed, start)
    solver = cp_model.CpSolver()
    settings = solver.parameters
    # One worker and a deterministic budget make runs repeat.
    settings.num_workers, settings.max_deterministic_time, settings.random_seed = 1, work, seed
    # The runs are too short for preprocessing to pay.
    settings.cp_model_presolve, settings.cp_model_probing_level, settings.symmetry_level = False, 0, 0
    settings.catch_sigint_signal = False  # Ctrl-C must stop the whole run, not just the solver.
    subchannel = start.copy()
    if solver.solve(model.sat) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        for (link, column), holds in model.holds.items():
            if solver.boolean_value(holds):
                subchannel[link] = column + 1
    return SolverResult(
        subchannel, model.always_failing + max(round(solver.best_objective_bound), 0), solver.deterministic_time
    )


class _Model:
    """A _Model has variables for the links that may move, and for those whose failure depends on them."""

    def __init__(self, units: Ints, allowed: Bools, start: Shorts) -> None:
        self.sat = cp_model.CpModel()
        self.holds: dict[tuple[int, int], cp_model.IntVar] = {}  # The key is a link and a column of `allowed`.
        self.fails: dict[int, cp_model.IntVar] = {}
        self.always_failing = 0  # The fixed links alone make this many links fail.
        free = allowed.sum(axis=1) > 1
        self._add_choices(allowed, free, start)
        self._add_limits(units, allowed, free, start)
        self._add_clique_cuts(units, int(allowed[free].any(axis=0).sum()), free)
        self.sat.minimize(sum(self.fails.values()))

    def _add_choices(self, allowed: Bools, free: Bools, start: Shorts) -> None:
        """Require each free link to hold exactly one allowed subchannel."""
        for link in np.flatnonzero(free).tolist():
            columns = np.flatnonzero(allowed[link]).tolist()
            for column in columns:
                self.holds[link, column] = self._new_flag(hint=start[link] == column + 1)
            self.sat.add_exactly_one(self.holds[link, column] for column in columns)

    def _add_limits(self, units: Ints, allowed: Bools, free: Bools, start: Shorts) -> None:
        """Require each link either to count as failed or to have its interference within the limit."""
        headroom = _CAPACITY - units[:, ~free] @ allowed[~free]
        at_risk = allowed & (units[:, free] @ allowed[free] > headroom)
        always_failing = ~(allowed & (headroom >= 0)).any(axis=1)
        self.always_failing = int(always_failing.sum())
        for link in np.flatnonzero(at_risk.any(axis=1) & ~always_failing).tolist():
            fails = self.fails[link] = self._new_flag(hint=units[link, start == start[link]].sum() > _CAPACITY)
            for column in np.flatnonzero(at_risk[link]).tolist():
                sources = np.flatnonzero(free & allowed[:, column] & (units[link] > 0)).tolist()
                sharing = [self.holds[source, column] for source in sources]
                load = cp_model.LinearExpr.weighted_sum(sharing, units[link, sources].tolist())
                works_here = [~fails, self.holds[link, column]] if free[link] else [~fails]
                self.sat.add(load <= int(headroom[link, column])).only_enforce_if(works_here)

    def _add_clique_cuts(self, units: Ints, subchannels: int, free: Bools) -> None:
        """Add a lower bound on the failures in each large clique, which the solver would not find itself.

        Two links are adjacent if one alone makes the other fail, so at most one link of a clique works on each
        subchannel. If every pair fails both ways, the surplus links also spoil the subchannel that they take.
        """
        links = np.array([link for link in self.fails if free[link]], dtype=np.int64)
        fails_alone = units[np.ix_(links, links)] > _CAPACITY
        for adjacent, most_working in (
            (fails_alone | fails_alone.T, subchannels),
            (fails_alone & fails_alone.T, subchannels - 1),
        ):
            for clique in _cliques(adjacent, at_least=subchannels + 1):
                failures = sum(self.fails[int(links[vertex])] for vertex in clique)
                self.sat.add(failures >= len(clique) - most_working)

    def _new_flag(self, hint: bool) -> cp_model.IntVar:
        flag = self.sat.new_bool_var("")
        self.sat.add_hint(flag, bool(hint))
        return flag


def _cliques(adjacent: Bools, at_least: int) -> list[tuple[int, ...]]:
    """Find cliques of `at_least` vertices or more, growing one greedily from each vertex."""
    found = set()
    for vertex in np.flatnonzero(adjacent.sum(axis=1) + 1 >= at_least).tolist():
        clique, candidates = [vertex], np.flatnonzero(adjacent[vertex])
        while len(candidates):
            clique.append(int(candidates[adjacent[np.ix_(candidates, candidates)].sum(axis=1).argmax()]))
            candidates = candidates[adjacent[clique[-1], candidates]]
        if len(clique) >= at_least:
            found.add(tuple(sorted(clique)))
    return sorted(found)
