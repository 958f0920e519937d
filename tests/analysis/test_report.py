"""`twin report`, against plain pandas on the run's tables."""

import base64
import html
import io
import itertools
import re
import xml.etree.ElementTree as ET
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

import twin
from tests.support.browser import accessibility_violations, chromium
from tests.support.helpers import system_of, table, with_climate
from tests.support.real_sky import OURS, THEIRS, prepare, real_sky
from twin.analysis.inputs import sites_of
from twin.analysis.link_statistics import link_statistics_of, stretches_of
from twin.analysis.presentation.charts import chart
from twin.analysis.presentation.maps import draw_land
from twin.analysis.report.events import summarise_events
from twin.analysis.report.gateway_history import GatewayHistory
from twin.analysis.report.time_axis import TimeAxis
from twin.analysis.report.time_series import time_series_of
from twin.radio.weather.rain import SHARES, RainStatistics
from twin.simulation.inputs import Jump
from twin.storage.recording import record

MARKUP, MATHS = '<b>"x"\\', "$a$ $\\nonsense$"
CHANGES = {
    "name": "<i>ring",
    "gateways.sites": [
        {"name": MARKUP, "lat_deg": 0, "lon_deg": 180},
        {"name": MATHS, "lat_deg": 0, "lon_deg": -179.7},
        {"name": "'=North", "lat_deg": 20, "lon_deg": 170},
    ],
    "radio.limit_db": -15,
    "signalling.loss": 0.6,
    "records.part_slots": 7,
    "script": [{"at_s": 55, "action": "gateway_down", "gateway": MARKUP, "for_s": 20}],
    "expect": [{"metric": "lf_rate", "max": 0}, {"event": "gateway_up", "gateway": MARKUP}],
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Across the antimeridian, with failures, a fault, a gateway that sees nothing, and a jump of the clock."""
    folder = tmp_path_factory.mktemp("report")
    with record(system_of("tiny", CHANGES), folder, may_continue=False) as recording:
        recording.run([], lambda _: recording.engine.state.slot == 17 and recording.admit(Jump(slot=17, to_slot=25)))
    return twin.open_run(folder)


@pytest.fixture
def report(cli, tmp_path):
    def words(folder):
        result = cli("report", folder, "--out", "page.html")
        assert (result.status, result.out) == (0, "page.html\n"), result.err
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", (tmp_path / "page.html").read_text())).split())

    return words


def pictures_in(page):
    """The words in each wide picture."""
    drawn = re.findall(r'<img src="data:image/svg\+xml;base64,([^"]*)"', page)
    return [[text.text for text in ET.fromstring(base64.b64decode(svg)).findall(".//{*}text")] for svg in drawn]


@pytest.mark.slow
def test_the_page_in_a_browser(cli, run):
    assert cli("report", run.path).err == ""
    address, requests = (run.path / "report.html").as_uri(), []
    with chromium() as browser:
        page = browser.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        for width in (390, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            page.reload()
            page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
            assert accessibility_violations(page) == []
            assert page.evaluate("document.documentElement.scrollWidth") == width
            # A picture that is shown near its own size has words that can be read.
            scales = page.evaluate("[...document.images].map(image => image.width / image.naturalWidth)")
            assert scales == pytest.approx([1] * 8, abs=0.1)
        gateways, events = (
            page.locator(f"#{name} tr:has(td)").evaluate_all("rs => rs.map(r => [...r.cells].map(c => c.innerText))")
            for name in ("gateways", "events")
        )
        verdicts, headings = page.locator("#expectations li").all_inner_texts(), page.locator("h2").all_inner_texts()
        text, marked_up = page.inner_text("body"), page.locator("b, i").count()
        noted = page.locator("section:has(.outage) h2").all_inner_texts()
        dead_ends = page.evaluate("[...document.links].filter(a => !document.querySelector(a.hash)).map(a => a.hash)")

    assert {url for url in requests if not url.startswith("data:")} == {address}
    assert headings[:3] == ["What happened", "Key figures", "Expectations"]
    assert noted == ["Key figures", "Expectations", "In time", "Gateways", "Interference"]
    assert (text.splitlines()[0], marked_up, dead_ends) == ("<i>ring", 0, [])
    links = table(run.path, "links")
    rates = links.groupby("gateway").failed.mean().map(lambda rate: f"{100 * rate:.3f}").to_dict()
    assert {row[0]: row[3] for row in gateways} == rates | {"'=North": "n/a"}
    assert [row[1:3] for row in gateways] == [["20 s (down)", f"{100 * 28 / 30:.3f}"], *[["", "100.000"]] * 2]
    assert f"Link failures (LF)\n{links.failed.mean():.3%}" in text
    assert f"Working links\n{(~links.failed & links.available).sum() / 30:.1f}" in text
    assert f"{MARKUP} was down from 55 s to 75 s (20 s)." in text
    assert "'=North never had a link." in text
    assert events == [
        ["55 s", f"{MARKUP} went down."],
        ["75 s", f"{MARKUP} came back."],
        ["250 s", "The clock jumped to here, over 8 slots."],
    ]
    assert verdicts == [
        "FAILED. “Link failures (LF)” was expected to be at most 0% over the whole run. "
        f"It was {100 * links.failed.mean():.6g}%.",
        f"Held. The number of gateway_up events at {MARKUP} was expected to be at least 1 over the whole run. "
        "It was 1.",
    ]
    assert {MARKUP, MATHS, "'=North"} <= set(pictures_in((run.path / "report.html").read_text())[-2])


def rows_in(page, name):
    [body] = re.findall(rf'<table id="{name}">(.*?)</table>', page, re.S)
    rows = [re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.S) for row in body.split("<tr>")[2:]]
    return [[html.unescape(re.sub(r" <span.*|<[^>]*>", "", cell)) for cell in row] for row in rows]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:subchannels overlap")
def test_a_run_with_every_feature_has_a_section_for_each(report, tmp_path):
    path, _ = prepare(tmp_path, real_sky([MARKUP, MATHS, "Theirs"]))
    system = system_of(path, {"weather.climate": False, "records.part_slots": 7, "power.max_back_off_db": 8}, slots=30)
    made_up = RainStatistics(np.tile(0.01 / SHARES, (3, 1)))
    with record(with_climate(system, made_up), tmp_path / "run", may_continue=False) as recording:
        recording.run([])
    words, page = report("run"), (tmp_path / "page.html").read_text()
    links, slots = table(tmp_path / "run", "links"), table(tmp_path / "run", "slots")
    assert not re.search("<[bi]>", page)

    def expected(*columns):
        return {name: [column(rows) for column in columns] for name, rows in links.groupby("gateway")}

    def found(name, *columns):
        return {row[0]: [row[column] for column in columns] for row in rows_in(page, name)}

    assert found("availability", 1, 2, 4, 5) == expected(
        lambda rows: f"{100 * rows.available.mean():.3f}",
        lambda rows: f"{100 - 100 * rows.yearly_outage_share.mean():.3f}",
        lambda rows: f"{len(rows) / 30:.1f}",
        lambda rows: f"{(rows.capacity_bps * rows.airtime_share).sum() / 30e9:.2f}",
    )
    assert rows_in(page, "availability")[0][0] == rows_in(page, "fades")[0][0] == MARKUP
    assert found("fades", 1) == expected(lambda rows: f"{rows.fade_db.max():.1f}")
    assert found("power", 1) == expected(lambda rows: f"{rows.power_dbw.min():.1f}")
    assert found("flux", 1, 2) == expected(
        lambda rows: f"{rows.pfd_margin_db.min():.2f}", lambda rows: f"{100 * (rows.pfd_margin_db < 0).mean():.1f}"
    )
    assert [(row[1], float(row[2]), row[5]) for row in rows_in(page, "channels")] == [
        (rows.operator.iloc[0], rows.frequency_ghz.iloc[0], f"{len(rows) / 30:.1f}")
        for _, rows in links.groupby("subchannel")
    ]
    operators = {row[0]: row[1:] for row in rows_in(page, "operators")}
    by_operator = [links[links.operator == name] for name in (OURS, THEIRS)]
    assert operators["Link failures (LF), %"] == [f"{100 * rows.failed.mean():.3f}" for rows in by_operator]
    over_trigger = [10 ** (rows.neighbour_in_db / 10) > 0.06 for rows in by_operator]
    assert operators["Over the 6 % trigger, %"] == [f"{100 * over.mean():.3f}" for over in over_trigger]
    verdicts = [row["within_fcc_criteria"] for row in twin.open_run("run").summary["operators"]]
    assert operators["The FCC's two criteria"] == ["Within" if within else "EXCEEDED" for within in verdicts]
    assert f"Backed off{(links.power_dbw < 12).mean():.1%}" in words
    assert f"Links barred{slots.links_barred.mean():.1f}" in words

    run = twin.open_run("run")
    deepest_db = GatewayHistory(run, sites_of(run), np.arange(0, 31, 5)).deepest_fade_db
    gateways = table(run.path, "gateways")
    assert deepest_db.max(axis=1).tolist() == gateways.groupby(gateways.slot // 5).fade_db.max().tolist()


@pytest.mark.slow
def test_rain_is_told_and_drawn_as_the_gateway_met_it(report, tmp_path):
    """Two fades overlap as in the scenario storm, and West gives up its links. The third falls between two slots."""
    fades = [(20, 15, 200), (80, 25, 60), (251, 5, 2)]
    script = [{"at_s": at_s, "action": "rain", "gateway": "West", "fade_db": db, "for_s": s} for at_s, db, s in fades]
    changes = {"script": script, "selection.avoid_fade_db": 20, "radio.capacity": "dvb-s2x"}
    run = twin.run("tiny", changes, out="run")
    words, page = report("run"), (tmp_path / "page.html").read_text()
    assert (table(run.path, "links").fade_db == 40).groupby(table(run.path, "links").slot).any().sum() < 6
    fade_db = GatewayHistory(run, sites_of(run), np.arange(31)).deepest_fade_db
    assert fade_db[:, 0].tolist() == [0] * 2 + [15] * 6 + [40] * 6 + [15] * 8 + [0] * 8
    assert "What happened There was 1 incident in 5 min." in words
    assert "Rain faded West by up to 40 dB from 20 s to 220 s (3 min 20 s). West carried nothing for" in words
    assert rows_in(page, "events") == [
        ["20 s", "Rain of 15 dB began at West."],
        ["80 s", "Rain of 25 dB began at West. The fade there was then 40 dB in all."],
        ["140 s", "Part of the rain at West ended, and 15 dB remained."],
        ["220 s", "The rain at West cleared."],
        ["251 s", "Rain of 5 dB began at West. By the next slot the fade there was 0 dB."],
        ["253 s", "The rain at West cleared."],
    ]
    assert rows_in(page, "fades")[0][:3] == ["West", "40.0", "66.7"]


def test_with_every_gateway_down_nothing_looks_well(report):
    script = [{"at_s": 0, "action": "gateway_down", "gateway": name} for name in ("West", "East")]
    twin.run("tiny", {"script": script}, slots=3, out="run")
    words = report("run")
    assert "What happened The network carried nothing: no link was ever on the air." in words
    assert "Gateway uptime0.000%" in words
    assert "West and East went down." in words
    assert not re.search("No (link|gateway) (was over|had)", words)


def test_a_fork_is_told_as_one_and_a_clean_run_has_no_note_of_outages(report, cli, tiny_run):
    assert cli("fork", tiny_run.path, "--at", 10, "--for", 3, "--out", "fork").status == 0
    words = report("fork")
    assert "This run is a fork, which left its parent at 100 s." in words
    assert "There was no outage, deep fade or burst of failures in 30 s." in words
    assert not re.search("byte limit|Gateways were out", words)


@pytest.mark.slow
def test_a_run_of_hours_gives_every_time_in_utc(report, tmp_path):
    changes = {
        "time.start": "2026-03-01T10:00:00Z",
        "time.slot_s": 600,
        "script": [{"at_s": 1800, "action": "antenna_down", "gateway": "West", "antenna": 1, "for_s": 1200}],
        "expect": [{"metric": "delivered_bps_mean", "gateway": "East", "min": 0, "max": 1e15, "from_s": 3600}],
    }
    twin.run("tiny", changes, slots=12, out="run")
    words = report("run")
    assert "Antenna 1 of West was down from 10:30:00 to 10:50:00 (20 min)." in words
    assert "10:50:00Antenna 1 of West came back." in words
    assert "“Throughput” at East was expected to be between 0 Gbit/s and 1000000 Gbit/s from 11:00:00 on." in words
    assert {"10:30", "12:00", "UTC"} <= set(pictures_in((tmp_path / "page.html").read_text())[0])


def test_every_kind_of_action_has_a_sentence(tmp_path):
    satellites = system_of("tiny").constellation.names[:2]
    actions = [
        {"action": "satellite_down", "satellite": list(satellites)},
        {"action": "subchannel_blocked", "subchannel": [1, 2]},
        {"action": "controller_down"},
        {"action": "set", "key": "allocator.name", "value": "gg"},
    ]
    script = [{"at_s": 1 + 2 * place, "for_s": 1} | action for place, action in enumerate(actions)]
    listed = summarise_events(twin.run("tiny", {"script": script}, slots=1, out=tmp_path)).listed
    assert [occurrence.sentence({}) for occurrence in listed] == [
        f"Satellites {satellites[0]} and {satellites[1]} went down.",
        f"Satellites {satellites[0]} and {satellites[1]} came back.",
        "Subchannels 1 and 2 were blocked at every gateway.",
        "Subchannels 1 and 2 were cleared at every gateway.",
        "The controller went down.",
        "The controller came back.",
        "The setting allocator.name became gg.",
        "The setting allocator.name went back to tcfa-cts.",
    ]


@given(from_s=st.integers(0, 10**8), length_s=st.integers(1, 10**8), start_s=st.integers(0, 86_399))
def test_a_time_axis_has_a_few_ticks_and_all_lie_on_it(from_s, length_s, start_s):
    axis = TimeAxis(datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=start_s), from_s, from_s + length_s)
    ticks = axis.ticks(5)
    assert 1 <= len(ticks) <= 6
    assert from_s <= min(ticks) <= max(ticks) <= from_s + length_s


def test_the_distribution_counts_links_that_nothing_disturbs(run):
    in_db = table(run.path, "links").in_db
    assert np.isneginf(in_db).any()
    found = link_statistics_of(run, stretches_of(run)).overall.in_db
    expected = [(in_db.round(1) > level_db).mean() for level_db in found.levels_db[::10]]
    assert found.share_exceeding()[::10] == pytest.approx(expected)


def test_thinning_keeps_gaps_and_the_worst_slots(run):
    assert stretches_of(run) == [range(17), range(25, 38)]
    course, slots = time_series_of(run, stretches_of(run), most_steps=6), table(run.path, "slots")
    assert course.edges_s.tolist() == [0, 50, 100, 150, 170, 250, 300, 350, 380]
    steps = [slots[slots.slot.between(*ends, "left")] for ends in itertools.pairwise(course.edges_s / 10)]
    np.testing.assert_allclose(course.ratio("capacity_bps"), [step.capacity_bps.mean() for step in steps])
    np.testing.assert_allclose(course.fewest_good_links, [step.good_links.min() for step in steps])
    np.testing.assert_allclose(course.highest_lf_rate, [(step.failures / step.links).max() for step in steps])


def test_a_run_with_no_slots_says_that_it_is_incomplete(report, tmp_path):
    with record(system_of("tiny"), tmp_path / "run", may_continue=False):
        words = report("run")
    assert "This run is incomplete. It has saved 0 of its 30 slots." in words
    assert "The tables hold no slots" in words


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:no gateway saw")
def test_a_run_with_no_links_under_a_byte_limit_says_so(report):
    changes = {
        "gateways.sites": [{"name": "Pole", "lat_deg": 90, "lon_deg": 0}],
        "records.max_bytes": "300kB",
        "records.part_slots": 1,
    }
    kept = table(twin.run("tiny", changes, slots=40, out="run").path, "slots").slot
    words = report("run")
    assert f"The tables keep only slots {kept.min()} to 39" in words
    assert "cover all 40 slots" in words
    assert "There are no links" in words


def test_only_an_earlier_report_is_replaced(cli, report, tmp_path):
    page = tmp_path / "page.html"
    with record(system_of("tiny"), tmp_path / "run", may_continue=False):
        report("run")
    page.write_text(page.read_text() + "stale")
    assert "stale" not in report("run")

    page.write_text("<html>Mine")
    for out, problem in (("page.html", "not overwritten"), ("run", "not a file"), ("page.html/a", "cannot be written")):
        result = cli("report", "run", "--out", out)
        assert (result.status, problem in result.err) == (2, True)
    assert page.read_text() == "<html>Mine"


@pytest.mark.parametrize(
    ("lon_deg", "lat_deg", "is_land"),
    [(10, 23, True), (-30, 30, False), (51, 42, False), (260, 40, True)],
    ids=["Sahara", "Atlantic", "Caspian", "Kansas, a turn to the east"],
)
def test_land_is_drawn_where_it_is(lon_deg, lat_deg, is_land):
    png = io.BytesIO()
    with chart(png, "", "", "", size_in=(0.5, 0.5)) as axes:
        axes.set(xlim=(lon_deg - 1, lon_deg + 1), ylim=(lat_deg - 1, lat_deg + 1))
        axes.set_axis_off()
        draw_land(axes)
    png.seek(0)
    assert (imread(png)[32, 32].min() < 1) == is_land
