"""The allocator `aggregate`, back-off and safe spares, against brute force, a solver and plain sums."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import twin
from tests.support import reference
from tests.support.helpers import system_of, table
from tests.support.invariants import check_run
from tests.support.links import ends_of, form_links
from tests.support.problems import cases, matrix_of, problem_of
from twin.planning.allocators.aggregate.annealing import allocate_aggregate
from twin.planning.back_off import back_off
from twin.planning.problem import Plan
from twin.planning.spare import safe_spares
from twin.radio.coupling import block_of, downlink_coupling
from twin.simulation.geometry import GeometryCache
from twin.simulation.stopwatch import Stopwatch
from twin.testing import assert_in_order, assert_never, event

CLOSE = {"constellation.source": "starlink_gen2", "gateways.source": [], "gateways.antennas": 12}
CLOSE["gateways.sites"] = [{"name": name, "lat_deg": 40, "lon_deg": lon} for name, lon in (("A", 0), ("B", 0.25))]
CLOSE["gateways.sites"].append({"name": "Far", "lat_deg": 40, "lon_deg": 9})
CLOSE |= {"radio.subchannels": 14, "radio.bandwidth_mhz": 280}


def plain_loads(matrix, *carriers):
    """The worst of each link's carriers."""
    shared = [[(mine[:, None] == theirs) & (theirs > 0) for theirs in carriers] for mine in carriers]
    return np.max([(matrix * np.sum(rows, axis=0)).sum(axis=1) for rows in shared], axis=0)


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_fewest_failures_that_brute_force_does(seed):
    matrix = 10 ** np.random.default_rng(seed).normal(-0.2, 0.6, (7, 7)) * (1 - np.eye(7))
    problem = problem_of(matrix, [3, 2, 2], 3, excess_price=0, temperature=1, annealing_moves=2000)
    fewest = min((plain_loads(matrix, np.array(p)) > 1).sum() for p in itertools.product((1, 2, 3), repeat=7))
    assert (plain_loads(matrix, allocate_aggregate(problem).subchannel) > 1).sum() == fewest


@pytest.mark.parametrize(("switch_price", "switches"), [(0.4, 1), (1.9, 1), (2.5, 0)])
def test_a_switch_is_made_only_if_it_is_worth_its_price(switch_price, switches):
    # Two failures at 1 each, and 2 × 3 dB over the limit at 0.02: staying costs 2.12.
    problem = problem_of(matrix_of(2, [(0, 1)]), [1, 1], 2, previous=[1, 1], switch_price=switch_price)
    assert (allocate_aggregate(problem).subchannel != 1).sum() == switches


def test_it_sees_many_weak_sources_that_the_graph_ignores():
    matrix = np.zeros((12, 12))
    matrix[0, 1:] = 0.1
    problem = problem_of(matrix, [1] * 12, 2, previous=[1] * 12)
    plan = allocate_aggregate(problem).subchannel
    assert (problem.graph.edges, (plan != 1).sum(), problem.failures(plan)[0]) == (0, 1, 0)


def test_back_off_by_hand():
    # Loads of 4, 2 and 0.15: the two strong ones come down to 0.4 each, by 10 and 6.99 dB, for a sum of 0.95.
    matrix = np.zeros((4, 4))
    matrix[0, 1:] = np.array([4, 2, 0.15]) / 1.001
    power_dbw = back_off(problem_of(matrix, [4], 1, back_off_db=20), Plan(subchannel=np.int16([1] * 4)))
    assert power_dbw == pytest.approx([0, -10, -6.99, 0], abs=0.011)


@pytest.mark.parametrize("seed", range(5))
def test_back_off_for_one_link_takes_as_few_weighted_decibels_as_a_solver(seed):
    rng, matrix = np.random.default_rng(seed), np.zeros((7, 7))
    matrix[0, 1:], weight = rng.uniform(0.05, 1.2, 6), rng.uniform(0.5, 2, 7)
    problem = replace(problem_of(matrix, [7], 1, back_off_db=9), weight=weight)
    fits = {"type": "ineq", "fun": lambda db: 0.95 - 1.001 * matrix[0] @ 10 ** (db / 10)}
    best = minimize(lambda db: -weight @ db, np.full(7, -9.0), bounds=[(-9, 0)] * 7, constraints=fits, tol=1e-10)
    assert back_off(problem, Plan(subchannel=np.int16([1] * 7))) == pytest.approx(best.x, abs=0.02)


@given(cases(), st.sampled_from([1, 6, 40]))
def test_back_off_saves_every_link_that_can_be_saved_and_keeps_to_its_bounds(case, most_db):
    matrix, keywords = case
    problem = problem_of(matrix, **keywords, back_off_db=most_db)
    plan = allocate_aggregate(problem)
    factor = 10 ** (back_off(problem, plan) / 10) / problem.power_w
    assert np.all((factor <= 1 + 1e-12) & (factor >= 10 ** (-most_db / 10) - 1e-12))
    can_be_saved = plain_loads(matrix * 10 ** (-most_db / 10), plan.subchannel) < 0.998
    assert np.all(plain_loads(matrix * factor, plan.subchannel)[can_be_saved] <= 1)


