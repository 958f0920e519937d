import contextlib

import networkx as nx
import pandas as pd
import pytest

import twin
from tests.support.helpers import QUICK
from twin.analysis.reproduce.claims import _under, _value
from twin.analysis.reproduce.study import reproduce

SMALL = QUICK | {"gateways.source": "starlink_europe", "time.slots": 2, "time.slot_s": 10}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    claims = reproduce(folder, lambda *_: contextlib.nullcontext(lambda _: None), quick=True, overrides=SMALL)
    return folder, {claim.quantity: claim for claim in claims}


@pytest.mark.slow
def test_every_figure_and_claim_is_in_the_report(study):
    folder, claims = study
    page = (folder / "report.html").read_text()
    assert len(list(folder.glob("*.png"))) == page.count("<img") == 12
    assert page.count(">yes<") == sum(claim.reproduced for claim in claims.values())
    assert page.count(">yes<") + page.count(">no<") == len(claims) == len(pd.read_csv(folder / "claims.csv"))


@pytest.mark.slow
def test_our_figures_are_those_of_plain_runs(study, tmp_path):
    _, claims = study
    overrides = SMALL | {"gateways.antennas": 20}
    plain = twin.run("paper", overrides, allocator="cts", out=tmp_path / "plain")
    spare = twin.run("paper", overrides | {"allocator.spare_subchannels": "graph"}, allocator="cts", out=tmp_path / "s")
    gain = spare.summary["capacity_bps_mean"] / plain.summary["capacity_bps_mean"] - 1
    assert claims["Gain from spare subchannels, 20 antennas"].ours == f"{gain:.1%}"

    inner = 0
    for graph in map(plain.conflict_graph, (0, 1)):
        gateway = nx.get_node_attributes(graph, "gateway")
        inner += sum(gateway[a] == gateway[b] for a, b in graph.edges)
    assert claims["Subgraph density, 20 antennas"].ours == f"{2 * inner / (20 * 19) / 17 / 2:.3f}"


@pytest.mark.parametrize(
    ("paper", "ours", "reproduced"),
    [(0.012, 0.0091, True), (0.012, 0.0089, False), (0.96, 0.92, True), (0.96, 0.9, False), (-13, -16, True)],
)
def test_the_rule(paper, ours, reproduced):
    assert _value("", "", paper, ours).reproduced == reproduced
    assert _under("", "", paper, ours).reproduced == (ours < paper)
