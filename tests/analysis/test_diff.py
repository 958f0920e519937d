"""`twin diff`, against plain pandas on the runs' tables."""

import json
import shutil
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import twin
from tests.support.helpers import system_of, table
from twin.metrics.figures import FIGURES
from twin.simulation.inputs import Jump
from twin.storage.recording import record

START = datetime(2026, 1, 1, tzinfo=UTC)
WEST = {"name": "West", "lat_deg": 0, "lon_deg": 0}
NEW = {"name": '=<b>"x"\\', "lat_deg": 0, "lon_deg": 0.1}


class Including(dict):
    """Equal to any dict that has these items."""

    def __eq__(self, other):
        return {key: other[key] for key in self} == dict(self)


def figures_by_pandas(links, slots):
    median_db, p99_db = np.quantile(links.in_db, [0.5, 0.99], method="inverted_cdf")
    figures = {
        "links_mean": pytest.approx(len(links) / slots),
        "good_links_mean": pytest.approx((~links.failed & links.available).sum() / slots),
        "lf_rate": pytest.approx(links.failed.mean()),
        "fsr": pytest.approx(links.switched.sum() / links.continued.sum()) if links.continued.any() else None,
        "availability": pytest.approx(links.available.mean()),
        "yearly_availability": None,
        "capacity_bps_mean": pytest.approx(links.capacity_bps.sum() / slots),
        "delivered_bps_mean": pytest.approx((links.capacity_bps * links.airtime_share).sum() / slots),
        "in_db_median": pytest.approx(median_db, abs=0.05) if median_db > -np.inf else None,
        "in_db_p99": pytest.approx(p99_db, abs=0.05) if p99_db > -np.inf else None,
        "interfered_share": pytest.approx(np.isfinite(links.in_db).mean()),
    }
    return Including(figures)


@pytest.fixture
def diff(cli):
    def document(a, b):
        result = cli("diff", a.path, b.path, "--json")
        assert result.status == 0, result.err
        return json.loads(result.out, parse_constant=pytest.fail)

    return document


def test_a_new_site_is_compared_overall_and_by_gateway(cli, diff, tiny_run):
    fault = {"at_s": 55, "action": "gateway_down", "gateway": "West", "for_s": 20}
    changes = {"gateways.sites": [NEW, WEST], "radio.limit_db": -15, "script": [fault], "records.part_slots": 7}
    other = twin.run("tiny", changes, slots=20, out="b")
    found = diff(tiny_run, other)

    a, b = table(tiny_run.path, "links").query("slot < 20"), table(other.path, "links")
    assert b.failed.any()
    assert (found["overall"]["a"], found["overall"]["b"]) == (figures_by_pandas(a, 20), figures_by_pandas(b, 20))
    assert found["overall"]["change"]["lf_rate"] == pytest.approx(b.failed.mean() - a.failed.mean())
    gateways = {gateway["name"]: gateway for gateway in found["gateways"]}
    assert {name: g["status"] for name, g in gateways.items()} == {
        NEW["name"]: "added",
        "East": "removed",
        "West": "changed",
    }
    for side, links in (("a", a), ("b", b)):
        expected = {name: figures_by_pandas(rows, 20) for name, rows in links.groupby("gateway")}
        assert {name: g[side] for name, g in gateways.items() if g[side]} == expected
    assert gateways["East"]["change"]["links_mean"] == -(a.gateway == "East").sum() / 20
    assert gateways["East"]["change"]["lf_rate"] is None

    keys = {change["key"] for change in found["scenario"]}
    assert {key for key in keys if "sites" in key} == {"gateways.sites[East]", f"gateways.sites[{NEW['name']}]"}
    assert {"key": "radio.limit_db", "a": -12.2, "b": -15} in found["scenario"]
    text = cli("diff", tiny_run.path, "b").out
    for words in (f"{NEW['name']} [added]", "East [removed]", "20 of 30 slots", f"{b.failed.mean():.3%}"):
        assert words in text


