"""The allocator `exact`: the fewest failures that CP-SAT can find, and a number that no plan can beat.

A large slot is beyond the solver, but its failures gather at a few gateways. Each such hot spot is solved as if
nothing else transmitted, which can only spare it failures, so the bounds of the hot spots add up to a bound for the
slot. The plan is then improved a few subchannels of one hot spot at a time, with every other link held fixed.
"""

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.core.errors import require_extra
from twin.planning.allocators.cts import allocate_cts
from twin.planning.problem import Plan, Problem
from twin.radio.coupling import block_of
from twin.radio.interference import aggregate_in

_HOT_SPOT_LINKS = 64  # a hot spot takes in no gateway that would make it larger
_BOUND_SHARE = 0.2  # of the work
_STEP_SUBCHANNELS = 5
_STEP_WORK = 0.05  # the most for one step
_SETUP_WORK = 0.01  # charged for building a model, which the solver does not count


def allocate_exact(problem: Problem) -> Plan:
    require_extra("ortools", "exact", "the allocator `exact`")
    search = _Search(problem, allocate_cts(problem).subchannel)
    if search.failures:
        search.run()
    return Plan(subchannel=search.plan, lower_bound=search.lower_bound, optimal=search.failures == search.lower_bound)


class _Search:
    """The best plan so far, the bound so far, and the work that is left."""

    def __init__(self, problem: Problem, warm_start: Shorts) -> None:
        self._problem, self._work = problem, problem.search.solver_work
        self.plan, self.failures = warm_start, int(problem.failures(warm_start)[0])
        self.lower_bound = 0

    def run(self) -> None:
        problem = self._problem
        failing = _failing(problem, self.plan)
        spots = _hot_spots(problem, failing)
        work_per_failure = _BOUND_SHARE * self._work / self.failures
        bounds = np.zeros(len(spots), dtype=np.int64)
        for i, spot in enumerate(spots):
            if self._work > 0:
                bounds[i] = self._solve(spot, problem.permitted[spot], work_per_failure * failing[spot].sum())
        self.lower_bound = int(bounds.sum())
        while self._work > 0 and self.failures > self.lower_bound:
            failing = _failing(problem, self.plan)
            gaps = np.array([failing[spot].sum() for spot in spots]) - bounds
            if not (gaps > 0).any():  # what still fails is elsewhere
                break
            spot = spots[problem.rng.choice(np.flatnonzero(gaps > 0))]
            self._step(spot, failing[spot])

    def _step(self, spot: Ints, failing: Bools) -> None:
        """Let a hot spot's links on a few subchannels trade them. Up to two are subchannels on which it fails."""
        problem = self._problem
        priority = problem.rng.random(problem.subchannels)
        priority[problem.rng.choice(self.plan[spot[failing]], 2) - 1] = -1
        chosen = priority.argsort(kind="stable").argsort() < _STEP_SUBCHANNELS
        links = np.flatnonzero(chosen[self.plan - 1])
        held = self.plan[links, None] == np.arange(1, problem.subchannels + 1)
        allowed = np.where(np.isin(links, spot)[:, None], problem.permitted[links] & chosen, held)
        self._solve(links, allowed, _STEP_WORK)

    def _solve(self, links: Ints, allowed: Bools, work: float) -> int:
        """Adopt the solver's plan for these links unless the full sum finds it worse. Returns its bound."""
        from twin.planning.allocators.cpsat import solve  # needs the extra

        problem = self._problem
        seed = int(problem.rng.integers(2**31))
        answer = solve(_shares(problem, links), allowed, self.plan[links], min(work, self._work), seed)
        self._work -= answer.work + _SETUP_WORK
        plan = self.plan.copy()
        plan[links] = answer.subchannel
        failures = int(problem.failures(plan)[0])
        if failures <= self.failures:
            self.plan, self.failures = plan, failures
        return answer.lower_bound


def _hot_spots(problem: Problem, failing: Bools) -> list[Ints]:
    """Disjoint sets of links: each gateway with failures, worst first, and those it has the most edges to."""
    if problem.links <= _HOT_SPOT_LINKS:
        return [np.arange(problem.links)]
    sizes = np.bincount(problem.gateway)
    failures = np.bincount(problem.gateway[failing], minlength=len(sizes))
    near, far = (problem.gateway[end] for end in problem.graph.ends())
    taken, spots = np.zeros(len(sizes), dtype=np.bool_), []
    for gateway in np.argsort(-failures, kind="stable")[: np.count_nonzero(failures)]:
        if taken[gateway]:
            continue
        members, taken[gateway] = [gateway], True
        edges = np.bincount(far[near == gateway], minlength=len(sizes))
        for other in np.argsort(-edges, kind="stable")[: np.count_nonzero(edges)]:
            if not taken[other] and sizes[[*members, other]].sum() <= _HOT_SPOT_LINKS:
                members.append(other)
                taken[other] = True
        spots.append(np.flatnonzero(np.isin(problem.gateway, members)))
    return spots


def _shares(problem: Problem, links: Ints) -> Floats:
    """How much of the limit of each of these links (rows) each of them (columns) would use up."""
    column = np.full(problem.links, -1)
    column[links] = np.arange(len(links))
    gain, gateway_of = np.zeros((len(links), len(links))), problem.gateway[links]
    for gateway in np.unique(gateway_of).tolist():
        sources, block = block_of(problem.coupling, gateway)
        rows, wanted = np.flatnonzero(gateway_of == gateway), column[sources] >= 0
        gain[rows[:, None], column[sources[wanted]]] = block[links[rows] - problem.coupling.first_link[gateway]][
            :, wanted
        ]
    # The model knows only shared subchannels, and for its bound to hold it must not overstate them.
    gain *= problem.leakage.diagonal().min()
    return gain * problem.power_w[links] / (problem.limit * problem.noise_w[links, None])


def _failing(problem: Problem, plan: Shorts) -> Bools:
    return aggregate_in(problem.coupling, plan, problem.power_w, problem.noise_w) > problem.limit
