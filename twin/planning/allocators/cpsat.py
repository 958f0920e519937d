"""The fewest failures among some links, as a model for OR-Tools' CP-SAT."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from twin.core.arrays import Bools, Floats, Ints, Shorts

_STEPS = 2**16  # to the limit. Interference is rounded down to whole steps, which drops the weakest couplings
_ROOM = _STEPS + 1  # failures are judged in single precision, and the model must never be the stricter


class Answer(NamedTuple):
    subchannel: Shorts
    lower_bound: int  # on the failures of these links, whatever any others do
    work: float  # deterministic seconds spent


def solve(share: Floats, allowed: Bools, start: Shorts, work: float, seed: int) -> Answer:
    """`share[v, s]` is how much of link v's limit link s uses up. A link with one allowed subchannel is fixed."""
    model = _Model(np.minimum(share * _STEPS, _ROOM + 1).astype(np.int64), allowed, start)
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers, settings.max_deterministic_time, settings.random_seed = 1, work, seed  # so runs repeat
    settings.cp_model_presolve, settings.cp_model_probing_level, settings.symmetry_level = False, 0, 0  # for short runs
    settings.catch_sigint_signal = False  # Ctrl-C is for the whole run
    subchannel = start.copy()
    if solver.solve(model.sat) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        for (link, column), holds in model.holds.items():
            if solver.boolean_value(holds):
                subchannel[link] = column + 1
    return Answer(subchannel, model.doomed + max(round(solver.best_objective_bound), 0), solver.deterministic_time)


class _Model:
    """Variables for the links that may move, and for those whose fate depends on them."""

    def __init__(self, steps: Ints, allowed: Bools, start: Shorts) -> None:
        self.sat = cp_model.CpModel()
        self.holds: dict[tuple[int, int], cp_model.IntVar] = {}  # by link and column of `allowed`
        self.fails: dict[int, cp_model.IntVar] = {}
        self.doomed = 0  # links that the fixed ones alone make fail
        free = allowed.sum(axis=1) > 1
        self._add_choices(allowed, free, start)
        self._add_limits(steps, allowed, free, start)
        self._add_pigeonholes(steps, int(allowed[free].any(axis=0).sum()), free)
        self.sat.minimize(sum(self.fails.values()))

    def _add_choices(self, allowed: Bools, free: Bools, start: Shorts) -> None:
        for link in np.flatnonzero(free).tolist():
            columns = np.flatnonzero(allowed[link]).tolist()
            for column in columns:
                self.holds[link, column] = self._new_flag(hint=start[link] == column + 1)
            self.sat.add_exactly_one(self.holds[link, column] for column in columns)

    def _add_limits(self, steps: Ints, allowed: Bools, free: Bools, start: Shorts) -> None:
        """A link fails, or the load on its subchannel fits in the room that the fixed links leave."""
        room = _ROOM - steps[:, ~free] @ allowed[~free]
        at_risk = allowed & (steps[:, free] @ allowed[free] > room)
        doomed = ~(allowed & (room >= 0)).any(axis=1)
        self.doomed = int(doomed.sum())
        for link in np.flatnonzero(at_risk.any(axis=1) & ~doomed).tolist():
            fails = self.fails[link] = self._new_flag(hint=steps[link, start == start[link]].sum() > _ROOM)
            for column in np.flatnonzero(at_risk[link]).tolist():
                sources = np.flatnonzero(free & allowed[:, column] & (steps[link] > 0)).tolist()
                sharing = [self.holds[source, column] for source in sources]
                load = cp_model.LinearExpr.weighted_sum(sharing, steps[link, sources].tolist())
                works_here = [~fails, self.holds[link, column]] if free[link] else [~fails]
                self.sat.add(load <= int(room[link, column])).only_enforce_if(works_here)

    def _add_pigeonholes(self, steps: Ints, subchannels: int, free: Bools) -> None:
        """Of links that cannot work together, one works on each subchannel at most. The solver would not see it.

        If the harm is mutual, the surplus links also spoil the subchannel that they take.
        """
        links = np.array([link for link in self.fails if free[link]], dtype=np.int64)
        fatal = steps[np.ix_(links, links)] > _ROOM
        for joined, most_working in ((fatal | fatal.T, subchannels), (fatal & fatal.T, subchannels - 1)):
            for clique in _cliques(joined, at_least=subchannels + 1):
                failures = sum(self.fails[int(links[vertex])] for vertex in clique)
                self.sat.add(failures >= len(clique) - most_working)

    def _new_flag(self, hint: bool) -> cp_model.IntVar:
        flag = self.sat.new_bool_var("")
        self.sat.add_hint(flag, bool(hint))
        return flag


def _cliques(joined: Bools, at_least: int) -> list[tuple[int, ...]]:
    """Large cliques: one grown from each vertex, always by the candidate that leaves the most candidates."""
    found = set()
    for vertex in np.flatnonzero(joined.sum(axis=1) + 1 >= at_least).tolist():
        clique, candidates = [vertex], np.flatnonzero(joined[vertex])
        while len(candidates):
            clique.append(int(candidates[joined[np.ix_(candidates, candidates)].sum(axis=1).argmax()]))
            candidates = candidates[joined[clique[-1], candidates]]
        if len(clique) >= at_least:
            found.add(tuple(sorted(clique)))
    return sorted(found)
