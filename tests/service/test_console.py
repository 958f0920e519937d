"""The console on a recorded run of `europe` in which much goes wrong: its health, its past, and its use on a phone."""

import re

import pytest
from playwright.sync_api import expect

import twin
from tests.support.browser import accessibility_violations
from tests.support.helpers import QUICK, serve, system_of, wait_for
from tests.support.page import assert_shows, figure_text, on_map, open_console, rows_of, slot_on_show
from tests.support.shadowed import shadow_of_tiny

pytestmark = pytest.mark.slow
SLOTS, ALL_DOWN, SPIKE, STORM = 40, 5, 12, 22
SCRIPT = [
    {"at_s": 110, "action": "subchannel_blocked", "subchannel": [2, 3, 4, 5, 6, 7, 8], "for_s": 20},
    {"at_s": 200, "action": "rain", "gateway": "Chalfont Grove", "fade_db": 80, "for_s": 60},
    {"at_s": 210, "action": "antenna_down", "gateway": "Lepe", "antenna": 3, "for_s": 45},
    {"at_s": 215, "action": "gateway_down", "gateway": "Goonhilly", "for_s": 70},
]
# Notes where the map writes each name.
WATCH_LABELS = """
window.labels = {};
const fillText = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
    const { left, top } = this.canvas.getBoundingClientRect();
    labels[text] = { x: left + x, y: top + y, width: this.measureText(text).width };
    fillText.call(this, text, x, y);
};"""


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    names = system_of("europe").gateways.names
    all_down = [{"at_s": 40, "action": "gateway_down", "gateway": name, "for_s": 30} for name in names]
    settings = QUICK | {"script": [*all_down, *SCRIPT], "radio.subchannels": 8, "radio.capacity": "dvb-s2x"}
    run = twin.run("europe", settings, slots=SLOTS, out=tmp_path_factory.mktemp("troubled"))
    with serve(run.path, verb="view") as viewer:
        yield viewer


def x_of(page, plot, slot):
    """The middle of a slot on a plot of the whole run, by its first and last time label, at 0 s and 360 s."""
    ends = [page.locator(f"{plot} .rule[d*='V']").nth(place).bounding_box() for place in (0, -1)]
    first, last = (box["x"] + box["width"] / 2 for box in ends)
    return first + (last - first) * (slot + 0.5) / 36


def middle_y(page, selector):
    page.locator(selector).evaluate("element => element.scrollIntoView({block: 'center'})")
    box = page.locator(selector).bounding_box()
    return box["y"] + box["height"] / 2


def is_uncovered(page, selector):
    return page.locator(selector).evaluate(
        """element => {
            const { x, y, height } = element.getBoundingClientRect();
            return element.contains(document.elementFromPoint(x + 2, y + height / 2));
        }"""
    )


def test_with_every_gateway_down_nothing_looks_well(tab, service):
    page = open_console(tab, service, f"gateway=Lepe&slot={ALL_DOWN}")
    expect(page.locator("#verdict")).to_contain_text(re.compile("Outage.*All 17 gateways are down"))
    assert_shows(figure_text(page, "gateway_uptime"), 0)
    assert_shows(figure_text(page, "lf_rate"), None)
    expect(page.locator("#figure-lf_rate")).to_contain_text("Omits gateways that are out")
    expect(page.locator("#outage-note")).to_contain_text(service.json("/api/slot")["outage_note"])
    assert [row[1] for row in rows_of(page, "#worst")] == ["down"] * 17
    expect(page.locator("#gateway-state")).to_have_text("Down since 00:00:40, back at 00:01:10")
    expect(page.locator("#antennas td.text")).to_have_text(["out of service"] * 8)
    assert [row[0] for row in rows_of(page, "#actions")] == ["In force"] * 17

    page.goto(f"{service.url}/#gateway=Lepe&slot=9")
    expect(page.locator("#verdict")).to_contain_text(re.compile("Healthy.*Back at 00:01:10"))
    expect(page.locator("#gateway-state")).to_have_text("Was down from 00:00:40, back at 00:01:10")
    page.get_by_role("button", name="and 14 more").first.click()
    expect(page.locator("#verdict a")).to_have_count(17)