def test_rain_and_a_new_neighbour_show_in_availability_and_by_operator(cli, diff, tiny_run):
    shell = {"altitude_km": 600, "inclination_deg": 0, "planes": 1, "satellites_per_plane": 60}
    neighbour = {"name": "Other", "constellation": {"shells": [shell]}, "gateways": {"sites": [NEW], "antennas": 1}}
    rain = {"at_s": 50, "action": "rain", "gateway": "West", "fade_db": 70}
    other = twin.run("tiny", {"neighbours": [neighbour], "script": [rain]}, slots=10, out="b")
    found, links = diff(tiny_run, other), table(other.path, "links")

    assert 0 < links.available.mean() < 1
    assert found["overall"]["change"]["availability"] == pytest.approx(links.available.mean() - 1)
    assert [(row["name"], row["status"]) for row in found["operators"]] == [("ours", "changed"), ("Other", "added")]
    expected = {name: figures_by_pandas(rows, 10) for name, rows in links.groupby("operator")}
    assert {row["name"]: row["b"] for row in found["operators"]} == expected
    [warning] = found["warnings"]
    assert "the neighbours differ" in warning
    text = cli("diff", tiny_run.path, "b").out
    assert "Other [added]" in text
    assert f"{links[links.gateway == 'West'].available.mean():.3%}" in text

    higher = neighbour | {"constellation": {"shells": [shell | {"altitude_km": 700}]}}
    [warning] = diff(other, twin.run("tiny", {"neighbours": [higher]}, slots=2, out="c"))["warnings"]
    assert "the constellations differ" in warning


def test_a_whole_run_has_the_figures_of_its_summary(diff, tiny_run):
    overall = diff(tiny_run, tiny_run)["overall"]["a"]
    assert overall == Including({each.name: pytest.approx(tiny_run.summary[each.name]) for each in FIGURES})


def test_a_window_shows_an_outage_that_the_whole_run_dilutes(cli, tiny_run):
    twin.run("tiny", {"script": [{"at_s": 100, "action": "gateway_down", "gateway": "West", "for_s": 20}]}, out="b")

    def compared(*window):
        found = json.loads(cli("diff", tiny_run.path, "b", "--json", *window).out)
        return found["b"]["slots_compared"], found["overall"]["b"]["gateway_uptime"], found["b"]["outage_note"]

    # One of two gateways is out for 2 slots.
    assert compared()[:2] == (30, pytest.approx(1 - 2 / 60))
    assert compared("--from", "100s", "--to", "2m")[:2] == (2, 0.5)
    assert compared("--to", "9") == (10, 1, None)
    assert "In B: Gateways were out for 50% of gateway-time (West)" in (
        cli("diff", tiny_run.path, "b", "--from", "10", "--to", "11").out
    )
    for window in (["--from", "1h"], ["--from", "12", "--to", "3"]):
        refusal = cli("diff", tiny_run.path, "b", *window)
        assert (refusal.status, "both runs cover only 2026-01-01T00:00:00Z to" in refusal.err) == (2, True)


def test_the_same_results_in_other_parts_are_no_change(cli, tiny_run):
    twin.run("tiny", {"records.part_slots": 7}, out="b")
    result = cli("diff", tiny_run.path, "b")
    assert "records.part_slots: 60 -> 7" in result.out
    assert "No gateway's figures changed" in result.out
    assert result.err == ""


def test_sites_in_another_order_are_named_as_such(diff, tiny_run):
    other = twin.run("tiny", {"gateways.sites": [WEST | {"name": "East", "lon_deg": 0.3}, WEST]}, out="b")
    expected = {"key": "gateways.sites (order)", "a": ["West", "East"], "b": ["East", "West"]}
    assert diff(tiny_run, other)["scenario"] == [expected]


