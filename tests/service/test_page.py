"""What the console shows of one slot, in a real Chromium against a real `twin serve`."""

import math
import re
from urllib.parse import quote, urlencode, urlsplit

import pytest
import tomli_w
from playwright.sync_api import expect

from tests.support.browser import accessibility_violations
from tests.support.helpers import serve, wait_for
from tests.support.page import assert_shows, choose, figure_text, on_map, open_console, replace_answer, rows_of
from tests.support.real_sky import OURS, THEIRS, prepare, real_sky
from twin.metrics.figures import figure

pytestmark = pytest.mark.slow
MARKUP, ADDRESS = '<b>"x"\\', "a/b?c#d%20 &e+f"
# `tiny` moved onto the antimeridian, with a limit so strict that links fail, and a gateway that sees nothing.
SCENARIO = {
    "name": "<i>ring",
    "constellation": {
        "shells": [{"name": "<u>", "altitude_km": 550, "inclination_deg": 0, "planes": 1, "satellites_per_plane": 90}]
    },
    "gateways": {
        "antennas": 2,
        "sites": [
            {"name": MARKUP, "lat_deg": 0, "lon_deg": 180},
            {"name": ADDRESS, "lat_deg": 0, "lon_deg": -179.7},
            {"name": "North", "lat_deg": 20, "lon_deg": 170},
        ],
    },
    "radio": {"bandwidth_mhz": 40, "limit_db": -40},
    "allocator": {"switch_weight": 2},
}


@pytest.fixture(scope="module")
def service(window, tmp_path_factory):
    """Finished, so that the page and the test see the same slot."""
    folder = tmp_path_factory.mktemp("page")
    (folder / "ring.toml").write_text(tomli_w.dumps(SCENARIO))
    with serve(folder / "ring.toml", "--speed", "max", "--slots", 31, out=folder / "run") as service:
        service.wait_until_finished()
        yield service


@pytest.fixture(scope="module")
def real(window, tmp_path_factory):
    """The same for a run with every feature, whose exclusion angle is narrowed in flight."""
    folder, scenario = tmp_path_factory.mktemp("real"), real_sky([MARKUP, ADDRESS, "Theirs"])
    scenario["script"] += [{"at_s": 10, "action": "set", "key": "selection.gso_exclusion_deg", "value": 10}]
    path, env = prepare(folder, scenario)
    with serve(path, "--speed", "max", "--slots", 5, out=folder / "run", env=env) as service:
        service.wait_until_finished()
        yield service


@pytest.fixture
def page(tab, service):
    expect(open_console(tab, service).locator("#state")).to_have_text("Finished")
    return tab


def selection_ring(page):
    count, x, y = on_map(page, "--selected")
    assert count > 0
    return x, y


def near(x, y):
    return pytest.approx((x, y), abs=2)


def place_in_sky(page, selector):
    """The azimuth and elevation of a mark's centre, by the ring of the minimum elevation of `real_sky`, 25 degrees."""
    ring, mark = (page.locator(f"#sky {each}").bounding_box() for each in ("circle.minimum", selector))
    east, south = (
        mark[at] + mark[size] / 2 - ring[at] - ring[size] / 2 for at, size in (("x", "width"), ("y", "height"))
    )
    return math.degrees(math.atan2(east, -south)) % 360, 90 - 65 * math.hypot(east, south) / (ring["width"] / 2)


