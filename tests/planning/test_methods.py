"""Decomposition, spare subchannels and the baselines."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.support import reference
from tests.support.helpers import QUICK, assert_same_tables, table
from tests.support.invariants import check_run
from tests.support.problems import cases, matrix_of, problem_of
from twin.core import kernels
from twin.planning.allocators.registry import ALLOCATORS
from twin.planning.decomposition import DECOMPOSABLE, by_clusters, by_components
from twin.planning.spare import spares_by_graph


def sites_km(gateways):
    return np.column_stack([np.arange(gateways) * 100.0, np.zeros((gateways, 2))])


@pytest.mark.parametrize("name", DECOMPOSABLE)
@given(cases(), st.integers(0, 4))
def test_a_decomposed_plan_is_permitted_and_obeys_the_switch_weight(name, case, clusters):
    matrix, keywords = case
    problem, sites = problem_of(matrix, **keywords, switch_weight=0), sites_km(len(keywords["sizes"]))
    allocator = ALLOCATORS[name]
    plan = (
        by_clusters(allocator, name, sites, clusters, problem) if clusters else by_components(allocator, name, problem)
    )
    assert plan.subchannel.min() >= 1
    assert problem.permitted[np.arange(problem.links), plan.subchannel - 1].all()
    kept = problem.inherited() > 0
    assert not name.startswith("tcfa") or (plan.subchannel[kept] == problem.previous[kept]).all()


@given(cases())
def test_a_part_is_the_problem_of_its_own_links(case):
    matrix, keywords = case
    whole, seen = problem_of(matrix, **keywords), []

    def look(part):
        seen.extend(part.satellite)
        np.testing.assert_allclose(part.matrix().toarray(), matrix[np.ix_(part.satellite, part.satellite)], rtol=1e-6)
        assert set(map(frozenset, part.graph.to_networkx(part.satellite).edges)) == set(
            map(frozenset, whole.graph.to_networkx(whole.satellite).subgraph(part.satellite).edges)
        )
        return ALLOCATORS["gg"](part)

    by_clusters(look, "gg", sites_km(len(keywords["sizes"])), 2, whole)
    assert sorted(seen) == list(range(len(matrix)))


@pytest.mark.parametrize("name", ["gg", "cts"])
def test_repair_mends_a_cut_edge(name):
    # Two gateways of one link each, in two clusters. Alone, each would clash in half the seeds.
    for seed in range(10):
        problem = problem_of(matrix_of(2, [(0, 1)]), [1, 1], 2, seed=seed)
        assert sorted(by_clusters(ALLOCATORS[name], name, sites_km(2), 2, problem).subchannel) == [1, 2]


def test_parts_really_run_at_the_same_time(monkeypatch):
    monkeypatch.setattr(kernels, "THREADS", 2)
    both = threading.Barrier(2, timeout=60)

    def meet(part):
        both.wait()
        return ALLOCATORS["gg"](part)

    plan = by_components(meet, "gg", problem_of(matrix_of(4, [(0, 1), (2, 3)]), [2, 2], 2))
    assert sorted(plan.subchannel[:2]) == sorted(plan.subchannel[2:]) == [1, 2]


@pytest.mark.parametrize("decomposition", ["components", "clusters"])
def test_decomposition_does_not_depend_on_threads_and_reports_its_largest_part(tmp_path, monkeypatch, decomposition):
    for threads in (1, 3):
        monkeypatch.setattr(kernels, "THREADS", threads)
        run = twin.run(
            "paper", {"allocator.decomposition": decomposition} | QUICK, slots=3, out=tmp_path / str(threads)
        )
    assert_same_tables(tmp_path / "1", tmp_path / "3")
    assert run.summary["slot_ms"]["largest_part"] > 0


@given(cases(), st.integers(0, 2**32))
def test_spare_subchannels_equal_the_plain_rule(case, seed):
    problem = problem_of(case[0], **case[1])
    plan = ALLOCATORS["gg"](problem).subchannel
    before = np.random.default_rng(seed).integers(problem.subchannels + 1, size=problem.links).astype(np.int16)
    expected = [0] * problem.links
    for keeping in (True, False):
        for link in sorted(range(problem.links), key=lambda link: -problem.graph.degree[link]):
            used = {
                plan[link],
                *(c for other in problem.graph.neighbours(link) for c in (plan[other], expected[other])),
            }
            free = [c + 1 for c in np.flatnonzero(problem.permitted[link]) if c + 1 not in used]
            if free and not expected[link] and (before[link] in free or not keeping):
                expected[link] = before[link] if keeping else free[0]
    assert spares_by_graph(replace(problem, previous_extra=before), twin.Plan(subchannel=plan)).tolist() == expected


def test_a_second_carrier_interferes_fails_and_carries_like_the_first(tmp_path):
    overrides = {"allocator.spare_subchannels": "graph", "radio.subchannels": 12, "radio.bandwidth_mhz": 12} | QUICK
    run = twin.run("europe", overrides, slots=4, out=tmp_path)
    rows, links, slots = run.links(3).to_pylist(), table(tmp_path, "links"), table(tmp_path, "slots")
    for carrier, column in (("subchannel", "in_db"), ("extra_subchannel", "extra_in_db")):
        recorded = [-np.inf if row[column] is None else row[column] for row in rows]
        np.testing.assert_allclose(
            recorded, reference.in_db(rows, run.system.gateways.rows(), 1e6, carrier), atol=0.002
        )

    assert 0 < links.extra_subchannel.notna().mean() == run.summary["extra_share"] < 1
    assert links.failed.equals((links.in_db > -12.2) | (links.extra_in_db > -12.2))
    assert (links.failed & (links.in_db <= -12.2)).any()
    c_n = 10 ** (links.cn_db / 10)
    carried = [
        1e6 * np.log2(1 + c_n / (1 + 10 ** (links[column] / 10))).fillna(0) for column in ("in_db", "extra_in_db")
    ]
    np.testing.assert_allclose(links.capacity_bps, sum(carried))
    bound = 1e6 * np.log2(1 + c_n) * (1 + links.extra_subchannel.notna())
    assert slots.capacity_bound_bps.sum() == pytest.approx(bound.sum())
    pairs = links.assign(slot=links.slot + 1).merge(links.query("continued"), on=["slot", "satellite"]).fillna(0)
    assert slots.extra_changes.sum() == (pairs.extra_subchannel_x != pairs.extra_subchannel_y).sum() > 0
    check_run(run)


def test_spare_subchannels_gain_what_an_independent_implementation_found(tmp_path, paper_run):
    run = twin.run("paper", {"allocator.spare_subchannels": "graph"}, slots=4, out=tmp_path)
    assert run.summary["capacity_bps_mean"] / paper_run.summary["capacity_bps_mean"] - 1 == pytest.approx(
        0.163, abs=0.015
    )


def test_power_control_meets_its_target_and_never_exceeds_full_power(tmp_path):
    overrides = {"power.policy": "target-cn", "power.target_cn_db": 36, "radio.subchannels": 1}
    run = twin.run("europe", overrides, slots=1, allocator="random", out=tmp_path)
    links = table(tmp_path, "links")
    lowered = links.power_dbw < 12
    assert 0 < lowered.mean() < 1
    np.testing.assert_allclose(links.cn_db[lowered], 36)
    assert (links.power_dbw.max(), links.cn_db[~lowered].max() < 36) == (12, True)
    np.testing.assert_allclose(
        links.in_db, reference.in_db(run.links().to_pylist(), run.system.gateways.rows(), 500e6), atol=0.002
    )
