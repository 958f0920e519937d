"""What keeps very large problems quick, against plain sums over a dense matrix and against hand calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.problems import cases, matrix_of, problem_of
from twin.planning.allocators.aggregate import budget
from twin.planning.allocators.aggregate.annealing import allocate_aggregate
from twin.planning.relative_interference import ratios_by_subchannel, strong_ratios, update_ratios
from twin.planning.scoring.estimate import estimate_failures
from twin.planning.strong_pairs import strong_pairs

LEAKY = np.eye(3) + 0.2 * (np.eye(3, k=1) + np.eye(3, k=-1))


@given(cases(), st.sampled_from([0.01, 0.3, 5]))
def test_strong_pairs_are_those_that_reach_the_threshold(case, threshold):
    matrix, problem = case[0], problem_of(case[0], **case[1])
    pairs = strong_pairs(problem.coupling, problem.power_w, np.full(problem.links, float(threshold)))
    victim = np.repeat(np.arange(problem.links), np.diff(pairs.first))
    assert np.column_stack([victim, pairs.source]).tolist() == np.argwhere(matrix >= threshold).tolist()
    assert pairs.weak_w == pytest.approx((matrix * (matrix < threshold)).sum(axis=1), abs=1e-3 * threshold)


@given(st.integers(0, 2**32))
def test_updated_ratios_equal_a_plain_sum(seed):
    rng, ones = np.random.default_rng(seed), np.ones(9)
    matrix, (before, after) = rng.random((9, 9)) * (1 - np.eye(9)), np.int16(rng.integers(4, size=(2, 9)))
    coupling = problem_of(matrix, [4, 0, 5], 3, leakage=LEAKY).coupling
    ratios = ratios_by_subchannel(coupling, before, ones, ones)
    update_ratios(ratios, coupling, before, after, ones, ones)
    assert ratios == pytest.approx(matrix @ coupling.leakage[after], abs=1e-6)


@pytest.mark.parametrize("leakage", [np.eye(3), LEAKY], ids=["apart", "leaky"])
@given(seed=st.integers(0, 2**32))
def test_the_estimate_is_exact_where_every_source_is_strong(leakage, seed):
    rng, ones = np.random.default_rng(seed), np.ones(9)
    matrix, plans = rng.uniform(0.05, 0.8, (9, 9)) * (1 - np.eye(9)), np.int16(rng.integers(1, 4, (12, 9)))
    plain = [((matrix * leakage[np.ix_(plan - 1, plan - 1)]).sum(axis=1) > 1).sum() for plan in plans]
    coupling = problem_of(matrix, [4, 5], 3, leakage=leakage).coupling
    assert estimate_failures(coupling, plans, ones, ones).tolist() == plain


def test_a_shortlist_is_judged_by_the_full_sum(monkeypatch):
    """Sixty weak sources of 0.02 fail link 0 if all share its subchannel. The estimate cannot see that."""
    monkeypatch.setattr("twin.planning.problem.MOST_PAIRS_SCORED", 0)
    matrix = matrix_of(63, [(61, 62)])
    matrix[0, 1:61] = 0.02
    plans = np.ones((20, 63), np.int16)
    plans[[7, 9, 11], 62] = 2
    plans[9, 0] = 2
    chosen = problem_of(matrix, [1] * 63, 2).best_of(plans, np.zeros(20, np.int64))
    assert chosen.subchannel.tolist() == plans[9].tolist()


def two_regions():
    """Links 0 to 3 all disturb each other, and links 4 and 5 do. All start on one subchannel."""
    edges = [*((a, b) for a in range(4) for b in range(a)), (4, 5)]
    return problem_of(matrix_of(6, edges), [1] * 6, 4, previous=[1] * 6)


@pytest.mark.parametrize(
    ("most_visits", "expected"),
    [
        (20, [([0, 1, 2, 3, 4, 5], 600)]),
        (12, [([0, 1, 2, 3], 200), ([4, 5], 200)]),
        (4, [([0, 1, 2, 3], 50), ([4, 5], 100)]),
    ],
)
def test_the_costliest_region_gives_up_moves_first(monkeypatch, most_visits, expected):
    """The regions want 4 × 4 and 2 × 2 visits. A budget of 12 caps each at 8, and one of 4 at 2."""
    monkeypatch.setattr(budget, "MOST_VISITS", most_visits)
    problem = two_regions()
    victims = strong_ratios(problem.coupling, problem.power_w, problem.safe_limit_w, 0.01)[1]
    assert [(links.tolist(), moves) for links, moves in budget.share_moves(victims, np.arange(6), 100)] == expected


def test_every_region_is_annealed_past_the_budget(monkeypatch):
    monkeypatch.setattr(budget, "MOST_VISITS", 12)
    plan = allocate_aggregate(two_regions()).subchannel
    assert (sorted(plan[:4]), plan[4] != plan[5], (plan != 1).sum()) == ([1, 2, 3, 4], True, 4)