def test_a_click_explains_a_link_and_marks_its_interferers(tab, real):
    tab.goto(f"{real.url}/#{urlencode({'gateway': ADDRESS})}")
    for antenna, target in (
        (2, "#antennas tbody tr:nth-child(2) td:nth-child(2)"),
        (1, "#sky [data-antenna='1'] text"),
    ):
        tab.click(target)
        [link] = real.json(f"/api/explain?{urlencode({'gateway': ADDRESS, 'antenna': antenna})}")["links"]
        [carrier] = link["carriers"]
        expect(tab.locator("#link-name")).to_contain_text(f"Antenna {antenna}, satellite {link['satellite']}")
        assert ("FAILS" in tab.inner_text("#link-name")) == link["failed"]
        assert_shows(tab.inner_text("#carriers p").partition("margin")[2], -12.2 - link["in_db"])
        assert carrier["sources"]
        for letter, row, source in zip("ABCDE", rows_of(tab, "#carriers"), carrier["sources"], strict=False):
            assert row[:4] == [letter, source["satellite"], source["gateway"], source["operator"]]
            for column, key in ((4, "in_db"), (6, "gateway_off_axis_deg"), (8, "satellite_off_axis_deg")):
                assert_shows(row[column], source[key])
            seen = source["azimuth_deg"], source["elevation_deg"]
            assert place_in_sky(tab, f".source:has(title:text-matches('^{letter}:')) path") == pytest.approx(
                seen, abs=1
            )
        assert tab.locator("#sky .source").count() == len(rows_of(tab, "#carriers")) == len(carrier["sources"])
    assert tab.locator("b, i:not([class])").count() == 0

    tab.get_by_role("button", name="Close").click()
    expect(tab.locator("#link")).to_be_hidden()
    assert tab.locator("#sky .source").count() == 0
    tab.goto(f"{tab.url}&antenna=9")
    expect(tab.locator("#link-facts")).to_have_text(f"{ADDRESS} has no antenna 9. It has 3 antennas, from 1.")


def test_a_run_with_every_feature_shows_each(tab, real):
    tab.goto(f"{real.url}/#{urlencode({'gateway': MARKUP})}")
    slot, gateway = real.json("/api/slot"), real.json(f"/api/gateways/{quote(MARKUP, safe='')}")
    expect(tab.locator("#sky")).to_be_visible()
    expect(tab.locator("#gateway-note")).to_contain_text(OURS)
    assert gateway["fade_db"] >= 45
    assert_shows(tab.inner_text("#gateway-note").partition("fade")[2], gateway["fade_db"])
    assert ["In force", f"Rain: 45.0 dB at {MARKUP}", "00:00:20 until undone"] in rows_of(tab, "#actions")
    assert on_map(tab, "--rain")[0] > 0
    assert_shows(figure_text(tab, "availability"), 100 * slot["available"] / slot["links"])
    assert_shows(tab.inner_text("#figure-availability").partition("Yearly")[2], 100 * slot["yearly_availability"])
    for row, link in zip(rows_of(tab, "#antennas"), gateway["links"], strict=True):
        assert row[3] == {1: "18.000", 2: "18.000", 3: "18.250"}[link["subchannel"]]
        assert_shows(row[4], link["power_dbw"])
    assert tab.get_by_label("unavailable").count() == len(gateway["links"]) - gateway["available"] > 0
    assert [row[0] for row in rows_of(tab, "#operators")] == [OURS, THEIRS]
    assert_shows(rows_of(tab, "#operators")[1][3], 100 * slot["operators"][1]["lf_rate"])
    over_trigger = [operator["trigger_share"] > 0 for operator in slot["operators"]]
    assert any(over_trigger)
    assert ["over the trigger" in row[-1] for row in rows_of(tab, "#operators")] == over_trigger
    expect(tab.locator("#operators .terms")).to_contain_text("Over the 6 % trigger The share of links whose noise")
    marks = tab.locator(".legend span:has(> svg)")
    assert marks.all_text_contents() == [OURS, THEIRS]
    assert len(set(marks.locator("path").evaluate_all("paths => paths.map(path => path.getAttribute('d'))"))) == 2
    assert accessibility_violations(tab) == []

    # From 50° north the arc is 32.7° high due south, and the strip now reaches 10° past it. The hill is 50° high.
    is_barred = """(north) => {
        const radius = document.querySelector("#sky circle.minimum").r.baseVal.value;
        return document.getElementById("barred").isPointInFill(new DOMPoint(0, -north * radius));
    }"""
    for side, edge_deg in ((-1, 42.7), (1, 50)):
        assert [tab.evaluate(is_barred, side * (90 - edge_deg - off_deg) / 65) for off_deg in (-1, 1)] == [True, False]


def test_the_papers_model_shows_nothing_extra(page):
    choose(page, MARKUP)
    assert page.locator("#figure-availability, #operators, .legend .rain, #barred, #link, #outage-note").count() == 0
    assert page.locator("#antennas th").count() == 7


