import json
import math
import re
import shutil
import socket
import subprocess
import time
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import pytest

import twin
from tests.support.digits import to_stored_digits
from tests.support.helpers import assert_same_tables, serve, system_of, table, wait_for
from tests.support.tools import need
from twin.service.barred import barred_spans
from twin.service.live import Live
from twin.service.pace import Pace

ODD_NAME = '<b>"x"\\ /?#%'
ODD_SITE = f"gateways.sites=[{{name='{ODD_NAME}', lat_deg=48, lon_deg=2}}, {{name='Near', lat_deg=48, lon_deg=2.2}}]"
COUNTERS = {
    "twin_link_slots_total": "links",
    "twin_link_failures_total": "failures",
    "twin_continued_link_slots_total": "continued",
    "twin_frequency_switches_total": "switches",
    "twin_handovers_total": "handovers",
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("served")
    with serve(
        "europe", "--set", ODD_SITE, "--set", "radio.bandwidth_mhz=50", "--slots", 20, "--speed", "max", out=out
    ) as service:
        service.wait_until_finished()
        yield service, twin.open_run(out)


def by_gateway(samples, name):
    return {key[1]: value for key, value in samples.items() if key[0] == name}


def test_counters_equal_the_run_folders_sums(finished):
    service, run = finished
    samples, slots, links = service.samples(), table(run.path, "slots"), table(run.path, "links")
    for name, column in COUNTERS.items():
        assert samples[name] == sum(by_gateway(samples, name.replace("twin_", "twin_gateway_")).values())
        assert samples[name] == slots[column].sum() > 0
    assert by_gateway(samples, "twin_gateway_link_failures_total") == links.groupby("gateway").failed.sum().to_dict()
    assert samples["twin_interference_to_noise_db_bucket", "-12.2"] == (~links.failed).sum()
    assert samples["twin_events_total", "switch_ack"] == slots.switches.sum()
    assert samples["twin_capacity_bytes_per_second"] * 8 == slots.capacity_bps.iloc[-1]
    assert samples["twin_link_failure_ratio"] == slots.failures.iloc[-1] / slots.links.iloc[-1]


def test_promtool_has_nothing_to_say(finished):
    need(shutil.which("promtool"), "promtool")
    result = subprocess.run(
        ["promtool", "check", "metrics"], input=finished[0].get("/metrics")[1], capture_output=True, text=True
    )
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_the_api_gives_what_the_folder_holds_and_names_stay_text(finished):
    service, run = finished
    assert service.json("/api/slot")["links"] == run.slots(19)["links"][0].as_py()
    assert service.json("/api/history")["links"] == run.slots()["links"].to_pylist()
    assert service.samples()["twin_gateway_links", ODD_NAME] == 8

    gateway = service.json(f"/api/gateways/{quote(ODD_NAME, safe='')}")
    expected = [row for row in run.links(19).to_pylist() if row["gateway"] == ODD_NAME]
    assert gateway["name"] == ODD_NAME
    assert [link.pop("other_gateways") for link in gateway["links"]] == [[]] * 8
    assert gateway["links"] == to_stored_digits([{key: row[key] for key in gateway["links"][0]} for row in expected])

    events = service.json(f"/api/events?kind=handover,link_up&limit=7&gateway={quote(ODD_NAME)}")["events"]
    expected = table(run.path, "events").query("kind in ('handover', 'link_up') and gateway == @ODD_NAME")
    assert [event["seq"] for event in events] == expected.seq.tolist()[-7:]


@pytest.mark.parametrize("antenna", [None, 2])
def test_a_link_is_explained_as_by_the_command(finished, cli, antenna):
    service, run = finished
    answer = service.json(f"/api/explain?gateway={quote(ODD_NAME, safe='')}" + ("&antenna=2" if antenna else ""))
    words = ["--slot", 19, "--gateway", ODD_NAME, "--json", *(["--antenna", antenna] if antenna else [])]
    assert answer["links"] == to_stored_digits(json.loads(cli("explain", run.path, *words).out)["links"])
    rows = table(run.path, "links").query("slot == 19 and gateway == @ODD_NAME")
    expected_db = (rows[rows.antenna == antenna] if antenna else rows).in_db.tolist()
    assert [link["carriers"][0]["in_db"] for link in answer["links"]] == pytest.approx(expected_db, abs=0.02)


def test_the_papers_model_has_nothing_extra_to_show(finished):
    service = finished[0]
    assert (service.json("/api/slot")["features"], service.json("/api/gateways/Near")["barred_deg"]) == ([], [])
    assert not re.search("twin_operator_|yearly_outage", service.get("/metrics")[1])


def test_the_barred_sky_is_the_strip_about_the_arc_and_what_is_under_the_horizon():
    site = {"name": "Hill", "lat_deg": 30, "lon_deg": 10, "horizon_deg": [[0, 40], [90, 0], [180, 10], [270, 0]]}
    spans = barred_spans(system_of("tiny", {"gateways.sites": [site]}).gateways, 0, 12)
    # Due south, from the triangle of the site, the arc and the centre of a spherical Earth.
    arc_deg = math.degrees(math.atan2(math.cos(math.radians(30)) - 6378 / 42_164, math.sin(math.radians(30))))
    south_deg = [edge for azimuth_deg, *edges in spans if azimuth_deg == 180 for edge in edges]
    assert south_deg == pytest.approx([0, 10, arc_deg - 12, arc_deg + 12], abs=0.3)
    assert [span for span in spans if span[0] in (0, 45)] == [(0, 0, 40), (45, 0, 20)]


def test_the_map_puts_a_satellite_near_its_gateway(finished):
    # Above 40° and under 620 km, a satellite is within 5.8° of arc.
    links, sites = finished[0].json("/api/links"), finished[0].json("/api/system")["gateways"]
    offsets_deg = [
        abs(lat - sites[g]["lat_deg"]) for g, lat in zip(links["gateway"], links["satellite_lat_deg"], strict=True)
    ]
    assert 1 < max(offsets_deg) < 5.8


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("/api/gateways/Goonhily", 404, "Did you mean 'Goonhilly'"),
        ("/api/events?kind=handovers", 400, "Did you mean 'handover'"),
        ("/api/events?limt=1", 400, "Did you mean 'limit'"),
        ("/api/events?limit=-1", 400, "whole number"),
        ("/api/explain?gateway=Near&antenna=x", 400, "whole number"),
        ("/api/explain?gateway=Near&antenna=9", 404, "Choose from: 1, 2"),
        ("/api/explain?gateway=Nera", 404, "Did you mean 'Near'"),
    ],
)
def test_a_wrong_request_is_told_why(finished, path, status, message):
    assert finished[0].get(path)[0] == status
    assert message in finished[0].json(path)["error"]


