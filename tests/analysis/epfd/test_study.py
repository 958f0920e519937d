"""The search, the verdict, and the command."""

import json
import re
import shutil
import time
from itertools import product

import numpy as np
import pytest

import twin
from tests.support.browser import accessibility_violations, chromium
from tests.support.epfd import finding_at, one_pass, study_of
from tests.support.helpers import QUICK
from twin.analysis.epfd.passes import alignments_in, levels_in
from twin.analysis.epfd.victims import LowestOrbit, Victim
from twin.analysis.epfd.windows import cluster
from twin.network.link_table import DOWN, UP

OVERHEAD = ("--station", "0,0", "--gso-lon", 0, "--dish-m", 0.7)
FAINT_AND_LONG = {"radio.power_dbw": -70, "time.slot_s": 60, "time.slots": 130}
TROPICS = QUICK | {
    "time.slots": 12,
    "constellation": {"source": "starlink_gen1"},
    "gateways.sites": [{"name": "<b>A", "lat_deg": 18, "lon_deg": 179}, {"name": "B", "lat_deg": 22, "lon_deg": -177}],
    "gateways.min_elevation_deg": 25,
    "uplink": {"bandwidth_mhz": 40},
}


@pytest.fixture(scope="module")
def tropics(tmp_path_factory):
    return twin.run("tiny", TROPICS, out=tmp_path_factory.mktemp("tropics"))


@pytest.fixture(scope="module")
def searched(tropics):
    return study_of(tropics)


def answer(cli, run, *words):
    result = cli("epfd", run.path, "--json", "--out", "page.html", *words)
    return result.status, json.loads(result.out)


@pytest.mark.slow
def test_the_search_is_no_milder_than_a_dense_grid_and_names_its_victims(tropics, searched):
    assert {finding.victim.dish_m for finding in searched.findings} == {0.7, 0.9, 2.5, 5, None}
    for finding in searched.findings:
        frequencies_ghz = (19.99, 20.01) if finding.victim.dish_m else (27.99, 28.01)
        grid = product([(18, 179), (22, -177), (20, -179)], np.arange(120, 240, 0.5), frequencies_ghz)
        victims = [Victim(*place, lon_deg, finding.victim.dish_m, ghz) for place, lon_deg, ghz in grid]
        levels = levels_in(tropics, tropics.window, victims, LowestOrbit.of(tropics, 0), 0.1, None)
        least_db = min(levels.curve(v).margin(each.limit, each.lat_deg)[0] for v, each in enumerate(victims))
        assert finding.margin_db < least_db + 0.5
        assert finding_at(tropics, *finding.victim).margin_db == finding.margin_db
    assert searched.margin_db() == searched.findings[0].margin_db == min(map(searched.margin_db, (DOWN, UP)))


@pytest.mark.slow
@pytest.mark.parametrize("fixed", [{"station": (18.05, 179)}, {"gso_lon_deg": 170}])
def test_what_is_given_is_kept_and_a_pass_through_the_axis_is_still_found(tropics, fixed):
    (finding,) = study_of(tropics, dish_m=5, frequency_ghz=20.01, **fixed).findings
    assert {"station": finding.victim[:2], "gso_lon_deg": finding.victim.gso_lon_deg}.items() >= fixed.items()
    # On the axis, even the far side lobe of 5 dBi from 1,200 km gives 12 + 5 - 132.6 - 27 dB.
    assert finding.max_db > -143


@pytest.mark.slow
def test_with_arc_avoidance_the_search_finds_the_dish_that_is_in_line_far_from_any_gateway(tmp_path):
    run = twin.run("tiny", TROPICS | {"selection.gso_exclusion_deg": 20}, out=tmp_path)
    (finding,) = study_of(run, dish_m=5, frequency_ghz=20.01).findings
    assert finding.max_db > -143
    assert min(abs(finding.victim.lat_deg - lat_deg) for lat_deg in (18, 22)) > 0.5


