"""Sizing, against brute force with a plain assignment, and against hand results."""

import json
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import twin
from twin.analysis.sizing.carrying import carry
from twin.analysis.sizing.cases import Requirement, count_short, dry_states
from twin.analysis.sizing.equipment import Blend, Equipment, equipment_of
from twin.analysis.sizing.greedy import grow
from twin.analysis.sizing.programme import Budget, cheapest
from twin.analysis.sizing.skies import Skies
from twin.core.errors import InputError
from twin.readers.stations.candidates import read_candidates

SITES = 4


def random_skies(rng):
    """Two skies of four satellites, with the states dry, wet and lost."""
    site, node = np.nonzero(rng.random((SITES, 8)) < 0.7)
    accepted = rng.dirichlet(np.full(8, 3))
    rate = np.minimum(rng.uniform(0.08, 0.25, len(site)) * np.array([[1], [0.4], [0]]), accepted[node])
    sky = np.arange(8) // 4
    return Skies(
        site=site, node=node, rate=rate, sky=sky, shell=sky, accepted=accepted, unseen=0, beams=1, relay=0, sites=SITES
    )


def assigned(skies, design, states):
    worth = np.zeros((SITES, 8))
    worth[skies.site, skies.node] = skies.rate[states[skies.site], np.arange(len(skies.site))]
    by_antenna = np.split(np.repeat(worth, design, axis=0), 2, axis=1)
    return sum(each[linear_sum_assignment(each, maximize=True)].sum() for each in by_antenna)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_programme_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    skies, survive, rain = random_skies(rng), seed % 2, rng.integers(0, 2, (3 * (seed % 4 > 1), SITES), np.int16)
    built, site_cost, antenna_cost = np.array([seed > 3, 0, 0, 0]), rng.uniform(1, 5, SITES), rng.uniform(1, 2, SITES)
    equipment = Equipment(
        site_cost=site_cost, antenna_cost=antenna_cost, built=built, most=np.full(SITES, 3), standby=1
    )
    cases = [*(2 * np.isin(range(SITES), lost) for lost in combinations(range(SITES), survive)), *rain]
    share = 0.85 * min(assigned(skies, equipment.most, case) for case in cases)
    designs = [np.array(each) for each in product(*(range(least, 4) for least in built))]
    costs = {
        tuple(design): (site_cost + antenna_cost) @ ((design > 0) & (built == 0)) + antenna_cost @ (design - built)
        for design in designs
        if all(assigned(skies, design, case) >= share for case in cases)
    }

    requirement = Requirement(skies=skies, share=share, survive=survive, rain=rain)
    found = cheapest(requirement, equipment, equipment.most, Budget(5, 100, gap=0), lambda _: None)
    assert costs[tuple(found.design)] == pytest.approx(min(costs.values()))
    assert found.bound == pytest.approx(min(costs.values()), rel=1e-4)
    assert tuple(grow(requirement, equipment, built)) in costs


@pytest.mark.parametrize(("beams", "relay"), [(1, 0), (2, 0), (1, 0.03), (2, 0.03)])
def test_one_solution_bounds_other_cases_and_designs(beams, relay):
    rng = np.random.default_rng(1)
    skies, design = replace(random_skies(rng), beams=beams, relay=relay), np.array([2, 1, 0, 3])
    solved, sites = carry(skies, Blend.of(design), np.array([0, 1, 0, 0])), np.arange(SITES)
    for states, other in zip(rng.integers(0, 3, (12, SITES)), rng.integers(0, 4, (12, SITES)), strict=True):
        share = carry(skies, Blend.of(design), states).share
        assert solved.lower_by_state()[sites, states].sum() <= share + 1e-9
        assert solved.base + solved.upper_by_state()[sites, states].sum() >= share - 1e-9
        most = solved.base + solved.worth[sites, np.minimum(other, solved.worth.shape[1] - 1)].sum()
        assert carry(skies, Blend.of(other), solved.states).share <= most + 1e-9


def test_draws_are_counted_as_if_each_were_solved_and_undecided_ones_count_as_short():
    rng = np.random.default_rng(2)
    skies, design, draws = random_skies(rng), np.array([2, 1, 2, 1]), rng.integers(0, 3, (300, SITES))
    short = sum(assigned(skies, design, states) < 0.6 for states in draws)
    assert 0 < count_short(skies, design, draws, 0.6, may_leave=0, solves=100).short == short < 300
    assert count_short(skies, design, draws, 0.6, may_leave=0, solves=1).short >= short