@given(cases())
def test_safe_spares_break_no_link_and_leave_no_room(case):
    matrix, keywords = case
    problem = problem_of(matrix, **keywords)
    first = allocate_aggregate(problem).subchannel
    extra, failing = safe_spares(problem, Plan(subchannel=first)), plain_loads(matrix, first) > 1
    assert np.array_equal(plain_loads(matrix, first, extra) > 1, failing)
    assert all(c != first[link] and problem.permitted[link, c - 1] for link, c in enumerate(extra) if c)
    for link in np.flatnonzero(extra == 0) if not failing.any() else ():
        for c in set(np.flatnonzero(problem.permitted[link]) + 1) - {first[link]}:
            assert plain_loads(matrix, first, np.where(np.arange(len(first)) == link, c, extra)).max() > 0.998


def test_the_coupling_over_a_slot_is_the_worst_of_its_instants():
    system = system_of("europe", {"gateways.min_elevation_deg": 0, "constellation.source": "telesat_1671"})
    sky = GeometryCache(system, Stopwatch())
    satellites = [list(range(g, 1671, 17))[:40] for g in range(17)]

    def dense(coupling):
        matrix = np.zeros((680, 680))
        for g in range(17):
            sources, block = block_of(coupling, g)
            matrix[40 * g : 40 * g + 40, sources] = block
        return matrix

    each = []
    for share in (0, 0.5, 1):
        links = form_links(satellites, system.constellation.positions(system.time_of(3, share)).km, system.gateways)
        each.append(dense(downlink_coupling([links], system.gateways, system.radio)))
    assert ((each[0] > 0) != (each[2] > 0)).any(), "some satellite must rise or set"
    np.testing.assert_array_equal(dense(sky.coupling(sky.links(3, ends_of(satellites)), 3)), np.max(each, axis=0))


@pytest.fixture(scope="module")
def close_run(tmp_path_factory):
    return twin.run("best", CLOSE, slots=12, out=tmp_path_factory.mktemp("close"))


def test_two_close_gateways_have_no_failure_by_the_double_loop(close_run):
    check_run(close_run)
    sites = [site.model_dump() for site in close_run.scenario.gateways.sites]
    for slot, carrier in itertools.product(range(12), ("subchannel", "extra_subchannel")):
        assert max(reference.in_db(close_run.links(slot).to_pylist(), sites, 20e6, carrier)) <= -12.2
    assert close_run.summary["backed_off_share"] > 0.05
    assert close_run.summary["extra_share"] > 0


def test_capacity_loss_is_against_full_power(close_run):
    links = table(close_run.path, "links")
    bound_bps = (
        (1 + links.extra_subchannel.notna()) * 20e6 * np.log2(1 + 10 ** ((links.cn_db + 12 - links.power_dbw) / 10))
    )
    assert close_run.summary["capacity_loss"] == pytest.approx(1 - links.capacity_bps.sum() / bound_bps.sum())


@pytest.mark.parametrize(("key", "value"), [("max_back_off_db", 1.5), ("min_cn_db", 46)])
def test_no_link_is_lowered_past_its_bounds(tmp_path, key, value):
    links = table(twin.run("best", CLOSE | {f"power.{key}": value}, slots=4, out=tmp_path).path, "links")
    lowered = links[links.power_dbw < 12]
    assert (12 - lowered.power_dbw.min() if key == "max_back_off_db" else lowered.cn_db.min()) == pytest.approx(value)


def test_a_power_change_is_commanded_acknowledged_and_done(close_run):
    number = assert_in_order(close_run, "power_command")[0]["switch_id"]
    assert_in_order(close_run, *(event(f"power_{step}", switch_id=number) for step in ("command", "ack", "done")))


def test_no_power_changes_when_every_message_is_lost(tmp_path):
    run = twin.run("best", CLOSE | {"signalling.loss": 1}, slots=5, out=tmp_path)
    assert_in_order(run, "power_command", event("power_aborted", reason="not_received"))
    assert_never(run, "power_done")
    assert run.summary["power_change_rate"] == 0


def test_best_beats_paper_at_full_size(paper_run, tmp_path):
    best, paper = twin.run("best", slots=4, out=tmp_path).summary, paper_run.summary
    assert best["lf_rate"] == 0 < paper["lf_rate"]
    assert best["handover_rate"] < 0.7 * paper["handover_rate"]
    assert best["capacity_bps_mean"] > 1.12 * paper["capacity_bps_mean"]