def test_the_margin_is_to_the_whole_curve_and_being_over_exits_with_1(cli, tmp_path):
    status, found = answer(cli, one_pass(tmp_path / "run"), *OVERHEAD)
    (station,) = found["stations"]
    assert (status, found["complies"], found["uplink"], found["margin_db"]) == (1, False, None, station["margin_db"])
    # The main lobe is d dB down for 2.007 √(d / 3) s of the 120, and the limit there falls by 18 dB from 0.017 % to
    # 2.857 %. The gap is widest where d = 18 / (2 ln 168.06).
    down_db = 18 / (2 * np.log(168.06))
    share = 2.007 * np.sqrt(down_db / 3) / 120
    limit_db = -154 - 18 * np.log(share / 0.00017) / np.log(168.06)
    assert station["margin_db"] == pytest.approx(limit_db - (-105.79 - down_db), abs=0.05)
    assert station["peak_margin_db"] == pytest.approx(-154 + 105.79, abs=0.02)
    assert {0.02857, 0.00017, 0} < {point["share"] for point in station["exceeded"]}


@pytest.mark.slow
def test_a_short_run_is_never_passed(cli, tmp_path):
    run = one_pass(tmp_path / "run", {"radio.power_dbw": -70})
    status, found = answer(cli, run, *OVERHEAD)
    assert (status, found["complies"], found["verdict"], found["margin_db"] > 0) == (0, None, "too_short", True)
    assert found["stations"][0]["unjudged_shares"] == [0.00017, 0]
    assert "Too short to judge 99.983 % and 100 % of the time" in cli("epfd", run.path, *OVERHEAD).out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "words", "verdict"),
    [
        ([], (), "complies"),
        ([], ("--step-s", 5), "too_short"),
        ([], ("--to", "1h"), "too_short"),
        ([{"at_s": 0, "action": "rain", "gateway": "Only", "fade_db": 9}], (), "complies"),
        ([{"at_s": 61, "action": "gateway_down", "gateway": "Only", "for_s": 5}], (), "faults"),
        ([{"at_s": 61, "action": "satellite_down", "satellite": "one/1/1"}], (), "faults"),
        ([{"at_s": 0, "action": "gateway_down", "gateway": "Only"}], (), "silent"),
    ],
)
def test_only_a_long_run_with_no_fault_complies(cli, tmp_path, script, words, verdict):
    run = one_pass(tmp_path / "run", FAINT_AND_LONG | {"script": script})
    status, found = answer(cli, run, *OVERHEAD, *words)
    assert (status, found["verdict"], found["complies"]) == (0, verdict, verdict == "complies" or None)
    if script and script[0]["action"] == "gateway_down":
        assert "(Only)" in found["outage_note"]


def test_a_band_with_no_limit_is_said_to_have_none(cli, tmp_path):
    run = one_pass(tmp_path / "run", {"radio.frequency_ghz": 19})
    status, found = answer(cli, run)
    assert (status, found["complies"], found["margin_db"], found["stations"]) == (0, None, None, [])
    assert found["no_limit"] == [{"direction": "down", "from_ghz": 18.99, "to_ghz": 19.01}]
    assert "no EPFD limit" in cli("epfd", run.path).out
    (station,) = answer(cli, run, *OVERHEAD, "--frequency-ghz", 19)[1]["stations"]
    assert (station["max_db"], station["margin_db"]) == (pytest.approx(-105.79, abs=0.02), None)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--station", "50"), "such as 50.05,-5.18"),
        (("--station", "nan,0"), "a latitude and a longitude"),
        (("--station", "85,0"), "within 81.3°"),
        (("--station", "0,0", "--gso-lon", 100), "within 81.2° of its longitude"),
        (("--dish-m", 1), "one of 0.7, 0.9, 2.5, 5"),
        (("--dish-m", 0.2, "--frequency-ghz", 19), "20 wavelengths"),
        (("--frequency-ghz", "nan"), "0.1 to 300"),
        (("--step-s", 0), "out of range"),
        (("--step-s", 1000, "--from", 1), "samples between 10 s and 300 s"),
        (("--comply", "mine.txt"), "is not overwritten"),
        (("--comply", "none/new.toml"), "no folder"),
        (("--out", "mine.txt"), "is not overwritten"),
    ],
)
def test_bad_input(cli, tiny_run, tmp_path, words, message):
    (tmp_path / "mine.txt").write_text("mine")
    result = cli("epfd", tiny_run.path, *words)
    assert (result.status, message in result.err, (tmp_path / "mine.txt").read_text()) == (2, True, "mine")