@pytest.mark.slow
def test_from_the_first_scrape_on_each_is_of_one_slot(tmp_path):
    with serve("europe", "--speed", "max", out=tmp_path) as service:
        slots_seen, sizes = set(), set()
        while len(slots_seen) < 25:
            samples = service.samples()
            assert set(COUNTERS) <= samples.keys()
            assert samples["twin_link_slots_total"] == 17 * 8 * samples["twin_slots_total"]
            assert samples["twin_link_slots_total"] == samples["twin_interference_to_noise_db_bucket", "+Inf"]
            assert samples["twin_handovers_total"] == sum(by_gateway(samples, "twin_gateway_handovers_total").values())
            if samples["twin_slots_total"]:
                slots_seen.add(samples["twin_slots_total"])
                sizes.add(len(samples))
    assert len(sizes) == 1  # the number of series does not grow
    assert service.process.returncode == 0
    assert twin.open_run(tmp_path).summary["slots"] >= max(slots_seen)


@pytest.mark.slow
def test_after_a_kill_counters_never_fall_and_the_tables_are_those_of_twin_run(tmp_path):
    words = ["tiny", "--slots", 150, "--set", "records.part_slots=100"]
    with serve(*words, "--speed", 100, out=tmp_path / "served") as service:
        service.wait_for_slot(5)
        shown = service.samples()["twin_slots_total"]
        service.process.kill()
    for _ in range(2):  # the second time it has nothing left to run
        with serve(*words, "--speed", "max", out=tmp_path / "served") as service:
            assert service.samples()["twin_slots_total"] >= shown
            service.wait_until_finished()
            assert (service.get("/readyz")[0], service.json("/api/slot")["slot"]) == (200, 149)
            assert service.samples()["twin_slots_total"] == 150
    assert_same_tables(tmp_path / "served", twin.run("tiny", slots=150, out=tmp_path / "run").path)


