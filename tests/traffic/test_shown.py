"""Traffic as it is shown and priced. Expected values are by hand, or from a run without the fault."""

import numpy as np
import pytest
from typer.testing import CliRunner

import twin
from tests.support.helpers import QUICK
from tests.support.traffic import LINK_BPS, over_the_poles
from twin.analysis.comparing.diff import diff_of
from twin.analysis.comparing.diff_text import diff_text
from twin.analysis.incidents import incidents_of
from twin.analysis.report.page import report_page
from twin.analysis.unserved import unserved_in_run
from twin.cli import app
from twin.cli.summary import show_summary

NORTH, SOUTH = ({"action": "gateway_down", "gateway": name} for name in ("North", "South"))


def at_the_poles(folder, *actions, **traffic):
    overrides = over_the_poles(folder) | {"script": [action | {"at_s": 0} for action in actions]}
    overrides["traffic"] |= traffic
    return twin.run("tiny", overrides, out=folder / "run")


@pytest.mark.parametrize(
    ("actions", "relay_gbps", "lost_bps"),
    [
        ([NORTH], 0, LINK_BPS),
        ([SOUTH], 0, 100e6),  # Its link is wider than its demand.
        ([SOUTH], 10, LINK_BPS),  # With relay it would be full.
        ([NORTH, SOUTH], 0, LINK_BPS + 100e6),
        ([NORTH, SOUTH], 0.1, LINK_BPS + 200e6),
        ([{"action": "rain", "gateway": "South", "fade_db": 10}], 0, 0),
        ([{"action": "satellite_down", "satellite": "shell-1/1/2"}], 0, 100e6),
    ],
)
def test_an_incident_costs_the_demand_that_would_have_been_carried(actions, relay_gbps, lost_bps, tmp_path):
    [incident] = incidents_of(at_the_poles(tmp_path, *actions, relay_gbps=relay_gbps))
    assert incident.lost_bits == pytest.approx(10 * lost_bps, rel=1e-4)
    assert not incident.lost_is_upper_bound
    assert "demand went unserved" in incident.text


def test_the_map_gives_each_place_its_causes(tmp_path):
    run = at_the_poles(tmp_path, SOUTH)
    cells = unserved_in_run(run, [run.window])
    assert (cells.lat_deg.tolist(), cells.offered_bps) == ([-89, 1, 89], pytest.approx([100e6, 300e6, 600e6]))
    assert cells.unserved_bps == {
        "no_satellite": pytest.approx([0, 300e6, 0]),
        "satellite_full": pytest.approx([0, 0, 50e6]),
        "no_gateway": pytest.approx([100e6, 0, 0]),
        "feeder_full": pytest.approx([0, 0, 550e6 - LINK_BPS], rel=1e-4),
    }


def test_the_map_adds_up_to_the_summary_and_counts_no_neighbours_satellites(tmp_path):
    traffic = {"traffic": {"region": [-40, 140, -10, -170], "total_gbps": 50, "daily_profile": list(range(1, 25))}}
    run = twin.run("coexistence", QUICK | traffic, slots=2, out=tmp_path)
    cells = unserved_in_run(run, [run.window])
    assert cells.offered_bps.sum() == pytest.approx(run.summary["offered_bps_mean"])
    for cause, bps in cells.unserved_bps.items():
        assert bps.sum() / cells.offered_bps.sum() == pytest.approx(run.summary[f"{cause}_share"])
    assert np.all((cells.lon_deg > 139) | (cells.lon_deg < -169))


def test_the_summary_and_the_diff_lead_with_traffic_only_if_there_is_any(tiny_run, tmp_path, capsys):
    run = at_the_poles(tmp_path, NORTH, SOUTH)
    show_summary(run.summary, run.path)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.split("\n\n")[1].splitlines()]
    assert lines[:5] == [
        "Traffic carried 0.00 Gbit/s",
        "Demand carried 0.00%",
        "Traffic unserved 1.00 Gbit/s",
        "Unserved: no gateway 65.00%",
        "Unserved: no satellite 30.00%",
    ]
    assert diff_text(diff_of(tiny_run, run)).split("\nOverall")[1].splitlines()[1].startswith("Traffic carried")
    show_summary(tiny_run.summary, tiny_run.path)
    assert "Traffic" not in capsys.readouterr().out + diff_text(diff_of(tiny_run, tiny_run))


def test_check_shows_the_demand_as_it_was_read(tmp_path):
    source = over_the_poles(tmp_path)["traffic"]["source"]
    result = CliRunner().invoke(app, ["check", "tiny", "--set", f"traffic.source={source}"])
    assert "1,000 Gbit/s at 3 places; the largest has 600 Gbit/s, at latitude 90, longitude 0" in result.output
    assert "Demand" not in CliRunner().invoke(app, ["check", "tiny"]).output


@pytest.mark.slow
def test_the_report_leads_with_traffic_when_every_gateway_is_down(tmp_path):
    page = report_page(at_the_poles(tmp_path, NORTH, SOUTH))
    assert "0.00 Gbit/s (0.00%) was carried and 1.00 Gbit/s went unserved. The chief cause: no gateway." in page
    assert page.index("A map of where demand went unserved") < page.index("Key figures")
