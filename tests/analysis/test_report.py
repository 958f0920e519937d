"""`twin report`, against plain pandas on the run's tables."""

import html
import io
import itertools
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

import twin
from tests.support.helpers import system_of, table
from tests.support.real_sky import OURS, THEIRS, prepare, real_sky
from tests.support.tools import CHROMIUM_FLAGS, need
from twin.analysis.charts import chart
from twin.analysis.link_statistics import digest, stretches_of
from twin.analysis.maps import draw_land
from twin.analysis.report.time_series import time_series_of
from twin.radio.rain import SHARES, RainStatistics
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


def test_the_page_in_a_browser(cli, run):
    need(shutil.which("chromium"), "Chromium")
    assert cli("report", run.path).err == ""
    address, requests = (run.path / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        worst, actions, verdicts = (
            page.locator(f"#{name} tr:has(td)").evaluate_all("rs => rs.map(r => [...r.cells].map(c => c.innerText))")
            for name in ("worst", "actions", "expectations")
        )
        headings = page.locator("h2").all_inner_texts()
        text, marked_up = page.inner_text("body"), page.locator("b, i").count()
        drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")

    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert drawn == [True] * 7
    assert headings == ["Expectations", "In time", "Interference", "Gateways", "Events", "Scenario"]
    assert (text.splitlines()[0], marked_up) == ("<i>ring", 0)
    links = table(run.path, "links")
    rates = links.groupby("gateway").failed.mean().sort_values(ascending=False)
    assert {row[1]: row[2] for row in worst} == {name: f"{rate:.3%}" for name, rate in rates.items()}
    assert worst[0][2] == f"{rates.max():.3%}"
    assert f"Link failures (LF)\n{links.failed.mean():.3%}" in text
    assert f"Working links\n{(~links.failed & ~links.out_of_step).sum() / 30:.1f}" in text
    assert "The clock jumped over 8 slots" in text
    assert [(row[1], row[3]) for row in actions] == [
        ("55", "gateway_down"),
        ("75", "gateway_up"),
        ("250", "clock_jump"),
    ]
    assert actions[0][4] == f"gateway {MARKUP}"
    assert [row[0] for row in verdicts] == ["FAILED", "Held"]


def rows_in(page, name):
    [body] = re.findall(rf'<table id="{name}">(.*?)</table>', page, re.S)
    rows = [re.findall(r"<td[^>]*>(.*?)</td>", row, re.S) for row in body.split("<tr>")]
    return [[html.unescape(cell) for cell in row] for row in rows if row]


@pytest.mark.filterwarnings("ignore:subchannels overlap")
def test_a_run_with_every_feature_has_a_section_for_each(report, tmp_path):
    path, _ = prepare(tmp_path, real_sky([MARKUP, MATHS, "Theirs"]))
    system = system_of(path, {"weather.climate": False, "records.part_slots": 7, "power.max_back_off_db": 8}, slots=30)
    made_up = RainStatistics(np.tile(0.01 / SHARES, (3, 1)))
    with record(replace(system, climate=made_up), tmp_path / "run", may_continue=False) as recording:
        recording.run([])
    words, page = report("run"), (tmp_path / "page.html").read_text()
    links, slots = table(tmp_path / "run", "links"), table(tmp_path / "run", "slots")
    assert not re.search("<[bi]>", page)

    def expected(*columns):
        return {name: [column(rows) for column in columns] for name, rows in links.groupby("gateway")}

    def found(name, columns):
        return {row[1]: row[2 : 2 + columns] for row in rows_in(page, name)}

    assert found("availability", 4) == expected(
        lambda rows: f"{rows.available.mean():.3%}",
        lambda rows: f"{1 - rows.yearly_outage_share.mean():.3%}",
        lambda rows: f"{len(rows) / 30:.1f}",
        lambda rows: f"{(rows.capacity_bps * rows.airtime_share).sum() / 30e9:.2f}",
    )
    assert rows_in(page, "availability")[0][1] == rows_in(page, "fades")[0][1] == MARKUP
    assert found("fades", 1) == expected(lambda rows: f"{rows.fade_db.max():.1f}")
    assert found("power", 1) == expected(lambda rows: f"{rows.power_dbw.min():.1f}")
    assert found("flux", 2) == expected(
        lambda rows: f"{rows.pfd_margin_db.min():.2f}", lambda rows: f"{(rows.pfd_margin_db < 0).mean():.3%}"
    )
    assert [(row[1], float(row[2]), row[5]) for row in rows_in(page, "channels")] == [
        (rows.operator.iloc[0], rows.frequency_ghz.iloc[0], f"{len(rows) / 30:.1f}")
        for _, rows in links.groupby("subchannel")
    ]
    operators = {row[0]: row[1:] for row in rows_in(page, "operators")}
    by_operator = [links[links.operator == name] for name in (OURS, THEIRS)]
    assert operators["LF"] == [f"{rows.failed.mean():.3%}" for rows in by_operator]
    over_trigger = [10 ** (rows.neighbour_in_db / 10) > 0.06 for rows in by_operator]
    assert operators["Time above the 6% trigger"] == [f"{over.mean():.3%}" for over in over_trigger]
    verdicts = [row["within_fcc_criteria"] for row in twin.open_run("run").summary["operators"]]
    assert operators["The FCC's two criteria"] == ["Within" if within else "EXCEEDED" for within in verdicts]
    assert f"Links backed off{(links.power_dbw < 12).mean():.3%}" in words
    assert f"Links lost{slots.links_barred.mean():.1f}" in words

    run = twin.open_run("run")
    deepest_db = time_series_of(run, stretches_of(run), most_steps=6).deepest_fade_db
    assert deepest_db.tolist() == links.groupby(links.slot // 5).fade_db.max().tolist()


def test_the_distribution_counts_links_that_nothing_disturbs(run):
    in_db = table(run.path, "links").in_db
    assert np.isneginf(in_db).any()
    found = digest(run, stretches_of(run)).overall.in_db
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