@pytest.mark.slow
def test_following_real_time_it_jumps_over_a_long_stop_and_records_the_gap(tmp_path):
    words = ["tiny", "--set", "time.start=now", "--set", "time.slot_s=0.1", "--max-lag-s", 0.5]
    with serve(*words, out=tmp_path) as service:
        wait_for(lambda: service.get("/readyz")[0] == 200)
        assert service.samples()["twin_simulated_time_seconds"] <= time.time()
    time.sleep(1)
    restarted_s = time.time()
    with serve(*words, out=tmp_path) as service:
        wait_for(lambda: service.samples().get("twin_simulated_time_seconds", 0) > restarted_s)
        wait_for(lambda: service.get("/readyz")[0] == 200)
        samples = service.samples()
        assert samples["twin_skipped_slots_total"] >= 5  # at least the lag allowed
        assert samples["twin_simulated_time_seconds"] <= time.time()
    slots, jumps = table(tmp_path, "slots"), table(tmp_path, "events").query("kind == 'clock_jump'")
    gaps = (slots.slot.diff().fillna(slots.slot[0] + 1) - 1).set_axis(slots.slot)
    assert gaps[gaps > 0].to_dict() == jumps.set_index("slot").skipped_slots.to_dict()


def test_a_busy_port_or_a_bad_speed_is_refused_before_anything_is_written(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in cli("serve", "tiny", "--port", taken.getsockname()[1]).err
    assert [cli("serve", "tiny", "--speed", speed).status for speed in ("0", "fast", "nan")] == [2, 2, 2]
    assert not list(tmp_path.iterdir())


class Clock:
    def __init__(self, monkeypatch):
        self.now_s = 1_800_000_000.0
        monkeypatch.setattr(time, "time", lambda: self.now_s)
        monkeypatch.setattr(time, "monotonic", lambda: self.now_s)


def test_lateness_counts_from_one_anchor_and_only_real_time_skips(monkeypatch):
    clock = Clock(monkeypatch)
    system = system_of("tiny", {"time.start": datetime.fromtimestamp(clock.now_s, UTC) - timedelta(seconds=25)})
    paced, real = Pace(system, 5, real_time=False, max_lag_s=60), Pace(system, 1, real_time=True, max_lag_s=60)
    for pace in (paced, real):
        pace.anchor(10)
    assert (paced.late_s(11), paced.late_s(610), real.late_s(2), real.slots_to_skip(0)) == (-2, -1200, 5, 0)
    clock.now_s += 1000
    assert (paced.late_s(11), paced.slots_to_skip(11), real.slots_to_skip(2)) == (998, 0, 100)


def test_health_and_readiness(monkeypatch):
    class Snapshot:
        slot = None

    clock, pace = Clock(monkeypatch), Pace(system_of("tiny"), 1, real_time=False, max_lag_s=60)
    live = Live(Snapshot, pace, hang_s=100)
    assert (live.why_unhealthy(), live.why_not_ready()) == (None, "no slot is finished yet")
    Snapshot.slot, live.next_slot = "some", 1
    pace.anchor(0)
    assert (live.why_not_ready(), live.lag_s()) == (None, 0)
    clock.now_s += 50
    assert (live.why_unhealthy(), live.why_not_ready(), live.lag_s()) == (None, "catching up, 40 s behind", 40)
    clock.now_s += 51
    assert live.why_unhealthy() == "the engine has not answered for 101 s"


@pytest.mark.slow
def test_an_engine_that_dies_takes_the_service_with_it(tmp_path):
    with serve("tiny", "--speed", "max", out=tmp_path) as service:
        service.wait_for_slot(1)
        (tmp_path / "links").rename(tmp_path / "gone")
        assert service.process.wait(timeout=60) == 3
        assert "No such file" in service.said


def test_actions_are_off_without_a_token(finished):
    status, text = finished[0].get("/api/actions", b'{"action": "controller_down"}', Authorization="Bearer ")
    assert status == 403
    assert "TWIN_TOKEN" in text
