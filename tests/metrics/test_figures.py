"""The registry is the one definition of each figure."""

import json
import os
import re
import subprocess
import sys

import pytest

from tests.support.helpers import table
from tests.support.manual import ROOT
from twin.metrics.figures import FIGURES, HEADLINE_FIGURES, figure


@pytest.mark.parametrize("attribute", ["name", "label", "metric"])
def test_no_two_figures_share_a_name(attribute):
    assert len({getattr(each, attribute) for each in FIGURES}) == len(FIGURES)


@pytest.mark.slow
def test_a_new_figure_is_one_entry(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "tests.support.toy_figure"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    shown, summary = json.loads(done.stdout), json.loads((tmp_path / "a/summary.json").read_text())
    links, slots = table(tmp_path / "a", "links"), table(tmp_path / "a", "slots")
    low = links.elevation_deg < 60
    by_slot, by_gateway = low.groupby(links.slot), low.groupby(links.gateway).mean().to_dict()
    assert 0 < low.mean() < 1

    assert summary["low_share"] == pytest.approx(low.mean())
    assert slots.low_links.tolist() == by_slot.sum().tolist()
    assert slots.low_share.tolist() == pytest.approx(by_slot.mean().tolist())
    assert [(each["value"], each["holds"]) for each in summary["expectations"]] == [(by_gateway["West"], True)]
    assert f"\ntwin_low_link_ratio {by_slot.mean()[0]}\n" in shown["metrics"]
    assert shown["diff"]["overall"]["a"]["low_share"] == pytest.approx(low.mean())
    assert {each["name"]: each["a"]["low_share"] for each in shown["diff"]["gateways"]} == pytest.approx(by_gateway)
    assert re.search(f"Low links +{low.mean():.1%}", shown["diff_text"])
    assert "| `low_share` | Low links, % † | The share of links under 60 degrees" in shown["reference"]


@pytest.mark.slow
def test_every_command_shows_the_same_figures_and_says_that_gateways_were_out(cli, tiny_run, tmp_path):
    outage = ["--set", 'script=[{at_s=100, action="gateway_down", gateway="West", for_s=60}]']
    texts = [
        cli("run", "tiny", *outage, "--out", "run").out,
        cli("diff", tiny_run.path, "run").out,
        cli("compare", "tiny", *outage, "--allocators", "tcfa-cts,gg").out,
        cli("sweep", "tiny", *outage, "--vary", "allocator.name=tcfa-cts,gg", "--workers", 1).out,
    ]
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    for text in texts:
        for each in map(figure, HEADLINE_FIGURES):
            assert each.label in text
            assert f" {each.text(summary[each.name])}" in text
    for text in (*texts, cli("audit", "run").out):
        assert "Gateways were out for 10% of gateway-time" in text  # one of two, for 60 s of 300
    assert "were out" not in cli("run", "tiny").out
