"""The allocator `head`: two colourings bred with each other, and their children improved by tabu search.

From Moalic and Gondran, "Variations on memetic algorithms for graph coloring problems" (2018).
"""

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts
from twin.core.kernels import in_parallel
from twin.planning.allocators.tabucol import improve
from twin.planning.problem import Plan, Problem

_CYCLE_GENERATIONS = 10
_CONVERGED_PERCENT = 99


def allocate_head(problem: Problem) -> Plan:
    parents = np.stack([_at_random(problem, problem.permitted) for _ in range(2)])
    conflicts = np.array([problem.graph.conflicts(parent) for parent in parents])
    best, elite = _Record(parents[0], conflicts[0]), _Record(parents[0], conflicts[0])
    former_elite = _at_random(problem, problem.permitted)
    for generation in range(1, problem.search.generations + 1):
        parents, conflicts = _breed(problem, parents)
        best.consider(parents, conflicts)
        elite.consider(parents, conflicts)
        if best.conflicts == 0:
            break
        if generation % _CYCLE_GENERATIONS == 0 or _converged(*parents):
            # The best of the cycle before last brings back what the parents have since lost.
            survivor = problem.rng.integers(2)
            if _converged(parents[survivor], former_elite):
                survivor = 1 - survivor
            parents[1 - survivor], conflicts[1 - survivor] = former_elite, problem.graph.conflicts(former_elite)
            former_elite, elite = elite.plan, _Record(elite.plan, np.inf)
            if _converged(*parents):
                break
    return problem.best_of(np.vstack([best.plan, parents]), np.append(best.conflicts, conflicts))


class _Record:
    """The latest of the best colourings seen."""

    def __init__(self, plan: Shorts, conflicts: float) -> None:
        self.plan, self.conflicts = plan.copy(), conflicts

    def consider(self, plans: Shorts, conflicts: Ints) -> None:
        for plan, count in zip(plans, conflicts.tolist(), strict=True):
            if count <= self.conflicts:
                self.plan, self.conflicts = plan.copy(), count


def _breed(problem: Problem, parents: Shorts) -> tuple[Shorts, Ints]:
    """Two improved children, and their conflicts."""
    children = np.stack([_cross(problem, parents), _cross(problem, parents[::-1])])
    conflicts = np.empty(2, dtype=np.int64)
    iterations = problem.search.tabucol_iterations
    in_parallel(improve, problem.graph, problem.permitted, iterations, problem.seeds(2), children, conflicts)
    return children, conflicts


def _cross(problem: Problem, parents: Shorts) -> Shorts:
    """Greedy partition crossover: the parents take turns to hand down their largest class of unplaced links."""
    child = np.zeros(problem.links, dtype=np.int16)
    vacant = list(range(1, problem.subchannels + 1))
    for turn in range(problem.subchannels):
        parent, unplaced = parents[turn % 2], child == 0
        if not unplaced.any():
            break
        sizes = np.bincount(parent[unplaced])
        largest = np.flatnonzero(sizes == sizes.max())
        held = int(largest[problem.rng.integers(len(largest))])
        subchannel = held if held in vacant else vacant[0]  # its own is sure to be permitted
        vacant.remove(subchannel)
        child[unplaced & (parent == held) & problem.permitted[:, subchannel - 1]] = subchannel
    child[child == 0] = _at_random(problem, problem.permitted[child == 0])
    return child


def _at_random(problem: Problem, permitted: Bools) -> Shorts:
    """A permitted subchannel for each row, drawn uniformly."""
    plan: Shorts = 1 + (problem.rng.random(permitted.shape) + permitted).argmax(axis=1).astype(np.int16)
    return plan


def _converged(one: Shorts, other: Shorts) -> bool:
    """Whether two colourings are nearly the same once their classes are paired, largest overlap first."""
    overlap = np.zeros((one.max() + 1, other.max() + 1), dtype=np.int64)
    np.add.at(overlap, (one, other), 1)
    shared = 0
    while overlap.any():
        mine, theirs = divmod(int(overlap.argmax()), overlap.shape[1])
        shared += int(overlap[mine, theirs])
        overlap[mine] = overlap[:, theirs] = 0
    return shared >= len(one) * _CONVERGED_PERCENT // 100
