"""The console on a service that makes a slot each second: pausing, the forecast, control, and keeping the focus."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import accessibility_violations
from tests.support.helpers import serve, wait_for
from tests.support.page import assert_shows, open_console, replace_answer, rows_of, slot_on_show
from twin.simulation.script.actions import ACTIONS

pytestmark = pytest.mark.slow
TOKEN = "sésame&#"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    words = ("tiny", "--speed", 10, "--forecast", "15m", "--set", "radio.limit_db=-90")
    with serve(*words, out=tmp_path_factory.mktemp("live"), env={"TWIN_TOKEN": TOKEN}) as running:
        wait_for(lambda: running.json("/api/status")["forecasts_made"])
        yield running


def unlock(page):
    page.get_by_label("Token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.locator("#lock")).to_have_text("Lock")


def let_slots_pass(page, slots=2):
    timeline = page.get_by_role("slider", name="Timeline")
    last = int(timeline.get_attribute("aria-valuemax"))
    wait_for(lambda: int(timeline.get_attribute("aria-valuemax")) >= last + slots)


def test_pausing_holds_the_slot_and_so_does_choosing_a_failed_link(tab, service):
    page = open_console(tab, service, "gateway=West")
    page.get_by_role("button", name="Pause").click()
    page.wait_for_url(re.compile("slot="))
    held = slot_on_show(page)
    let_slots_pass(page)
    assert page.url.endswith(f"slot={held}")
    expect(page.locator("#verdict strong")).to_contain_text("in the past")
    page.get_by_role("button", name="Go live").click()
    wait_for(lambda: slot_on_show(page) > held)

    # The link is found and clicked in one step, as the next slot may mend it.
    click = "() => (link => link && (link.click(), true))(document.querySelector('#antennas tr.failed a'))"
    wait_for(lambda: page.evaluate(click))
    page.wait_for_url(re.compile("slot="))
    held = re.search(r"slot=(\d+)", page.url)[1]
    expect(page.locator("#link-name")).to_contain_text(f"FAILS in slot {held} ")
    heading = page.inner_text("#link-name")
    let_slots_pass(page)
    page.reload()
    expect(page.locator("#link-name")).to_have_text(heading)


def test_new_slots_take_neither_the_focus_nor_a_click(tab, service):
    page = open_console(tab, service, "gateway=West")
    for target in (page.locator("#worst a", has_text="East"), page.get_by_role("link", name="Antenna 2")):
        target.focus()
        let_slots_pass(page)
        expect(target).to_be_focused()
    page.locator("#worst a", has_text="East").hover()
    page.mouse.down()
    service.wait_for_slot(service.json("/api/status")["slot"] + 2)
    page.mouse.up()
    expect(page.locator("#gateway-name")).to_have_text("East")


def test_an_action_goes_from_its_what_if_to_the_forecast_and_is_cancelled(tab, service):
    page = open_console(tab, service, "gateway=West")
    page.get_by_role("button", name="Act on this gateway").click()
    page.get_by_label("Token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.locator("dialog [role=alert]")).to_have_text("That is not this service's token.")
    unlock(page)
    assert page.url == f"{service.url}/#gateway=West"

    page.get_by_label("When").select_option("at")
    page.get_by_label("Time, UTC").fill("2026-01-01 00:00")
    page.get_by_role("button", name="See the what-if").click()
    expect(page.locator("dialog [role=alert]")).to_contain_text("that is past")
    expect(page.get_by_role("button", name="Confirm")).to_be_disabled()

    slot = service.json("/api/status")["slot"] + 70
    time = f"{slot // 360:02}:{slot // 6 % 60:02}:{slot % 6}0"
    page.get_by_label("Time, UTC").fill(f"2026-01-01 {time}")
    page.get_by_label("Lasts").fill("2")
    with page.expect_response("**/api/what-if") as asked:
        page.get_by_role("button", name="See the what-if").click()
    proposed = asked.value.json()["proposed"]
    expect(page.locator("#what-if li").first).to_contain_text(f"Gateway down at West, from {time} to")
    label, unchanged, with_it, _ = rows_of(page, "#what-if")[0]
    assert (label, unchanged) == ("Gateway uptime", "100.000 %")
    # One of two gateways is down for 12 slots.
    assert_shows(with_it, 100 * (1 - 6 / (proposed["to_slot"] + 1 - proposed["from_slot"])))
    expect(page.locator("#what-if .note")).to_contain_text("can look better for it")
    assert service.json("/api/actions")["actions"] == []
    assert accessibility_violations(page) == []

    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#progress")).to_contain_text(f"Gateway down at West, from {time} UTC for 2 min")
    [action] = service.json("/api/actions")["actions"]
    assert (action["at_s"], action["for_s"]) == (10 * slot, 120)
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Act on this gateway")).to_be_focused()

    expect(page.locator("#verdict")).to_contain_text(f"Forecast for {time}, gateway down: West")
    page.locator("#incidents tr", has_text="Gateway down, forecast").get_by_role("link", name=time).click()
    expect(page.locator("#verdict")).to_contain_text("Forecast: outage")
    expect(page.locator("#figure-gateway_uptime")).to_contain_text("50.000 %")
    page.get_by_role("button", name="Cancel Gateway down at West").click()
    expect(page.locator("#figure-gateway_uptime")).to_contain_text("100.000 %")
    assert service.json("/api/actions")["actions"] == []


def test_a_subchannel_in_view_is_blocked_at_once_and_cleared_again(phone, service):
    page = open_console(phone, service, "gateway=East&antenna=1&slot=0")
    [link] = service.json("/api/explain?gateway=East&antenna=1&slot=0")["links"]
    name = f"Subchannel {link['subchannel']} blocked at East"
    page.get_by_role("button", name=f"Act on subchannel {link['subchannel']}").tap()
    unlock(page)
    for in_force in (1, 0):
        page.get_by_role("button", name="See the what-if").tap()
        page.get_by_role("button", name="Confirm").tap()
        expect(page.locator("#progress")).to_contain_text("Scheduled")
        page.locator("dialog").get_by_role("button", name="Close").tap()
        wait_for(lambda wanted=in_force: len(service.json("/api/slot")["in_force"]) == wanted)
        if in_force:
            page.get_by_role("button", name="Go live").tap()
            page.get_by_role("button", name=f"End {name}").tap()


def test_every_kind_of_action_can_be_written_and_a_change_needs_a_new_what_if(tab, service):
    page = open_console(tab, service, "gateway=West&antenna=1&slot=0")
    expect(page.locator("#link-facts")).to_contain_text("Azimuth")
    page.get_by_role("button", name="Act on this antenna").click()
    unlock(page)
    kinds = page.locator("#field-action option").evaluate_all("options => options.map(option => option.value)")
    assert sorted(kinds) == sorted(ACTIONS)
    # One slot is enough for the service to check each.
    page.route("**/what-if", lambda route: route.continue_(post_data=route.request.post_data_json | {"for": 1}))
    for kind in ACTIONS:
        page.select_option("#field-action", kind)
        if kind == "set":
            page.get_by_label("Key", exact=True).select_option("allocator.switch_weight")
            page.get_by_label("Value").fill("0.5")
        expect(page.get_by_role("button", name="Confirm")).to_be_disabled()
        page.get_by_role("button", name="See the what-if").click()
        expect(page.locator("#what-if")).to_be_visible()


def test_without_a_token_the_page_says_how_to_turn_control_on(tab, service):
    replace_answer(tab, "actions", {"enabled": False, "actions": []})
    page = open_console(tab, service, "gateway=West")
    expect(page.locator("#control-off")).to_contain_text("TWIN_TOKEN")
    assert page.locator("#lock, .act").count() == 0
