"""The policies that mind the past and the future, against plain geometry and networkx."""

import networkx as nx
import numpy as np
import pytest

import twin
from tests.support import reference
from tests.support.helpers import QUICK, system_of, table

BASE = QUICK | {"constellation.source": "starlink_gen1", "gateways.antennas": 3, "gateways.min_elevation_deg": 35}


def elevations_deg(system, slot, share=0):
    """[gateway, satellite]"""
    position_km, rows = system.constellation.positions(system.time_of(slot, share)).km, []
    for site in system.gateways.rows():
        site_km, _, _, up = reference.site_frame(site["lat_deg"], site["lon_deg"], site["alt_m"])
        rows.append(np.degrees(np.arcsin((position_km - site_km) @ up / np.linalg.norm(position_km - site_km, axis=1))))
    return np.array(rows)


def links_of(run, slot):
    system, rows = run.system, run.links(slot).to_pylist()
    return {(system.gateways.names.index(r["gateway"]), system.constellation.number_of[r["satellite"]]) for r in rows}


@pytest.mark.parametrize("policy", ["sticky", "longest"])
def test_a_link_is_kept_until_its_satellite_sets(policy, tmp_path):
    run = twin.run("europe", BASE | {"selection.policy": policy}, slots=20, out=tmp_path)
    for slot in range(1, 20):
        visible = elevations_deg(run.system, slot) >= 35
        assert {link for link in links_of(run, slot - 1) if visible[link]} <= links_of(run, slot)
    assert run.summary["handover_rate"] > 0


def test_the_time_left_is_that_found_by_stepping_through_the_pass(tmp_path):
    views = []
    overrides = BASE | {"selection.policy": lambda view: views.append((view, view.remaining_s, view.lasts)) or []}
    twin.run("europe", overrides, slots=1, out=tmp_path)
    [(view, remaining_s, lasts)], system = views, system_of("europe", BASE)
    visible = np.array(
        [elevations_deg(system, 0, s / 10)[view.gateway, view.satellite] >= 35 for s in range(0, 240, 2)]
    )
    error_s = np.abs(remaining_s - (2 * visible.sum(axis=0) - 1))
    assert np.median(error_s) < 1
    assert error_s.max() < 5  # a pass that grazes the mask feels the 0.2° between the two verticals
    assert np.array_equal(lasts, visible[5])


def test_longest_takes_the_longest_pass_first(tmp_path):
    one = {"gateways.source": [], "gateways.sites": [{"name": "A", "lat_deg": 50, "lon_deg": 0, "antennas": 1}]}
    run = twin.run("europe", BASE | one | {"selection.policy": "longest"}, slots=1, out=tmp_path)
    steps_left = np.cumprod([elevations_deg(run.system, 0, s / 10)[0] >= 35 for s in range(0, 240, 2)], axis=0).sum(
        axis=0
    )
    assert links_of(run, 0) == {(0, steps_left.argmax())}


def test_look_ahead_forms_as_many_links_as_can_last_the_slot(tmp_path):
    run = twin.run("europe", BASE | {"selection.policy": "look-ahead", "gateways.antennas": 9}, slots=6, out=tmp_path)
    for slot in range(6):
        lasting = np.min([elevations_deg(run.system, slot, share) for share in (0, 0.5, 1)], axis=0) >= 35
        flow = nx.DiGraph()
        for g, satellite in np.argwhere(lasting).tolist():
            flow.add_edge("ground", ("gateway", g), capacity=9)
            flow.add_edge(("gateway", g), satellite, capacity=1)
            flow.add_edge(satellite, "sky", capacity=1)
        assert all(lasting[link] for link in links_of(run, slot))
        assert len(links_of(run, slot)) == nx.maximum_flow_value(flow, "ground", "sky") < 17 * 9


def test_look_ahead_spends_less_time_slewing_than_longest(tmp_path):
    def silence_per_handover(policy):
        overrides = QUICK | {"selection.policy": policy, "gateways.slew_deg_per_s": 10}
        run = twin.run("europe", overrides, slots=25, out=tmp_path / policy)
        return (1 - table(run.path, "links").airtime_share).sum() / table(run.path, "slots").handovers.sum()

    assert silence_per_handover("look-ahead") < 0.8 * silence_per_handover("longest")


@pytest.mark.filterwarnings("ignore:no gateway saw")
@pytest.mark.parametrize("policy", ["sticky", "longest", "look-ahead"])
def test_an_empty_sky_gives_no_links(policy, tmp_path):
    pole = {"gateways.sites": [{"name": "Pole", "lat_deg": 90, "lon_deg": 0}], "selection.policy": policy}
    assert twin.run("tiny", pole, slots=2, out=tmp_path).summary["links_mean"] == 0
