from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import reference
from tests.support.problems import LIMIT, WEAK, cases, matrix_of, problem_of
from twin.planning.allocators.registry import ALLOCATORS
from twin.planning.problem import Problem

SEARCHING = [name for name in ALLOCATORS if name != "random"]
CONTINUOUS = ["tcfa-gg", "tcfa-cts"]


def plain_failures(matrix, plan):
    return int(((matrix * (plan[:, None] == plan)).sum(axis=1) > LIMIT).sum())


@given(cases())
def test_the_graph_equals_the_plain_rule(case):
    matrix, keywords = case
    graph = problem_of(matrix, **keywords).graph
    expected = reference.conflict_edges(matrix, WEAK, LIMIT)
    assert set(map(frozenset, graph.to_networkx(range(len(matrix))).edges)) == expected
    assert graph.edges == len(expected)


@given(cases(), st.integers(0, 2**32), st.booleans(), st.sampled_from([1, 4, 37]))
def test_failures_are_counted_on_the_full_sum(case, seed, one_a_subchannel, count):
    matrix, keywords = case
    rng, sizes = np.random.default_rng(seed), keywords["sizes"]
    plans = rng.integers(1, keywords["subchannels"] + 1, (count, len(matrix)))
    if one_a_subchannel:
        keywords |= {"subchannels": 7, "permitted": None, "previous": None}
        plans = np.array([np.concatenate([rng.permutation(7)[:size] + 1 for size in sizes]) for _ in plans])
    assert problem_of(matrix, **keywords).failures(plans).tolist() == [plain_failures(matrix, p) for p in plans]


@pytest.mark.parametrize("copies", [1, 4], ids=["a few plans", "a batch"])
def test_many_weak_sources_together_are_a_failure(copies):
    matrix = np.zeros((40, 40))
    matrix[0, 1:] = 0.03
    plans = np.array([[1] * 40, [1] * 35 + [2] * 5, [1] * 34 + [2] * 6])  # 1.17, 1.02 and 0.99 of the limit
    assert problem_of(matrix, [1] * 40, 2).failures(np.tile(plans, (copies, 1))).tolist() == [1, 1, 0] * copies


@pytest.mark.parametrize("name", ALLOCATORS)
@given(cases())
def test_every_link_gets_a_permitted_subchannel(name, case):
    matrix, keywords = case
    plan = ALLOCATORS[name](problem_of(matrix, **keywords)).subchannel
    assert plan.min() >= 1
    assert keywords["permitted"][np.arange(len(matrix)), plan - 1].all()


@pytest.mark.parametrize("name", SEARCHING)
@given(cases())
def test_incremental_conflict_counts_equal_a_recount(name, case):
    class Recounting(Problem):
        def best_of(self, plans, conflicts):
            assert conflicts.tolist() == [self.graph.conflicts(plan) for plan in plans]
            return super().best_of(plans, conflicts)

    ALLOCATORS[name](Recounting(**vars(problem_of(case[0], **case[1], switch_weight=0.7))))


@pytest.mark.parametrize("name", CONTINUOUS)
@given(cases())
def test_at_weight_zero_only_a_forbidden_subchannel_is_left(name, case):
    matrix, keywords = case
    plan = ALLOCATORS[name](problem_of(matrix, **keywords, switch_weight=0)).subchannel
    for link, previous in enumerate(keywords["previous"]):
        if previous and keywords["permitted"][link, previous - 1]:
            assert plan[link] == previous


@pytest.mark.parametrize("name", ["gg", "cts"])
@given(cases())
def test_with_nothing_to_inherit_tcfa_is_its_plain_form(name, case):
    matrix, keywords = case
    plain, continuous = (
        ALLOCATORS[n](problem_of(matrix, **keywords | {"previous": None})) for n in (name, f"tcfa-{name}")
    )
    assert plain.subchannel.tolist() == continuous.subchannel.tolist()


@pytest.mark.parametrize("name", SEARCHING)
def test_an_easy_graph_is_coloured_without_conflict(name):
    # Three triangles in a ring, each a gateway, with every corner joined to its like in the next.
    edges = [(g * 3 + a, g * 3 + (a + 1) % 3) for g in range(3) for a in range(3)] + [
        (v, (v + 3) % 9) for v in range(9)
    ]
    problem = problem_of(matrix_of(9, edges), [3, 3, 3], 3, starts=50)
    assert problem.graph.conflicts(ALLOCATORS[name](problem).subchannel) == 0


def test_tabu_search_improves_on_its_random_solutions():
    rng = np.random.default_rng(1)
    edges = [(a, b) for a, b in rng.integers(60, size=(150, 2)) if a // 6 != b // 6]
    drawn, searched = (problem_of(matrix_of(60, edges), [6] * 10, 6, iterations=n) for n in (0, 250))
    assert drawn.graph.conflicts(ALLOCATORS["cts"](drawn).subchannel) > 10
    assert searched.graph.conflicts(ALLOCATORS["cts"](searched).subchannel) == 0


def test_with_too_few_subchannels_cts_deals_them_evenly():
    plan = ALLOCATORS["cts"](problem_of(2 - 2 * np.eye(7), [7], 3)).subchannel
    assert sorted(Counter(plan.tolist()).values()) == [2, 2, 3]


@pytest.mark.parametrize("name", CONTINUOUS)
def test_a_subchannel_inherited_twice_in_a_gateway_is_repaired_by_one_switch(name):
    problem = problem_of(2 - 2 * np.eye(3), [3], 3, previous=[1, 1, 2], switch_weight=1)
    assert ALLOCATORS[name](problem).subchannel.tolist() in ([1, 3, 2], [3, 1, 2])


def test_a_switch_that_removes_one_conflict_is_made_with_the_weights_probability():
    # Either end may move, so a conflict survives with probability (1 - 0.3)² = 0.49.
    pairs = 1000
    matrix = matrix_of(2 * pairs, [(2 * i, 2 * i + 1) for i in range(pairs)])
    problem = problem_of(matrix, [2 * pairs], 2, previous=[1] * 2 * pairs, switch_weight=0.3, starts=1)
    assert problem.graph.conflicts(ALLOCATORS["tcfa-gg"](problem).subchannel) / pairs == pytest.approx(0.49, abs=0.05)


def test_the_best_start_has_fewest_failures_then_switches_then_conflicts_then_is_earliest():
    problem = problem_of(matrix_of(3, [(0, 1)]), [3], 3, previous=[1, 0, 0])
    failing, switching, conflicting, best, later = [1, 1, 1], [2, 1, 1], [1, 2, 1], [1, 2, 2], [1, 3, 3]
    plans = np.int16([failing, switching, conflicting, best, later])
    assert problem.best_of(plans, np.array([0, 0, 5, 4, 4])).subchannel.tolist() == best


@pytest.mark.parametrize("name", ["random", "gg"])
def test_with_nothing_to_avoid_subchannels_are_drawn_uniformly(name):
    plan = ALLOCATORS[name](problem_of(np.zeros((2000, 2000)), [2000], 4)).subchannel
    assert np.bincount(plan)[1:] == pytest.approx([500] * 4, abs=70)  # 3.6 σ
