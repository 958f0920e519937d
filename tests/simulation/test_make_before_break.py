"""Several feeder antennas, standby antennas, make-before-break, and the gaps that satellites see."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.support import reference
from tests.support.helpers import QUICK
from tests.support.invariants import check_run
from tests.support.pole import POLE
from twin.network.link_table import LinkEnds
from twin.network.visibility import find_candidates
from twin.planning.selection.continuity import one_link_each
from twin.planning.selection.policies import POLICIES

SYSTEM = QUICK | {
    "allocator.name": "tcfa-gg",
    "constellation.source": "starlink_gen1",
    "constellation.feeder_antennas": 2,
    "gateways.antennas": 6,
    "gateways.standby_antennas": 2,
    "gateways.min_elevation_deg": 25,
    "gateways.slew_deg_per_s": 5,
}
ON = {"selection.make_before_break": True}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The same system without make-before-break, and with it."""
    return [twin.run("europe", SYSTEM | more, slots=60, out=tmp_path_factory.mktemp("run")) for more in ({}, ON)]


def plain_gaps_s(run):
    """Each gap's length, from the links table of a run without faults, in which a link is silent only as it begins."""
    system, until_s, gaps_s = run.system, {}, []
    for slot in run.window:
        in_reach = find_candidates(system.constellation.positions(system.time_of(slot)), system.gateways).satellite
        until_s = {name: until_s[name] for name in until_s.keys() & {system.constellation.names[s] for s in in_reach}}
        for link in sorted(run.links(slot).to_pylist(), key=lambda link: -link["airtime_share"]):
            if link["available"]:
                from_s = 10 * (slot + 1 - link["airtime_share"])
                if from_s > until_s.get(link["satellite"], from_s) + 1e-7:
                    gaps_s.append(from_s - until_s[link["satellite"]])
                until_s[link["satellite"]] = 10 * (slot + 1)
    return gaps_s


def test_the_gaps_are_those_that_the_links_table_shows(runs):
    for run in runs:
        gaps_s = plain_gaps_s(run)
        assert run.summary["feeder_gaps"] == len(gaps_s)
        assert run.summary["feeder_gap_s_mean"] == pytest.approx(sum(gaps_s) / 60)
    assert runs[0].summary["feeder_gaps"] > 10


def test_it_cuts_the_gap_time_twentyfold_and_keeps_the_capacity(runs):
    plain, ahead = (run.summary for run in runs)
    assert ahead["feeder_gap_s_mean"] <= plain["feeder_gap_s_mean"] / 20
    assert ahead["delivered_bps_mean"] >= 0.9 * plain["delivered_bps_mean"]
    assert ahead["handover_rate"] > 0.02
    assert set(runs[1].links()["airtime_share"].to_pylist()) == {1}
    check_run(runs[1])


def test_an_antenna_takes_its_real_time_to_turn(runs):
    """An antenna leaves a link where that link's satellite is at the slot's end, and turns at 5 degrees a second."""
    run, turns = runs[1], 0
    system, links = run.system, run.links().to_pandas()

    def path_km(link, slot):
        satellite_km = system.constellation.positions(system.time_of(slot)).km[
            system.constellation.number_of[link.satellite]
        ]
        return satellite_km - system.gateways.position_km[system.gateways.names.index(link.gateway)]

    for _, rows in links.groupby(["gateway", "antenna"]):
        for old, new in itertools.pairwise(rows.itertuples()):
            if old.satellite != new.satellite:
                turn_deg = reference.angle_deg(path_km(old, old.slot + 1), path_km(new, new.slot))
                assert turn_deg <= 5 * 10 * (new.slot - old.slot - 1) + 1e-6
                turns += 1
    assert turns > 100


