import math

import numpy as np
import pandas as pd
import pytest

import twin
from tests.support import reference
from tests.support.helpers import QUICK, system_of, table
from tests.support.links import form_links
from twin.radio.coupling import downlink_coupling
from twin.radio.interference import aggregate_in


def sites_of(run):
    return pd.read_csv(run.path / "gateways.csv").to_dict("records")


def assert_in_matches_the_double_loop(run, slot):
    rows = run.links(slot).to_pylist()
    expected = reference.in_db(rows, sites_of(run), run.summary["subchannel_mhz"] * 1e6)
    np.testing.assert_allclose([row["in_db"] for row in rows], expected, atol=0.002, rtol=0)


@pytest.mark.slow
def test_recorded_in_matches_the_double_loop_at_full_size(paper_run):
    assert_in_matches_the_double_loop(paper_run, slot=3)


def test_recorded_in_matches_the_double_loop_on_one_subchannel_down_to_the_horizon(tmp_path):
    overrides = {"radio.subchannels": 1, "gateways.min_elevation_deg": 0, "constellation.source": "telesat_1671"}
    assert_in_matches_the_double_loop(twin.run("europe", overrides | QUICK, slots=2, out=tmp_path), slot=1)


def test_recorded_in_matches_the_double_loop_in_every_slot_of_tiny(tiny_run):
    assert np.isneginf(table(tiny_run.path, "links").in_db).any()
    for slot in range(30):
        assert_in_matches_the_double_loop(tiny_run, slot)


@pytest.mark.parametrize("offset_km", [0, 1e-8])
def test_an_interferer_on_the_axis_by_hand(offset_km):
    # West serves two satellites straight overhead, at 550 and 1,100 km, on one 20 MHz subchannel.
    # C/N at 550 km: 12 + 35 + 45.76 - 173.276 (path) + 129.590 (kTB) = 49.074 dB; twice as far, 6.021 dB less.
    system = system_of("tiny")
    position_km = np.array([[6378.137 + 550, 0, 0], [6378.137 + 1100, offset_km, 0]])
    links = form_links([[0, 1], []], position_km, system.gateways)
    power_w, noise_w = np.full(2, 10**1.2), system.radio.noise_w(np.arange(2))
    i_n = aggregate_in(downlink_coupling([links], system.gateways, system.radio), np.int16([1, 1]), power_w, noise_w)
    assert 10 * np.log10(
        system.radio.carrier_w(links.gateway, np.int16([1, 1]), power_w, links.range_km) / noise_w
    ) == pytest.approx([49.074, 43.053], abs=0.002)
    assert 10 * np.log10(i_n) == pytest.approx([43.053, 49.074], abs=0.002)


def test_tinys_ranges_follow_from_the_triangle_with_the_earths_centre(tiny_run):
    links = table(tiny_run.path, "links")
    height_km = 6378.137 * np.sin(np.radians(links.elevation_deg))
    np.testing.assert_allclose(links.range_km, np.sqrt(height_km**2 + 6928.137**2 - 6378.137**2) - height_km)
    assert set(links.azimuth_deg.round(6)) == {90, 270}


def test_sinr_and_capacity_follow_from_cn_and_in(paper_run):
    links = table(paper_run.path, "links")
    sinr = 10 ** (links.cn_db / 10) / (1 + 10 ** (links.in_db / 10))
    np.testing.assert_allclose(links.sinr_db, 10 * np.log10(sinr))
    np.testing.assert_allclose(links.capacity_bps, 20e6 * np.log2(1 + sinr))
    assert links.failed.equals(links.in_db > -12.2)


def test_a_working_link_loses_no_more_than_the_papers_bound(paper_run):
    links = table(paper_run.path, "links").query("not failed and sinr_db > 0")
    c_n = 10 ** (links.cn_db / 10)
    assert (1 - links.capacity_bps / (20e6 * np.log2(1 + c_n)) <= math.log(1 + 10**-1.22) / np.log(c_n)).all()


def test_the_papers_system_agrees_with_an_independent_implementation(paper_run):
    # It found about 2,455 links, 0.79 continued, 26,500 edges, C/N 49 dB and a bound of 811 Gbit/s.
    slots = table(paper_run.path, "slots")[1:]
    assert slots.links.mean() == pytest.approx(2455, rel=0.02)
    assert slots.continued.sum() / slots.links.sum() == pytest.approx(0.79, abs=0.02)
    assert slots.edges.mean() == pytest.approx(26_500, rel=0.03)
    assert slots.capacity_bound_bps.mean() == pytest.approx(811e9, rel=0.02)
    assert table(paper_run.path, "links").cn_db.median() == pytest.approx(49, abs=1)


def test_the_networkx_graph_has_the_edges_of_the_plain_rule(tmp_path):
    run = twin.run(
        "europe", {"radio.subchannels": 25, "allocator.weak_threshold_db": -20} | QUICK, slots=2, out=tmp_path
    )
    rows = run.links(1).to_pylist()
    links = reference.place_links(rows, sites_of(run))
    matrix = [[0 if v is s else reference.coupling(v, s, 20e6) for s in links] for v in links]
    expected = {
        frozenset(rows[i]["satellite"] for i in edge) for edge in reference.conflict_edges(matrix, 0.01, 10**-1.22)
    }

    graph, slot = run.conflict_graph(1), run.slots(1).to_pylist()[0]
    assert set(map(frozenset, graph.edges)) == expected
    assert (len(graph), graph.number_of_edges()) == (slot["links"], slot["edges"])
    assert (
        sum(graph.nodes[a]["subchannel"] == graph.nodes[b]["subchannel"] for a, b in graph.edges) == slot["conflicts"]
    )
