import itertools
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.problems import LIMIT, cases, problem_of
from twin.core.errors import InputError
from twin.planning.allocators.aggregate.exact import allocate_exact
from twin.planning.allocators.colouring.cts import allocate_cts

POOR_START = {"random_solutions": 1, "searches": 1, "iterations": 0}


def plain_failures(matrix, plans):
    return ((matrix * (plans[..., None] == plans[..., None, :])).sum(axis=-1) > LIMIT).sum(axis=-1)


def brute_force(matrix, permitted):
    return plain_failures(matrix, np.array(list(itertools.product(*map(np.flatnonzero, permitted))))).min()


def random_matrix(rng, links, level):
    return 10 ** rng.normal(level, 0.6, (links, links)) * (1 - np.eye(links))


@given(st.integers(0, 2**32), st.sampled_from([1, 0.6]))
def test_small_cases_equal_brute_force(seed, share_permitted):
    rng = np.random.default_rng(seed)
    sizes, subchannels = rng.integers(2, 5, size=2), rng.integers(2, 4)
    links = sizes.sum()
    matrix = random_matrix(rng, links, rng.uniform(-0.5, 0.7))
    permitted = rng.random((links, subchannels)) < share_permitted
    permitted[np.arange(links), rng.integers(subchannels, size=links)] = True
    power_w = rng.uniform(0.5, 2, links)
    plan = allocate_exact(
        problem_of(matrix, sizes, subchannels, permitted=permitted, power_w=power_w, solver_work=2, **POOR_START)
    )
    assert plain_failures(matrix, plan.subchannel) == plan.lower_bound == brute_force(matrix, permitted)
    assert plan.optimal


@given(cases(), st.sampled_from([0, 0.001, 0.03]))
def test_any_budget_gives_a_permitted_plan_between_the_bound_and_the_warm_start(case, work):
    matrix, keywords = case
    warm, plan = (run(problem_of(matrix, **keywords, solver_work=work)) for run in (allocate_cts, allocate_exact))
    failures = plain_failures(matrix, plan.subchannel)
    assert plan.lower_bound <= failures <= plain_failures(matrix, warm.subchannel)
    assert plan.optimal == (failures == plan.lower_bound)
    assert keywords["permitted"][np.arange(len(matrix)), plan.subchannel - 1].all()


def test_the_bounds_of_separate_hot_spots_add_up():
    rng = np.random.default_rng(0)
    blocks = [random_matrix(rng, 7, 0.3) for _ in range(12)]
    matrix = sum(np.kron(np.diag(np.arange(12) == g), block) for g, block in enumerate(blocks))
    plan = allocate_exact(problem_of(matrix, [7] * 12, 3, solver_work=2))
    fewest = sum(brute_force(block, np.ones((7, 3))) for block in blocks)
    assert plain_failures(matrix, plan.subchannel) == plan.lower_bound == fewest > 0


def test_failures_that_come_from_outside_a_hot_spot_are_repaired_the_same_way_each_time():
    matrix = np.random.default_rng(0).uniform(0, 0.1, (120, 120)) * (1 - np.eye(120))  # too weak for any edge
    warm, plan, again = (
        run(problem_of(matrix, [6] * 20, 6, solver_work=0.4, **POOR_START))
        for run in (allocate_cts, allocate_exact, allocate_exact)
    )
    assert plain_failures(matrix, plan.subchannel) < plain_failures(matrix, warm.subchannel)
    assert plan.lower_bound == 0
    assert plan.subchannel.tolist() == again.subchannel.tolist()


def test_a_failure_that_rounding_hides_is_not_called_optimal():
    matrix = np.array([[0, 1.00001], [0, 0]])
    plan = allocate_exact(problem_of(matrix, [2], 1, solver_work=0.05))
    assert (plan.lower_bound, plan.optimal) == (0, False)


def test_without_ortools_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(InputError, match="needs the extra 'exact'"):
        allocate_exact(problem_of(np.zeros((1, 1)), [1], 1))