@pytest.mark.parametrize(("relay", "share"), [(0, 0.5), (0.1, 0.6), (0.4, 0.8)])
def test_relay_by_hand(relay, share):
    """Two satellites have half of the demand each, and only the first has a link, which can carry 0.8."""
    zero, both, rate = np.zeros(1, int), np.zeros(2, int), np.array([[min(0.8, 0.5 + relay)], [0]])
    halves = np.full(2, 0.5)
    skies = Skies(
        site=zero, node=zero, rate=rate, sky=both, shell=both, accepted=halves, unseen=0, beams=1, relay=relay, sites=1
    )
    assert carry(skies, Blend.of(np.ones(1, int)), dry_states(skies)).share == pytest.approx(share)


def equipment_in(text):
    return equipment_of(read_candidates(text.encode(), "c.csv", {})[0], "c.csv", antennas=8, standby=1)


def test_costs_limits_and_built_sites_are_read():
    found = equipment_in(
        "Name;Lat;Lon;Cost (EUR);Cost per antenna;Antennas;Max antennas;Built\n"
        "A;1,5;2;;2,5;3;6;Yes\nB;3;4;1.200;3;;;\nC;5;6;900;3;4;;no"
    )
    assert (found.built.tolist(), found.most.tolist()) == ([2, 0, 0], [5, 7, 3])
    assert found.costs(np.array([4, 2, 0])).tolist() == [2 * 2.5, 1200 + 3 * 3, 0]


@pytest.mark.parametrize(
    ("columns", "cells", "named"),
    [
        ("site_cost", "-1", "column 'site_cost'"),
        ("site_cost", "", "'B' has no site_cost"),
        ("built", "4", "neither yes nor no"),
        ("cost,site_cost", "1,1", "all give site_cost"),
        ("antennas,max_antennas", "4,1", "leaves none for links"),
    ],
)
def test_bad_candidates_are_refused(columns, cells, named):
    with pytest.raises(InputError, match=named):
        equipment_in(f"name,lat,lon,{columns}\nA,1,2,{cells.replace('-', '').replace('4', '1') or 1}\nB,3,4,{cells}")


SIZE = "size", "brazil", "--candidates", "c.csv", "--skies", 2, "--rounds", 1, "--out", "sized.toml", "--json"
SMALL = "--set", "traffic.region=[-20, -50, -17, -47]", "--set", "traffic.total_gbps=2"


@pytest.fixture
def size(cli):
    Path("c.csv").write_text("name,lat,lon,max_antennas\n<b>A,-18,-48,6\nB,-20,-50,6\nC,-16,-46,6\nFar,50,0,6")
    return lambda *words: cli(*SIZE, *SMALL, *words)


@pytest.mark.slow
def test_the_answer_is_proved_and_its_scenario_runs(size):
    done = size("--carried-share", 0.3, "--survive", 1, "--availability", 0.99)
    found = json.loads(done.out)
    assert (done.status, found["met"]) == (0, True)
    assert found["cost"] == 10 * len(found["sites"]) + found["antennas"] <= found["greedy"]["cost"]
    assert min(loss["carried_share"]["low"] for loss in found["losses"]) >= 0.3
    assert found["availability"]["low"] >= 0.99
    assert "Far" not in [site["name"] for site in found["sites"]]
    assert "<b>" not in Path("sized.html").read_text()
    with twin.Simulation("sized.toml", {"weather.climate": False}, slots=1) as simulation:
        assert simulation.step().figures["carried_share"] >= 0.3


@pytest.mark.slow
def test_a_target_out_of_reach_says_what_limits_it(size):
    done = size("--carried-share", 0.9, "--set", "traffic.satellite_gbps=0.01")
    assert (done.status, Path("sized.toml").exists()) == (1, False)
    assert "traffic.satellite_gbps" in json.loads(done.out)["limit"].split(";")[0]
    assert "cannot be met" in Path("sized.html").read_text()


@pytest.mark.parametrize("words", [("--carried-share", 90), ("--availability", 1), ("--out", "c.csv")])
def test_bad_options_are_refused(size, words):
    done = size("--carried-share", 0.5, *words)
    assert (done.status, words[0] in done.err) == (2, True)
