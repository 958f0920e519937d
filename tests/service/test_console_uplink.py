"""A served run with an uplink, two links a satellite and make-before-break. The reference is an unserved run."""

import pytest
import tomli_w
from playwright.sync_api import expect

import twin
from tests.support.browser import accessibility_violations
from tests.support.feeder import EVENTFUL
from tests.support.helpers import serve, wait_for
from tests.support.page import assert_shows, figure_text, open_console, rows_of
from twin.analysis.audit import audit

pytestmark = pytest.mark.slow
IN_RAIN = 3


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("uplink")


@pytest.fixture(scope="module")
def service(folder):
    scenario = twin.load("tiny", EVENTFUL | {"time.slots": "endless", "records.part_slots": 500})
    (folder / "feeder.toml").write_text(tomli_w.dumps(scenario.model_dump(mode="json", exclude_defaults=True)))
    with serve(folder / "feeder.toml", "--speed", 20, out=folder / "run", env={"TWIN_TOKEN": "secret"}) as served:
        served.wait_for_slot(7)
        yield served


def test_it_is_read_while_it_is_served(service, folder, feeder_run):
    run = twin.open_run(folder / "run")
    assert run.uplinks(range(7)) == feeder_run.uplinks(range(7))
    assert audit(run, range(7), step_s=10)["agrees"]
    assert service.samples()["twin_uplink_link_slots_total"] >= len(run.uplinks(range(7)))
    assert service.get("/api/explain?gateway=West&direction=sideways")[0] == 400


def test_only_free_antennas_are_acquiring(service):
    gateway = wait_for(lambda: (now := service.json("/api/gateways/East"))["acquiring"] and now, timeout_s=20)
    assert not {each["antenna"] for each in gateway["acquiring"]} & {each["antenna"] for each in gateway["links"]}
    assert service.json("/api/gateways/East?slot=0")["acquiring"] is None


def test_the_console_shows_an_uplink_that_rain_has_cut(service, tab, feeder_run):
    uplinks = feeder_run.uplinks(IN_RAIN).to_pandas()
    west = uplinks[uplinks.gateway == "West"]
    open_console(tab, service, f"gateway=West&antenna={west.antenna.iloc[0]}&slot={IN_RAIN}")
    expect(tab.locator("#link-name")).to_contain_text("downlink works and uplink is unavailable")
    expect(tab.locator("#verdict")).to_contain_text("rained out")
    assert_shows(figure_text(tab, "uplink_availability"), 100 * uplinks.available.mean())
    for cells, sinr_db in zip(rows_of(tab, "#uplinks"), west.sinr_db, strict=True):
        assert_shows(cells[-1], sinr_db)
    links_of = uplinks.satellite.value_counts()
    marked = [cells[1] for cells in rows_of(tab, "#antennas") if cells[1].endswith("+1")]
    assert marked == [f"{name} +1" for name in west.satellite if links_of[name] == 2] != []
    assert accessibility_violations(tab) == []


def test_an_action_on_an_uplinks_subchannel_has_its_direction(service, tab):
    open_console(tab, service, "gateway=East&antenna=1&slot=0")
    tab.get_by_role("button", name="Act on uplink subchannel").click()
    tab.locator("dialog input[type=password]").fill("secret")
    tab.keyboard.press("Enter")
    expect(tab.get_by_label("Direction", exact=True)).to_have_value("up")
    tab.get_by_role("button", name="See the what-if").click()
    expect(tab.locator("#what-if")).to_contain_text("Uplink throughput", timeout=120_000)  # A process must start.
    tab.get_by_role("button", name="Confirm").click()
    [live] = wait_for(lambda: [each for each in service.json("/api/actions")["actions"] if each["id"]], timeout_s=20)
    assert live["direction"] == "up"
