"""The allocator `exact` minimises failures with CP-SAT, and proves a lower bound on them.

A large slot is beyond the solver, but its failures gather in *hot spots* of a few gateways. Each hot spot is solved as
if nothing else transmitted. That can only remove failures, so the bounds of the hot spots add up to a bound for the
slot. A large-neighbourhood search then improves the plan, a few subchannels of one hot spot at a time.
"""

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.core.errors import require_extra
from twin.planning.allocators.colouring.cts import allocate_cts
from twin.planning.problem import Plan, Problem
from twin.radio.coupling import block_of
from twin.radio.interference import aggregate_in

_HOT_SPOT_LINKS = 64  # No gateway is added to a hot spot that would then have more links.
_BOUND_SHARE = 0.2  # This share of the work goes to the lower bound.
_STEP_SUBCHANNELS = 5  # One improving step reassigns this many subchannels.
_STEP_WORK = 0.05  # One improving step may take this much work.
_SETUP_WORK = 0.01  # This is charged for building a model, which the solver does not count.


def allocate_exact(problem: Problem) -> Plan:
    """Improve the plan of `cts` until it meets the lower bound, or the work budget is spent."""
    require_extra("ortools", "exact", "the allocator `exact`")
    search = _Search(problem, allocate_cts(problem).subchannel)
    if search.failures:
        search.run()
    return Plan(subchannel=search.plan, lower_bound=search.lower_bound, optimal=search.failures == search.lower_bound)


class _Search:
    """A _Search holds the best plan so far, the lower bound so far, and the work that is left."""

    def __init__(self, problem: Problem, warm_start: Shorts) -> None:
        self._problem, self._work = problem, problem.search.solver_work
        self.plan, self.failures = warm_start, int(problem.failures(warm_start)[0])
        self.lower_bound = 0

    def run(self) -> None:
        """Bound each hot spot, and then improve those that have more failures than their bound."""
        problem = self._problem
        failing = _failing_links(problem, self.plan)
        spots = _hot_spots(problem, failing)
        work_per_failure = _BOUND_SHARE * self._work / self.failures
        bounds = np.zeros(len(spots), dtype=np.int64)
        for i, spot in enumerate(spots):
            if self._work > 0:
                bounds[i] = self._solve(spot, problem.permitted[spot], work_per_failure * failing[spot].sum())
        self.lower_bound = int(bounds.sum())
        while self._work > 0 and self.failures > self.lower_bound:
            failing = _failing_links(problem, self.plan)
            gaps = np.array([failing[spot].sum() for spot in spots]) - bounds
            if not (gaps > 0).any():  # The remaining failures are outside the hot spots.
                break
            spot = spots[problem.rng.choice(np.flatnonzero(gaps > 0))]
            self._improve(spot, failing[spot])

    def _improve(self, spot: Ints, failing: Bools) -> None:
        """Solve again for a hot spot's links on a few subchannels, of which up to two have failures."""
        problem = self._problem
        priority = problem.rng.random(problem.subchannels)
        priority[problem.rng.choice(self.plan[spot[failing]], 2) - 1] = -1
        chosen = priority.argsort(kind="stable").argsort() < _STEP_SUBCHANNELS
        links = np.flatnonzero(chosen[self.plan - 1])
        held = self.plan[links, None] == np.arange(1, problem.subchannels + 1)
        allowed = np.where(np.isin(links, spot)[:, None], problem.permitted[links] & chosen, held)
        self._solve(links, allowed, _STEP_WORK)

    def _solve(self, links: Ints, allowed: Bools, work: float) -> int:
        """Solve for these links, and adopt the result unless the whole slot then has more failures.

        Return the solver's lower bound for these links.
        """
        from twin.planning.allocators.aggregate.cpsat import solve  # It needs the extra `exact`.

        problem = self._problem
        seed = int(problem.rng.integers(2**31))
        result = solve(_ratio_matrix(problem, links), allowed, self.plan[links], min(work, self._work), seed)
        self._work -= result.work + _SETUP_WORK
        plan = self.plan.copy()
        plan[links] = result.subchannel
        failures = int(problem.failures(plan)[0])
        if failures <= self.failures:
            self.plan, self.failures = plan, failures
        return result.lower_bound


def _hot_spots(problem: Problem, failing: Bools) -> list[Ints]:
    """Return disjoint sets of links, each of a gateway with failures and those to which it has the most edges.

    The gateway with the most failures comes first.
    """
    if problem.links <= _HOT_SPOT_LINKS:
        return [np.arange(problem.links)]
    sizes = np.bincount(problem.gateway)
    failures = np.bincount(problem.gateway[failing], minlength=len(sizes))
    gateway_at, other_gateway = (problem.gateway[end] for end in problem.graph.ends())
    taken, spots = np.zeros(len(sizes), dtype=np.bool_), []
    for gateway in np.argsort(-failures, kind="stable")[: np.count_nonzero(failures)]:
        if taken[gateway]:
            continue
        members, taken[gateway] = [gateway], True
        edges = np.bincount(other_gateway[gateway_at == gateway], minlength=len(sizes))
        for other in np.argsort(-edges, kind="stable")[: np.count_nonzero(edges)]:
            if not taken[other] and sizes[[*members, other]].sum() <= _HOT_SPOT_LINKS:
                members.append(other)
                taken[other] = True
        spots.append(np.flatnonzero(np.isin(problem.gateway, members)))
    return spots


def _ratio_matrix(problem: Problem, links: Ints) -> Floats:
    """Return, at [v, s], the interference of `links[s]` at `links[v]` on a shared subchannel, over the limit."""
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


def _failing_links(problem: Problem, plan: Shorts) -> Bools:
    return aggregate_in(problem.coupling, plan, problem.power_w, problem.noise_w) > problem.limit
