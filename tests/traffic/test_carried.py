"""What is carried: by hand, against other solvers, and in outages."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.support.helpers import QUICK, assert_resumes_and_replays
from tests.support.portillo import SYSTEMS, accepted_tbps
from tests.support.traffic import LINK_BPS, best_matching_bps, over_the_poles
from twin.orbits.constellation import Constellation
from twin.orbits.walker import ANCHOR, Shell, WalkerOrbits, neighbours_in
from twin.traffic.relay import carried_bps

STORED = Path(__file__).parents[1] / "stored/format-1"


@pytest.fixture
def poles(tmp_path):
    return over_the_poles(tmp_path)


def down(gateway, at_s=0):
    return {"at_s": at_s, "action": "gateway_down", "gateway": gateway}


@pytest.mark.parametrize(
    ("overrides", "carried_bps", "no_gateway_bps"),
    [
        ({}, LINK_BPS + 100e6, 0),
        ({"traffic.relay_gbps": 0.1}, LINK_BPS + 200e6, 0),
        ({"traffic.relay_gbps": 10}, 2 * LINK_BPS, 0),
        ({"script": [down("North")]}, 100e6, 550e6),
        ({"script": [down("North")], "traffic.relay_gbps": 10}, LINK_BPS, 650e6 - LINK_BPS),
        ({"script": [down("North", at_s=5)]}, LINK_BPS / 2 + 100e6, 0),
        ({"script": [down("North"), down("South")], "traffic.relay_gbps": 10}, 0, 650e6),
        # The uplink's C/N is 37.037 dB, as tests/radio/test_uplink.py works out.
        ({"uplink": {"bandwidth_mhz": 20, "subchannels": 1, "gateway_antenna": {"gain_dbi": 45.76}}}, 346.07e6, 0),
    ],
)
def test_two_satellites_and_two_gateways(overrides, carried_bps, no_gateway_bps, poles, tmp_path):
    run = twin.run("tiny", poles | overrides, out=tmp_path / "run")
    expected = {
        "offered_bps_mean": 1e9,
        "accepted_bps_mean": 650e6,
        "carried_bps_mean": carried_bps,
        "carried_share": carried_bps / 1e9,
        "no_satellite_share": 0.3,
        "satellite_full_share": 0.05,
        "no_gateway_share": no_gateway_bps / 1e9,
    }
    assert {name: run.summary[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert run.satellites()["offered_bps"].to_pylist() == pytest.approx([600e6, 100e6])


def test_a_satellite_that_is_down_strands_its_share_and_relays_nothing(poles, tmp_path):
    script = [{"at_s": 0, "action": "satellite_down", "satellite": "shell-1/1/2"}]
    summary = twin.run("tiny", poles | {"script": script, "traffic.relay_gbps": 10}, out=tmp_path / "run").summary
    assert (summary["carried_bps_mean"], summary["no_satellite_share"]) == pytest.approx((LINK_BPS, 0.4), rel=1e-4)


def test_without_traffic_its_figures_have_nothing_to_measure(tiny_run):
    assert [tiny_run.summary[name] for name in ("offered_bps_mean", "carried_share")] == [None, None]
    assert not (tiny_run.path / "satellites").exists()


@pytest.mark.parametrize("phasing", [0, 1, 3])
def test_every_satellite_of_a_shell_has_four_near_neighbours(phasing):
    shell = Shell(name="", altitude_km=550, inclination_deg=53, planes=24, satellites_per_plane=20, phasing=phasing)
    ends, km = neighbours_in(shell), WalkerOrbits(shell, 0).teme_km(ANCHOR)
    assert set(np.bincount(ends.ravel())) == {4}
    assert np.linalg.norm(km[ends[0]] - km[ends[1]], axis=1).max() < 2 * np.pi * 6928 / 20


@given(st.integers(0, 2**32), st.integers(1, 4), st.integers(1, 5), st.sampled_from([1e3, 3e8, 1e13]))
def test_relay_equals_networkxs_maximum_flow(seed, planes, places, relay_bps):
    shell = Shell(name="", altitude_km=550, inclination_deg=53, planes=planes, satellites_per_plane=places)
    rng, count = np.random.default_rng(seed), planes * places
    is_up = rng.random(count) < 0.9
    accepted, feeder = rng.integers(0, 10**9, (2, count)) * (rng.random((2, count)) < 0.6) * is_up
    graph = nx.DiGraph()
    for s in range(count):
        graph.add_edge("users", s, capacity=int(accepted[s]))
        graph.add_edge(s, "gateways", capacity=int(feeder[s]))
    for a, b in neighbours_in(shell).T.tolist():
        graph.add_edges_from([(a, b), (b, a)], capacity=int(relay_bps) * bool(is_up[a] and is_up[b]))
    carried = carried_bps(1.0 * accepted, 1.0 * feeder, Constellation([(WalkerOrbits(shell, 0), 0)]), relay_bps, is_up)
    assert carried.sum() == pytest.approx(nx.maximum_flow_value(graph, "users", "gateways"), abs=1000)
    assert (carried <= accepted).all()


def test_relay_is_refused_for_element_files():
    overrides = {
        "constellation.source": str(twin.open_run(STORED).scenario.constellation.source[0]),
        "traffic.relay_gbps": 1,
    }
    with pytest.raises(twin.InputError, match=r"traffic\.relay_gbps: needs Walker shells"):
        twin.load("europe", overrides)


@pytest.mark.slow
def test_demand_carries_more_than_elevation_and_nearly_the_optimal_matching(shared, tmp_path):
    traffic = {"source": str(shared / "data/gpw_v4_2020_1deg.asc"), "region": [30, -15, 65, 40], "total_gbps": 60}
    scarce = QUICK | {"constellation.source": "starlink_gen1", "gateways.antennas": 2, "gateways.min_elevation_deg": 25}
    scarce |= {"traffic": traffic, "allocator.name": "aggregate", "time.slots": 20}
    plain, best = (
        twin.run("europe", scarce | {"selection.policy": p}, out=tmp_path / p) for p in ("elevation", "demand")
    )
    assert best.summary["carried_bps_mean"] >= 1.07 * plain.summary["carried_bps_mean"]
    for slot in best.slots().to_pylist():
        assert 0.98 <= slot["carried_bps"] / best_matching_bps(best.system, slot["slot"]) <= 1 + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(("name", "expected_tbps"), [("Telesat", 2.84), ("OneWeb", 2.43), ("SpaceX", 35.7)])
def test_del_portillos_systems_accept_what_an_independent_calculation_has(name, expected_tbps, shared):
    assert accepted_tbps(SYSTEMS[name], shared / "data/gpw_v4_2020_1deg.asc", 48) == pytest.approx(
        expected_tbps, rel=0.03
    )


@pytest.mark.slow
def test_a_run_with_traffic_resumes_and_replays_from_its_own_copy_of_the_demand(poles, tmp_path):
    del poles["time.slots"]
    whole = assert_resumes_and_replays(
        "tiny", poles | {"traffic.relay_gbps": 0.1, "selection.policy": "demand"}, tmp_path
    )
    (tmp_path / "places.csv").unlink()
    moved = twin.resume(tmp_path / "moved", slots=9)
    assert moved.satellites(range(8)) == whole.satellites()
