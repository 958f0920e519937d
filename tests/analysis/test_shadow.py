"""twin shadow, on a run's own links table with known changes."""

import html
import json

import pandas as pd
import pytest

import twin
from tests.support.telemetry import row, shadow, with_loss, with_noise
from twin.analysis.report.page import report_page
from twin.analysis.report.residuals import residual_panel
from twin.analysis.report.time_series import time_series_of
from twin.storage.replay import Replay


def write_rows(path, rows):
    path.write_text("\n".join(map(json.dumps, rows)))
    return path


@pytest.mark.parametrize("scenario", ["tiny", pytest.param("coexistence", marks=pytest.mark.slow)])
def test_a_runs_own_links_give_no_residual_whatever_the_twin_would_plan(cli, scenario):
    weather = 'script=[{at_s=10, action="rain", gateway="West", fade_db=4}]' if scenario == "tiny" else "seed=3"
    assert cli("run", scenario, "--slots", 5, "--set", weather, "--out", "real").status == 0
    answer = cli("shadow", scenario, "real", "--allocator", "random", "--out", "shadow", "--json")
    found, real, residuals = json.loads(answer.out), twin.open_run("real"), twin.open_run("shadow").residuals()
    assert (found["findings"], found["slots"], found["residuals"]) == ([], 5, len(real.links()))
    assert residuals["reported_db"] == real.links()["sinr_db"]
    assert residuals.to_pandas().residual_db.abs().max() < 0.01


@pytest.mark.slow
def test_three_losses_in_noise_are_each_found_and_named_within_a_minute(cli):
    links = twin.run("europe", slots=9, out="real").links().to_pandas()
    first, second, third = links.gateway.value_counts().index[:3]
    shared = int(links[links.gateway == third].subchannel.mode()[0])
    alone = links[(links.gateway == first) & (links.slot == 3)].antenna.iloc[0]
    noisy = with_loss(with_noise(links, 0), 2, range(3, 9), gateway=first, antenna=alone)
    noisy = with_loss(
        with_loss(noisy, 4, range(3, 9), gateway=second), 3, range(3, 9), gateway=third, subchannel=shared
    )
    noisy.to_csv("reported.csv")
    answer = cli("shadow", "europe", "reported.csv", "--out", "shadow")
    found = {finding["gateway"]: finding for finding in twin.open_run("shadow").summary["telemetry"]["findings"]}
    assert {name: round(finding["size_db"]) for name, finding in found.items()} == {first: -2, second: -4, third: -3}
    assert {finding["from_s"] for finding in found.values()} == {30}
    assert (found[first]["antenna"], found[second]["cause"], found[third]["subchannel"]) == (alone, "gateway", shared)
    assert f"All of {second} is" in answer.out


def test_the_clock_jumps_over_a_long_gap_and_an_early_row_is_late(tmp_path):
    rows = [row(at_s, status="up") for at_s in (-5, 10, 86_400, 86_420)]
    with pytest.warns(UserWarning, match="1 of the rows are left out, for an unknown gateway: 'North'"):
        run = shadow("tiny", {}, write_rows(tmp_path / "t.jsonl", [*rows, row(0, "North")]), tmp_path / "run")
    assert run.slots()["slot"].to_pylist() == [0, 1, 8640, 8641, 8642]
    assert [run.summary["telemetry"]["rows"][fate] for fate in ("used", "late", "unknown")] == [3, 1, 1]
    assert run.summary["telemetry"]["residual_rms_db"] is None
    replay = Replay(run)
    replay.run()
    assert replay.difference is None


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([row(0, "North", status="up")], "does not fit the scenario"),
        ([row(-60, status="up")], "Give --set time.start=2025-12-31T23:59:00Z"),
    ],
)
def test_telemetry_of_another_network_or_time_is_refused_and_nothing_is_written(cli, tmp_path, rows, message):
    answer = cli("shadow", "tiny", write_rows(tmp_path / "t.jsonl", rows), "--out", "shadow")
    assert (answer.status, message in " ".join(answer.err.split())) == (2, True), answer.err
    assert not (tmp_path / "shadow").exists()


def test_a_network_that_is_all_down_is_not_shown_as_healthy(cli, tmp_path):
    rows = [row(at_s, name, None, status="down") for name in ("West", "East") for at_s in (0, 20)]
    answer = cli("shadow", "tiny", write_rows(tmp_path / "t.jsonl", rows), "--out", "shadow")
    assert "none can be made" in answer.out
    assert twin.open_run("shadow").summary["gateway_uptime"] == 0
    assert pd.read_parquet("shadow/residuals").empty
    assert "No SINR was compared" in report_page(twin.open_run("shadow"))


def test_the_report_tells_the_findings_as_text_and_plots_a_gap_where_nothing_was_reported(tmp_path):
    sites = {"gateways.sites": [{"name": "<b>W", "lat_deg": 0, "lon_deg": 0}]}
    links = twin.run("tiny", sites, slots=8, out=tmp_path / "real").links().to_pandas()
    with_loss(links, 4, range(3, 8), gateway="<b>W").query("slot != 1").to_parquet(tmp_path / "t.parquet")
    run = shadow("tiny", sites, tmp_path / "t.parquet", tmp_path / "shadow")
    page = report_page(run)
    assert "From 30 s to 80 s, and not seen to end: All of <b>W is 4.0 dB low" in " ".join(html.unescape(page).split())
    assert "<b>" not in page
    _, mean = residual_panel(run, time_series_of(run, [run.window])).lines
    assert mean.values == pytest.approx([0, float("nan"), 0, *[-4] * 5], nan_ok=True)
