"""The allocator `random` is the baseline, and ignores interference."""

import numpy as np

from twin.planning.problem import Plan, Problem


def allocate_random(problem: Problem) -> Plan:
    """Draw a permitted subchannel uniformly for each link."""
    draws = problem.rng.random(problem.permitted.shape)
    return Plan(subchannel=(np.where(problem.permitted, draws, -1).argmax(axis=1) + 1).astype(np.int16))
