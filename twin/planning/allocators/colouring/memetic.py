"""The allocator `head` is a memetic algorithm with a population of two: Hybrid Evolutionary Algorithm in Duet.

Each generation crosses the two colourings both ways, and improves the children by tabu search. It is from Moalic and
Gondran, "Variations on memetic algorithms for graph coloring problems" (2018).
"""

import numpy as np

from twin.core.arrays import Bools, Ints, Shorts
from twin.core.kernels import in_parallel
from twin.planning.allocators.colouring.tabucol import tabucol
from twin.planning.problem import Plan, Problem

_CYCLE_GENERATIONS = 10
_CONVERGED_PERCENT = 99


def allocate_head(problem: Problem) -> Plan:
    """Colour the graph afresh. Stop at no conflicts, at converged parents, or after the last generation."""
    parents = np.stack([_random_colouring(problem, problem.permitted) for _ in range(2)])
    conflicts = np.array([problem.graph.conflicts(parent) for parent in parents])
    best, elite = _BestSoFar(parents[0], conflicts[0]), _BestSoFar(parents[0], conflicts[0])
    previous_elite = _random_colouring(problem, problem.permitted)
    for generation in range(1, problem.search.generations + 1):
        parents, conflicts = _breed(problem, parents)
        best.consider(parents, conflicts)
        elite.consider(parents, conflicts)
        if best.conflicts == 0:
            break
        if generation % _CYCLE_GENERATIONS == 0 or _converged(*parents):
            # The previous cycle's best colouring replaces one parent, to restore diversity.
            survivor = problem.rng.integers(2)
            if _converged(parents[survivor], previous_elite):
                survivor = 1 - survivor
            parents[1 - survivor], conflicts[1 - survivor] = previous_elite, problem.graph.conflicts(previous_elite)
            previous_elite, elite = elite.plan, _BestSoFar(elite.plan, np.inf)
            if _converged(*parents):
                break
    return problem.best_of(np.vstack([best.plan, parents]), np.append(best.conflicts, conflicts))


class _BestSoFar:
    """A _BestSoFar keeps the colouring with the fewest conflicts that it is shown. Ties go to the latest."""

    def __init__(self, plan: Shorts, conflicts: float) -> None:
        self.plan, self.conflicts = plan.copy(), conflicts

    def consider(self, plans: Shorts, conflicts: Ints) -> None:
        for plan, count in zip(plans, conflicts.tolist(), strict=True):
            if count <= self.conflicts:
                self.plan, self.conflicts = plan.copy(), count


def _breed(problem: Problem, parents: Shorts) -> tuple[Shorts, Ints]:
    """Return two children of the parents, each improved by TabuCol, and their conflicts."""
    children = np.stack([_crossover(problem, parents), _crossover(problem, parents[::-1])])
    conflicts = np.empty(2, dtype=np.int64)
    iterations = problem.search.tabucol_iterations
    in_parallel(tabucol, problem.graph, problem.permitted, iterations, problem.seeds(2), children, conflicts)
    return children, conflicts


def _crossover(problem: Problem, parents: Shorts) -> Shorts:
    """Make a child by greedy partition crossover (GPX).

    The parents take turns to pass on their largest colour class of unassigned links. Links that are left over get a
    random subchannel.
    """
    child = np.zeros(problem.links, dtype=np.int16)
    vacant = list(range(1, problem.subchannels + 1))
    for turn in range(problem.subchannels):
        parent, unassigned = parents[turn % 2], child == 0
        if not unassigned.any():
            break
        sizes = np.bincount(parent[unassigned])
        largest = np.flatnonzero(sizes == sizes.max())
        colour = int(largest[problem.rng.integers(len(largest))])
        subchannel = colour if colour in vacant else vacant[0]  # The class's own colour is sure to be permitted.
        vacant.remove(subchannel)
        child[unassigned & (parent == colour) & problem.permitted[:, subchannel - 1]] = subchannel
    child[child == 0] = _random_colouring(problem, problem.permitted[child == 0])
    return child


def _random_colouring(problem: Problem, permitted: Bools) -> Shorts:
    """Draw a permitted subchannel uniformly for each row of `permitted`."""
    plan: Shorts = 1 + (problem.rng.random(permitted.shape) + permitted).argmax(axis=1).astype(np.int16)
    return plan


def _converged(one: Shorts, other: Shorts) -> bool:
    """Tell whether two colourings are nearly the same once their colour classes are matched, largest overlap first."""
    overlap = np.zeros((one.max() + 1, other.max() + 1), dtype=np.int64)
    np.add.at(overlap, (one, other), 1)
    shared = 0
    while overlap.any():
        row, column = divmod(int(overlap.argmax()), overlap.shape[1])
        shared += int(overlap[row, column])
        overlap[row] = overlap[:, column] = 0
    return shared >= len(one) * _CONVERGED_PERCENT // 100