def test_gateways_are_ranked_by_what_they_fail_to_carry(tab, service):
    page = open_console(tab, service, f"gateway=Lepe&slot={STORM}")
    usual_bps = service.json(f"/api/incidents?slot={STORM}")["usual_bps"]
    expect(page.locator("#worst tbody tr").first).to_contain_text("bit/s")
    rows = rows_of(page, "#worst")
    assert {row[0]: row[1] for row in rows[:2]} == {"Goonhilly": "down", "Chalfont Grove": "rained out"}
    assert rows[2][:2] == ["Lepe", "1 antenna down"]
    for name, _, _, lost, _ in rows[:2]:
        assert_shows(lost, usual_bps[name] / 1e9)
    expect(page.locator("#antennas [data-antenna='3']")).to_contain_text("Down since 00:03:30, back at 00:04:15")


def test_incidents_are_listed_marked_and_lead_to_their_slot(tab, service):
    page, incidents = open_console(tab, service), service.json("/api/incidents")["incidents"]
    expect(page.locator("#incidents tbody tr")).to_have_count(len(incidents))
    for plot in ("#timeline", "#chart-lf_rate"):
        assert page.get_attribute(f"{plot} .incidents", "d").count("M") == len(incidents) >= 5
    page.locator("#incidents").get_by_role("link", name="00:03:20").click()
    expect(page.locator("#gateway-state")).to_have_text("Rained out since 00:03:20, back at 00:04:20")
    assert page.url.endswith("#gateway=Chalfont+Grove&slot=20")


def test_a_click_on_a_spike_shows_its_slot_and_the_address_holds_it(tab, service):
    page = open_console(tab, service)
    y = middle_y(page, "#chart-lf_rate svg")
    page.mouse.click(x_of(page, "#chart-lf_rate", SPIKE) + 2, y)
    page.wait_for_url(re.compile(f"#slot=({SPIKE}|{SPIKE - 1})$"))  # The worse of the two blocked slots is taken.
    slot = service.json(f"/api/slot?slot={slot_on_show(page)}")
    assert slot["lf_rate"] == max(filter(None, service.json("/api/history")["lf_rate"])) > 0.1
    expect(page.locator("#verdict")).to_contain_text(f"{slot['failures']} of {slot['links']} links over the I/N limit")
    assert on_map(page, "--bad")[0] > 0

    page.locator("#worst a").first.click()
    page.locator("#antennas tr.failed a").first.click()
    expect(page.locator("#link-name")).to_contain_text(f"FAILS in slot {slot['slot']}")
    heading = page.inner_text("#link-name")
    page.reload()
    expect(page.locator("#link-name")).to_have_text(heading)
    assert accessibility_violations(page) == []


def test_the_timeline_is_dragged_and_it_and_the_charts_take_keys(tab, service):
    page = open_console(tab, service)
    y = middle_y(page, "#timeline svg")
    page.mouse.move(x_of(page, "#timeline", 30), y)
    page.mouse.down()
    page.mouse.move(x_of(page, "#timeline", ALL_DOWN), y - 200, steps=4)
    expect(page.locator("#verdict")).to_contain_text("All 17 gateways are down")
    page.mouse.up()
    assert slot_on_show(page) == ALL_DOWN

    chart = page.get_by_role("slider", name="Throughput over time")
    for key, slot in (("ArrowRight", ALL_DOWN + 1), ("Home", 0), ("ArrowLeft", 0), ("PageUp", 2), ("End", SLOTS - 1)):
        chart.press(key)
        expect(chart).to_have_attribute("aria-valuenow", str(slot))
    expect(chart).to_be_focused()