@pytest.mark.slow
def test_windows_join_to_the_whole(tropics, searched):
    victims, orbit = [finding.victim for finding in searched.findings_in(DOWN)], LowestOrbit.of(tropics, 0)
    for job, *given in ((levels_in, victims, orbit, 0.1, 0.7), (alignments_in, DOWN, None, None)):
        whole, first, second = (job(tropics, slots, *given) for slots in (range(12), range(5), range(5, 12)))
        for ours, theirs in zip(first.joined(second), whole, strict=True):
            np.testing.assert_allclose(ours, theirs)


@pytest.mark.slow
def test_dask_gives_the_same_answer_and_its_loss_gets_a_message(cli, tropics, searched):
    with pytest.raises(twin.InputError, match="cluster was lost"), cluster(None, 2) as client:  # noqa: PT012
        done = cli("epfd", tropics.path, "--scheduler", client.scheduler.address, "--out", "page.html", "--json")
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
        pending = client.submit(time.sleep, 1)
        client.cancel(pending)  # as when its connection to the scheduler breaks
        pending.result()
    spread = json.loads(done.out)
    assert (len(tasks), all(tasks.values())) == (2, True)
    found = [
        Victim(*(each[key] for key in Victim._fields)) for each in spread["stations"] + spread["uplink"]["satellites"]
    ]
    assert found == [each.victim for direction in (DOWN, UP) for each in searched.findings_in(direction)]
    assert spread["margin_db"] == pytest.approx(searched.margin_db())
    assert spread["uplink"]["margin_db"] == pytest.approx(searched.margin_db(UP))


@pytest.mark.slow
def test_the_page_in_a_browser(cli, tropics, searched):
    said = cli("epfd", shutil.copytree(tropics.path, "run")).out
    again = cli("epfd", "run", "--json", "--out", "one.html", *re.search("alone: (.*)", said)[1].split())
    assert json.loads(again.out)["margin_db"] == searched.margin_db(DOWN)
    with chromium() as browser:
        page = browser.new_page()
        for width in (390, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto((twin.open_run("run").path / "epfd.html").as_uri())
            assert accessibility_violations(page) == []
            assert page.evaluate("document.documentElement.scrollWidth") == width
        text, pictures, marked_up = page.inner_text("body"), page.locator("img").count(), page.locator("b").count()
    assert (pictures, marked_up) == (6, 0)
    for words in ("Over the limit", "S.1503", "unconfirmed", "Too short", searched.findings[0].moment.satellite):
        assert words in text
        assert words in said


@pytest.mark.slow
def test_comply_writes_a_scenario_that_holds_on_other_times_though_the_run_had_an_outage(cli):
    outage = [{"at_s": 0, "action": "gateway_down", "gateway": "<b>A"}]
    undoing = [{"at_s": 20, "action": "set", "key": "selection.gso_exclusion_deg", "value": 0}]
    run = twin.run("tiny", TROPICS | {"script": outage + undoing, "time.slots": 6}, out="run")
    status, found = answer(cli, run, "--comply", "fit.toml", "--dish-m", 0.9)
    comply, written = found["comply"], twin.load("fit.toml")
    assert (status, found["complies"], comply["complies"]) == (0, False, None)
    assert written.selection.gso_exclusion_deg == comply["gso_exclusion_deg"] > 0
    assert (written.radio.power_dbw, written.uplink.power_dbw) == (comply["power_dbw"], comply["uplink_power_dbw"])
    assert [entry.action for entry in written.script] == ["gateway_down"]
    best = max(comply["angles"], key=lambda angle: angle["capacity_bps"] + angle["uplink_capacity_bps"])
    assert best["gso_exclusion_deg"] == comply["gso_exclusion_deg"]
    assert 0 < comply["capacity_bps"] < comply["capacity_before_bps"]

    first, last = comply["checked_slots"]
    assert first > comply["tuned_slots"][1] >= 5
    for start in (0, first):
        keys = {"script": [], "time.start": run.system.time_of(start), "time.slots": last + 1 - first}
        margin_db = study_of(twin.run("fit.toml", keys), dish_m=0.9).margin_db()
        assert margin_db >= 0
    assert margin_db == pytest.approx(comply["margin_db"])


@pytest.mark.slow
def test_comply_writes_nothing_if_nothing_could_be_carried(cli, tmp_path):
    run = twin.run("tiny", {"radio.capacity": "dvb-s2x"}, slots=7, out="run")
    result = cli("epfd", run.path, *OVERHEAD, "--comply", "fit.toml")
    assert (result.status, "nothing is carried" in result.err, (tmp_path / "fit.toml").exists()) == (1, True, False)