def test_figures_equal_the_apis(page, service):
    slot = service.json("/api/slot")
    assert slot["failures"] > 0
    assert_shows(figure_text(page, "lf_rate"), 100 * slot["lf_rate"])
    assert_shows(figure_text(page, "good_links_mean"), slot["links"] - slot["failures"])
    assert_shows(figure_text(page, "fsr"), slot["fsr"])
    assert_shows(figure_text(page, "delivered_bps_mean"), slot["delivered_bps"] / 1e9)
    assert figure_text(page, "delivered_bps_mean").endswith("Gbit/s")
    assert_shows(
        page.inner_text("#figure-delivered_bps_mean").partition("Capacity lost")[2], 100 * slot["capacity_loss"]
    )
    assert page.inner_text("#time") == slot["time"][11:19]
    working = {gateway["name"]: f"{gateway['good_links']} of {gateway['links']}" for gateway in slot["gateways"]}
    assert {row[0]: row[2] for row in rows_of(page, "#worst")} == working
    assert page.locator("#figures dt").all_text_contents() == [
        figure(name).label for name in ("gateway_uptime", "good_links_mean", "delivered_bps_mean", "lf_rate", "fsr")
    ]


def test_antenna_table_and_sky_plot_equal_the_apis_whatever_the_name(page, service):
    for name in (MARKUP, ADDRESS):
        links = service.json(f"/api/gateways/{quote(name, safe='')}")["links"]
        assert links
        choose(page, name)
        rows = rows_of(page, "#antennas")
        assert [row[0] for row in rows] == ["1", "2"]
        assert sum(row[1] == "idle" for row in rows) == 2 - len(links)
        for link in links:
            _, satellite, *cells = rows[link["antenna"] - 1]
            assert satellite == link["satellite"]
            for cell, key in zip(
                cells, ("subchannel", "azimuth_deg", "elevation_deg", "in_db", "sinr_db"), strict=True
            ):
                assert_shows(cell, link[key])
        assert page.locator("#antennas .cross").count() == sum(link["failed"] for link in links)

        ring = page.locator("#sky circle.minimum").bounding_box()
        for link in links:
            marker = page.locator("#sky .link", has_text=f"Antenna {link['antenna']}:").locator("circle").bounding_box()
            east = (marker["x"] + marker["width"] / 2 - ring["x"]) / (ring["width"] / 2) - 1
            # Over the equator a satellite is due east or west, and the ring is 50 degrees from the zenith.
            side = 1 if link["azimuth_deg"] < 180 else -1
            assert east == pytest.approx(side * (90 - link["elevation_deg"]) / 50, abs=0.03)


def test_names_stay_text_and_the_choice_survives_a_reload(page):
    choose(page, ADDRESS)
    page.reload()
    expect(page.locator("#gateway-name")).to_have_text(ADDRESS)
    choose(page, MARKUP)
    assert MARKUP in page.locator("#worst a").all_text_contents()
    assert page.inner_text("#scenario") == SCENARIO["name"]
    assert page.locator("b, u, h1 i").count() == 0
    page.goto(f"{page.url.partition('#')[0]}#{urlencode({'gateway': '<b>gone'})}")
    expect(page.locator("#antennas")).to_have_text("This scenario has no gateway named <b>gone.")


def test_map_draws_land_and_failures_in_device_pixels(page):
    wait_for(lambda: on_map(page, "--land")[0] > 0)
    assert page.locator("#map").evaluate("map => map.width / map.clientWidth") == 2
    choose(page, "North")
    north_x, north_y = selection_ring(page)
    choose(page, ADDRESS)
    x, y = selection_ring(page)
    px_per_deg = (y - north_y) / 20
    assert (x - north_x) / px_per_deg == pytest.approx(10.3, rel=0.05)  # the short way across the antimeridian
    crosses, cross_x, cross_y = on_map(page, "--bad")
    assert crosses > 0
    assert cross_y == pytest.approx(y, abs=2)
    assert abs(cross_x - x) < 6 * px_per_deg  # at 40 degrees and 550 km, a link spans 5.2 degrees


def test_clicking_a_gateway_selects_it(page):
    choose(page, "North")
    north = selection_ring(page)
    choose(page, MARKUP)
    page.mouse.click(*north)
    expect(page.locator("#gateway-name")).to_have_text("North")
    assert page.url.endswith("#gateway=North")
    assert page.input_value("#gateway-list") == "North"