def test_escape_undoes_one_choice_at_a_time(tab, service):
    page = open_console(tab, service, "gateway=Lepe&antenna=1&slot=2")
    for rest in ("#gateway=Lepe&slot=2", "#slot=2", "#"):
        page.keyboard.press("Escape")
        wait_for(lambda rest=rest: page.evaluate("location.href").endswith(rest), 10)
    expect(page.locator("#time-note")).to_have_text(f"Slot {SLOTS - 1}")


def test_a_slot_that_the_run_lacks_is_said_to_be_so(tab, service):
    tab.goto(f"{service.url}/#slot=999")
    expect(tab.locator("#verdict")).to_contain_text("The run has not reached slot 999")
    expect(tab.locator("#control-off")).to_contain_text("twin fork")


def test_a_gateway_in_trouble_is_named_and_no_other_name_covers_it(phone, service):
    phone.add_init_script(WATCH_LABELS)
    page = open_console(phone, service, f"slot={STORM}")
    wait_for(lambda: on_map(page, "--rain")[0] > 0)
    for is_zoomed in (False, True):
        if is_zoomed:
            page.locator("#map").press("+")
            page.evaluate("new Promise(requestAnimationFrame)")
            page.evaluate("labels = {}")
            page.locator("#map").press("ArrowUp")
        _, x, y = on_map(page, "--rain")
        labels = page.evaluate("labels")
        assert labels.keys() >= {"Chalfont Grove", *([] if is_zoomed else ["Goonhilly", "Lepe"])}
        for label in labels.values():
            assert not (label["x"] - 4 < x < label["x"] + label["width"] + 4 and abs(label["y"] - y) < 10)


def test_on_a_phone_a_tap_shows_its_result_and_a_swipe_scrolls(phone, service):
    page = open_console(phone, service, f"slot={STORM}")
    page.locator("#worst a", has_text="Lepe").tap()
    expect(page.locator("#gateway-name")).to_be_focused()
    assert is_uncovered(page, "#gateway-name")
    page.get_by_role("link", name="Antenna 2").tap()
    expect(page.locator("#link-facts")).to_contain_text("Azimuth")
    assert is_uncovered(page, "#link-name")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    for name in ("worst", "gateway", "incidents", "actions", "switches"):
        assert page.locator(f"#{name} .scroll").evaluate("list => list.scrollWidth <= list.clientWidth"), name
    assert accessibility_violations(page) == []

    y = middle_y(page, "#chart-delivered_bps_mean svg")
    page.touchscreen.tap(x_of(page, "#chart-delivered_bps_mean", ALL_DOWN), y)
    expect(page.locator("#chart-delivered_bps_mean .reading")).to_have_text("0.00 Gbit/s at 00:00:50")

    y = middle_y(page, "#map")
    before_px, touch = page.evaluate("scrollY"), page.context.new_cdp_session(page)
    for kind, up_px in (("touchStart", 0), ("touchMove", 40), ("touchMove", 120)):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": 100, "y": y - up_px}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    wait_for(lambda: page.evaluate("scrollY") > before_px + 50, 10)


def test_residuals_and_findings_are_shown_at_the_gateway_and_the_antenna(tab, tmp_path):
    with serve(shadow_of_tiny(tmp_path), verb="view") as service:
        page = open_console(tab, service, "gateway=West&antenna=1&slot=6")
        [finding] = service.json("/api/residuals")["findings"]
        expect(page.locator("#verdict")).to_contain_text("1 finding from telemetry: West")
        expect(page.locator("#gateway-note")).to_contain_text("mean residual −3.0 dB")
        expect(page.locator("#antennas [data-antenna='1'] td").last).to_have_text("−3.0")
        expect(page.locator("#link-residual")).to_contain_text("a residual of −3.0 dB")
        expect(page.locator(".findings")).to_contain_text([finding["text"]] * 2)
        page.goto(f"{service.url}/#gateway=East&slot=9")
        expect(page.locator("#gateway-note")).to_contain_text("no SINR reported")
        expect(page.locator("#antennas")).to_contain_text("Down since 00:01:25, back at 00:01:50")
