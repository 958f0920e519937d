import json
import sys
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest
from matplotlib.figure import Figure

import twin
from twin.analysis.comparing.compare import compare, parse_variants, systems_of
from twin.analysis.presentation.charts import wide_scale
from twin.simulation import geometry

VARIANTS = "random,tcfa-gg[switch_weight=1],gg[decomposition=clusters,selection.policy=look-aside,radio.subchannels=4]"


@pytest.mark.slow
def test_each_row_is_what_twin_run_gives(cli):
    rows = json.loads(cli("compare", "europe", "--slots", 4, "--allocators", VARIANTS, "--out", "o", "--json").out)[
        "allocators"
    ]
    for number, (row, settings) in enumerate(zip(rows, parse_variants(VARIANTS).values(), strict=True)):
        summary = twin.run("europe", settings, slots=4, out=f"run{number}").summary
        assert all(row[key] == summary[key] for key in ("lf_rate", "fsr", "good_links_mean", "capacity_loss"))
        assert min(row["allocation_ms"], row["memory_mb"]) > 0
    assert [row["largest_part_ms"] is None for row in rows] == [True, True, False]
    assert pd.read_csv("o/compare.csv").lf_rate.tolist() == pytest.approx([row["lf_rate"] for row in rows])
    assert len(pd.read_parquet("o/slots.parquet")) == 12
    assert len(list(Path("o").glob("*.png"))) == 4
    assert pd.read_csv("o/interference.csv").groupby("allocator").share_above.min().tolist() == [0, 0, 0]


def test_the_geometry_is_computed_once(monkeypatch):
    for name in ("downlink_coupling", "find_candidates"):
        monkeypatch.setattr(geometry, name, Mock(wraps=getattr(geometry, name)))
    compare(systems_of(twin.load("tiny", slots=5), parse_variants("gg,cts,random[radio.subchannels=1]")))
    assert (geometry.downlink_coupling.call_count, geometry.find_candidates.call_count) == (5, 5)


def test_a_comparison_with_no_links_has_a_table(cli):
    result = cli(
        "compare", "tiny", "--allocators", "gg,cts", "--set", 'gateways.sites=[{name="Pole", lat_deg=90, lon_deg=0}]'
    )
    assert result.out.splitlines()[1].split()[:5] == ["gg", "0.0", "n/a", "n/a", "0.00"]


@pytest.mark.parametrize(
    ("allocators", "said"),
    [
        ("gg,ctss", "Did you mean 'cts'"),
        ("gg,gg", "repeated"),
        ("gg[starts=5", "unclosed"),
        ("gg[start=5]", "gg[start=5]: allocator.start: no such key"),
        ("gg[time.slots=5]", "must be the same for all"),
    ],
)
def test_a_wrong_variant_is_refused_before_anything_runs(cli, allocators, said):
    result = cli("compare", "tiny", "--allocators", allocators)
    assert (result.status, list(Path().iterdir())) == (2, [])
    assert said in result.err


def test_variants_share_only_the_geometry_that_they_have_in_common(tmp_path):
    variants = parse_variants(
        "gg[radio.subchannels=2],gg[radio.subchannels=12],gg[radio.gateway_antenna.pattern=s465],gg[gateways.min_elevation_deg=75]"
    )
    outcomes = compare(systems_of(twin.load("europe", slots=2), variants))
    for number, (label, settings) in enumerate(variants.items()):
        alone = twin.run("europe", settings, slots=2, out=tmp_path / str(number))
        assert outcomes[label].figures["capacity_loss"] == alone.summary["capacity_loss"]


@pytest.mark.parametrize(
    ("columns", "second_line"), [(80, "Working links"), (300, "gg")], ids=["a narrow terminal", "a wide one"]
)
def test_the_table_is_turned_round_where_it_would_wrap(cli, monkeypatch, columns, second_line):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = cli("compare", "tiny", "--slots", 2, "--allocators", "gg,random").out.splitlines()
    assert lines[1].startswith(second_line)
    assert max(map(len, lines)) <= columns


@pytest.mark.parametrize(("values", "scale"), [([33, 43], "linear"), ([0, 5], "linear"), ([0.9, 58], "symlog")])
def test_an_axis_is_logarithmic_only_for_values_far_apart(values, scale):
    axes = Figure().add_subplot()
    axes.plot(values)
    wide_scale(axes, "y", 1)
    assert axes.get_yscale() == scale
