"""Protected sites in the JSON API and on the console."""

import json
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.support.browser import accessibility_violations
from tests.support.helpers import serve
from tests.support.page import open_console, replace_answer
from tests.support.protected import ALL_DOWN, DISH, SITES, SLOTS
from twin.analysis.forecast import Forecaster, Present
from twin.service.server.responses import encode
from twin.simulation.engine import Engine

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def service(protected_run):
    with serve(protected_run.path, verb="view") as viewer:
        yield viewer


def test_the_api_gives_the_record_and_explains_it(service, protected_run):
    assert [site["name"] for site in service.json("/api/system")["protected"]] == [site["name"] for site in SITES]
    rows = protected_run.protected(1).to_pylist()
    shown = service.json("/api/slot?slot=1")["protected"]
    assert [(site["in_db"], site["exceeded"]) for site in shown] == [
        (None, False),
        (rows[1]["in_db"], False),
        (rows[2]["in_db"], True),
    ]
    found = service.json(f"/api/explain?{urlencode({'site': DISH['name'], 'slot': 1})}")
    assert found["margin_db"] == pytest.approx(shown[1]["margin_db"], abs=0.01)
    assert service.json(f"/api/explain?site=Near&slot={ALL_DOWN}")["sources"] == []
    assert [service.get(f"/api/explain?{query}")[0] for query in ("site=Far", "site=Near&gateway=Lepe")] == [404, 400]


def test_the_verdict_leads_to_the_site_and_its_interferers(tab, service):
    page = open_console(tab, service, "slot=0")
    expect(page.locator("#verdict")).to_contain_text("protected site over the limit: Near")
    expect(page.locator("#protected tbody td:first-child")).to_have_text(["Near", DISH["name"], "Silent"])
    page.locator("#verdict").get_by_role("link", name="Near").click()
    expect(page.locator("#site-name")).to_have_text("Near is OVER its limit in slot 0")
    expect(page.locator("#site tbody tr").first).to_contain_text("Goonhilly")
    assert accessibility_violations(page) == []
    page.locator("#protected").get_by_role("link", name=DISH["name"]).click()
    expect(page.locator("#site-name")).to_have_text(f"{DISH['name']} is within its limit in slot 0")
    page.keyboard.press("Escape")
    expect(page.locator("#site")).to_have_count(0)


def test_the_incidents_and_the_forecasts_verdict_name_the_site(tab, service, protected_run):
    """A viewer keeps no forecast, so this makes one that reaches a slot past the run's end."""
    state = Engine(protected_run.system).state
    forecast = Forecaster(protected_run.system).forecast(Present(state=state, next_slot=0, inputs_applied=0), SLOTS + 1)
    replace_answer(tab, "forecast", json.loads(encode(forecast)))
    replace_answer(tab, "status", service.json("/api/status") | {"finished": False, "forecasts_made": 1})
    page = open_console(tab, service, "slot=0")
    expect(page.locator("#incidents tr", has_text="Protected site over its limit")).to_contain_text("Near")
    page.goto(f"{service.url}/#slot={SLOTS}")
    expect(page.locator("#verdict")).to_contain_text("Forecast: degraded")
    expect(page.locator("#verdict")).to_contain_text("1 protected site over the limit: Near")