@pytest.mark.parametrize(("down_s", "gap_s"), [(3, 8), (14, 18)])
def test_an_outage_is_a_gap_from_its_instant_to_the_next_boundary_after_it(down_s, gap_s, tmp_path):
    script = [{"at_s": 12, "action": "gateway_down", "gateway": "Pole", "for_s": down_s}]
    slots = twin.run("tiny", POLE | {"script": script, "time.slots": 5}, out=tmp_path).slots().to_pandas()
    assert (slots.feeder_gaps.sum(), slots.feeder_gap_s.sum()) == (1, gap_s)


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_uses_the_feeder_antennas_and_spares_the_standby_ones(policy, tmp_path):
    run = twin.run("europe", SYSTEM | {"selection.policy": policy, "traffic.total_gbps": 10**6}, slots=3, out=tmp_path)
    links = run.links(2).to_pandas()
    assert (links.groupby("satellite").size().max(), links.groupby("gateway").size().max()) == (2, 4)
    assert run.slots(2)["served"].to_pylist() == [links.satellite.nunique()]
    assert set(run.conflict_graph(2)) == set(zip(links.satellite, links.gateway, strict=True))


@pytest.mark.parametrize("ahead", [False, True])
def test_a_standby_antenna_takes_over_from_a_failed_one(ahead, tmp_path):
    script = [{"at_s": 12, "action": "antenna_down", "gateway": "Pole", "antenna": 1}]
    overrides = {"gateways.standby_antennas": 1, "gateways.slew_deg_per_s": 5, "selection.make_before_break": ahead}
    links = twin.run("tiny", POLE | overrides | {"script": script, "time.slots": 4}, out=tmp_path).links()
    assert links["antenna"].to_pylist() == [1, 1, 2, 2]


def test_turning_it_on_in_flight_cuts_no_link_short(tmp_path):
    script = [{"at_s": 115, "action": "set", "key": "selection.make_before_break", "value": True}]
    run = twin.run("europe", SYSTEM | {"selection.policy": "sticky", "script": script}, slots=16, out=tmp_path)
    links = run.links(range(12, 16)).to_pandas()
    assert set(links[~links.continued].airtime_share) == {1}


def test_a_satellite_leaves_a_gateway_whose_fade_is_closing_its_link(tmp_path):
    """The link has 48 dB of C/N. 44 dB of rain, with its noise, leaves it 2 dB: still available, but closing."""
    sites = [{"name": "Wet", "lat_deg": 90, "lon_deg": 0}, {"name": "Dry", "lat_deg": 89.5, "lon_deg": 0}]
    script = [{"at_s": 10, "action": "rain", "gateway": "Wet", "fade_db": 44}]
    overrides = {"gateways.sites": sites, "gateways.standby_antennas": 1, "gateways.slew_deg_per_s": 5}
    overrides |= {"gateways.min_elevation_deg": 20, "script": script, "time.slots": 4}
    run = twin.run("tiny", POLE | ON | overrides, out=tmp_path)
    assert run.links()["gateway"].to_pylist() == ["Wet", "Wet", "Dry", "Dry"]
    assert (run.summary["feeder_gaps"], run.slots()["handovers"].to_pylist()) == (0, [0, 0, 1, 0])


@given(
    st.lists(st.lists(st.integers(0, 4), unique=True, min_size=1), min_size=1, max_size=12),
    st.lists(st.integers(0, 3), min_size=5, max_size=5),
)
def test_the_matching_serves_as_many_as_a_maximum_flow_and_the_earliest_first(wishes, antennas):
    def most_served(first):
        graph = nx.DiGraph()
        graph.add_edges_from(((f"g{g}", "sink", {"capacity": n}) for g, n in enumerate(antennas)))
        graph.add_edges_from((s, f"g{g}") for s in range(first) for g in wishes[s])
        graph.add_edges_from((("source", s) for s in range(first)), capacity=1)
        return nx.maximum_flow_value(graph, "source", "sink")

    satellite = np.repeat(np.arange(len(wishes)), list(map(len, wishes)))
    options = LinkEnds(gateway=np.concatenate(wishes), satellite=satellite)
    taken = options.take(one_link_each(options, np.ones(len(options), dtype=bool), np.array(antennas)))
    assert (np.bincount(taken.gateway, minlength=5) <= antennas).all()
    assert len(set(taken.satellite)) == len(taken)
    for first in {1, len(wishes) // 2 + 1, len(wishes)}:
        assert (taken.satellite < first).sum() == most_served(first)