def test_pan_and_zoom_move_the_map(page):
    choose(page, "North")
    x, y = selection_ring(page)

    page.mouse.move(x + 100, y)
    page.mouse.down()
    page.mouse.move(x + 160, y + 70, steps=2)
    page.mouse.up()
    assert selection_ring(page) == near(x + 60, y + 70)

    page.mouse.move(x + 40, y + 70)
    page.mouse.wheel(0, -600)
    wait_for(lambda: selection_ring(page) != near(x + 60, y + 70))
    zoomed_x, zoomed_y = selection_ring(page)
    assert zoomed_x > x + 70  # away from the pointer
    assert zoomed_y == pytest.approx(y + 70, abs=4)

    page.get_by_role("button", name="Fit").click()
    assert selection_ring(page) == near(x, y)
    box = page.locator("#map").bounding_box()
    middle_x, middle_y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.get_by_role("button", name="Zoom out").click()
    assert selection_ring(page) == near((x + middle_x) / 2, (y + middle_y) / 2)

    touch = page.context.new_cdp_session(page)
    for kind, spread in (("touchStart", 40), ("touchMove", 80)):
        fingers = [{"x": middle_x + side * spread, "y": middle_y} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert selection_ring(page) == near(x, y)

    page.locator("#map").press("ArrowLeft")
    assert selection_ring(page) == near(x + 60, y)


def test_feed_shows_the_switches_newest_first(page, service):
    events = service.json("/api/events?kind=switch_done")["events"]
    assert events
    keys = ("gateway", "antenna", "satellite", "old_subchannel", "new_subchannel")
    page.wait_for_selector("#switches td")
    assert page.locator("#switches .scroll").evaluate("list => list.scrollWidth <= list.clientWidth")
    assert [row[1:] for row in rows_of(page, "#switches")] == [
        [*(str(event[key]) for key in keys), "done"] for event in reversed(events)
    ]


def test_charts_break_at_nulls_and_skipped_slots(tab, service):
    slots = [0, 1, 2, 4, 5]
    history = {"slot": slots, "time": [f"2026-01-01T00:00:{slot}0Z" for slot in slots], "delivered_bps": [1e9] * 5}
    replace_answer(tab, "history", history | {"lf_rate": [0.1, None, 0.1, 0.2, 0.3], "fsr": [None] * 5})
    tab.goto(service.url)
    assert re.findall("[ML]", tab.get_attribute("#chart-delivered_bps_mean .recorded", "d")) == list("MLLML")
    assert re.findall("[ML]", tab.get_attribute("#chart-lf_rate .recorded", "d")) == list("MMML")
    expect(tab.locator("#chart-fsr svg")).to_contain_text("No values")


def test_waiting_and_catching_up_are_shown(page):
    status = {"slot": None, "finished": False, "speed": 1, "lag_s": 0, "problem": "no slot is finished yet"}
    replace_answer(page, "status", status)
    expect(page.locator("#state")).to_have_text("Waiting for the first slot")
    expect(page.locator("#figure-lf_rate .figure")).to_have_text("\N{EN DASH}")
    replace_answer(page, "status", status | {"slot": 30, "lag_s": 42, "problem": "catching up, 42 s behind"})
    expect(page.locator("#state")).to_have_text("Catching up, 42 s behind")


def test_lost_connection_is_shown_and_another_scenario_is_picked_up(page, service, tmp_path):
    """Keep this one last: it stops the shared service, to save starting one more."""
    pole = {"name": "Pole", "lat_deg": 90, "lon_deg": 0}
    (tmp_path / "dark.toml").write_text(tomli_w.dumps(SCENARIO | {"name": "dark", "gateways": {"sites": [pole]}}))
    choose(page, MARKUP)
    service.process.kill()
    service.process.wait()
    expect(page.locator("#state")).to_have_text("Connection lost")
    expect(page.locator("#verdict strong")).to_have_text("Unknown")

    with serve(tmp_path / "dark.toml", port=urlsplit(service.url).port, out=tmp_path / "run"):
        expect(page.locator("#verdict")).to_contain_text("No links in this slot", timeout=120_000)
        expect(page.locator("#state")).to_have_text("Live")
        assert page.inner_text("#scenario") == "dark"
        assert page.locator("#gateway-list option").all_text_contents()[1:] == ["Pole"]
        assert_shows(figure_text(page, "lf_rate"), None)
