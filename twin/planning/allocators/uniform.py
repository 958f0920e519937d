"""The allocator `random`: the baseline that knows nothing."""

import numpy as np

from twin.planning.problem import Plan, Problem


def allocate_random(problem: Problem) -> Plan:
    lots = problem.rng.random(problem.permitted.shape)
    return Plan(subchannel=(np.where(problem.permitted, lots, -1).argmax(axis=1) + 1).astype(np.int16))