def test_the_largest_changes_come_first_and_text_shows_only_those(cli, diff):
    sites = [{"name": f"G{n}", "lat_deg": 0, "lon_deg": 10.1 * n} for n in range(20)]
    a, b = (twin.run("tiny", {"gateways.sites": sites, "radio.power_dbw": p}, slots=3, out=f"{p}") for p in (12, 9))
    was, now = (table(run.path, "links").groupby("gateway").capacity_bps.sum() for run in (a, b))
    expected = (now - was).abs().sort_values(ascending=False).index.tolist()
    assert [gateway["name"] for gateway in diff(a, b)["gateways"]] == expected
    *rows, last = cli("diff", a.path, b.path).out.splitlines()[-16:]
    assert ([row.split()[0] for row in rows], last) == (expected[:15], "  and 5 more, which --json lists")


@pytest.mark.filterwarnings("ignore:the clock jumped")
def test_only_the_times_that_both_cover_are_compared(diff, tiny_run, tmp_path):
    system = system_of("tiny", {"time.start": START + timedelta(seconds=100)})
    with record(system, tmp_path / "b", may_continue=False) as recording:
        recording.run([], lambda _: recording.engine.state.slot == 5 and recording.admit(Jump(slot=5, to_slot=12)))
    found = diff(tiny_run, twin.open_run("b"))

    a, b = table(tiny_run.path, "links"), table(tmp_path / "b", "links")
    assert found["overall"]["a"] == figures_by_pandas(a[a.time.isin(b.time)], 13)
    assert found["overall"]["b"] == figures_by_pandas(b[b.time.isin(a.time)], 13)
    assert found["common_times"] == [
        {"from": "2026-01-01T00:01:40Z", "to": "2026-01-01T00:02:30Z"},
        {"from": "2026-01-01T00:03:40Z", "to": "2026-01-01T00:05:00Z"},
    ]
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("changes", "warning", "slots"),
    [
        ({"time.start": START + timedelta(days=1)}, "no time in common", (30, 4)),
        ({"time.slot_s": 15}, "different instants", (6, 4)),
        ({"constellation.source": "starlink_gen1"}, "constellations differ", (4, 4)),
    ],
)
def test_different_skies_are_warned_of(cli, diff, tiny_run, changes, warning, slots):
    found = diff(tiny_run, twin.run("tiny", changes, slots=4, out="b"))
    assert (found["a"]["slots_compared"], found["b"]["slots_compared"]) == slots
    assert warning in cli("diff", tiny_run.path, "b").err


@pytest.mark.filterwarnings("ignore:no gateway saw")
def test_a_changed_file_is_named_and_what_is_undefined_is_null(cli, diff, tmp_path):
    runs = []
    for lat_deg in (0, 60):
        (tmp_path / "sites.csv").write_text(f"name,lat_deg,lon_deg\nAlone,{lat_deg},0\n")
        runs.append(twin.run("tiny", {"gateways.source": "sites.csv", "gateways.sites": []}, slots=3, out=f"{lat_deg}"))
    found = diff(*runs)
    assert (found["scenario"], found["inputs"]) == ([], [{"file": "inputs/sites.csv", "status": "changed"}])
    a, b, change = (found["overall"][part] for part in ("a", "b", "change"))
    assert (a["in_db_median"], a["interfered_share"], a["lf_rate"]) == (None, 0, 0)
    assert (b["links_mean"], b["interfered_share"], change["lf_rate"]) == (0, None, None)
    assert "n/a (was none)" in cli("diff", "0", "60").out


@pytest.mark.parametrize("name", ["summary.json", "gateways.csv", "scenario.toml"])
def test_a_damaged_folder_is_refused_by_name(cli, tiny_run, tmp_path, name):
    (shutil.copytree(tiny_run.path, tmp_path / "b") / name).write_text("")
    result = cli("diff", tiny_run.path, "b")
    assert (result.status, result.out) == (2, "")
    assert f"{name} is" in result.err
