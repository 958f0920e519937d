"""A served run with demand, in which every gateway goes down for a while. The reference is its folder."""

import pytest
import tomli_w
from playwright.sync_api import expect

import twin
from tests.support.browser import accessibility_violations
from tests.support.helpers import QUICK, serve
from tests.support.page import assert_shows, figure_text, open_console

pytestmark = pytest.mark.slow
ALL_UP, ALL_DOWN = 1, 3
# The number of the map's pixels that are clearly orange, as a cell without a gateway is.
ORANGE_PIXELS = """() => {
    const map = document.getElementById("map");
    const { data } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
    return data.filter((red, i) => i % 4 === 0 && red > 130 && red < 160 && data[i + 2] < 50).length;
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("traffic")


@pytest.fixture(scope="module")
def service(folder):
    sites = [{"name": "West", "lat_deg": 0, "lon_deg": 20}, {"name": "East", "lat_deg": 0, "lon_deg": 24}]
    overrides = {
        "gateways.sites": sites,
        "traffic": {"region": [-3, 19, 3, 25], "total_gbps": 30},
        "script": [{"at_s": 30, "for_s": 20, "action": "gateway_down", "gateway": site["name"]} for site in sites],
        "time.slots": "endless",
    }
    scenario = twin.load("tiny", QUICK | overrides).model_dump(mode="json", exclude_defaults=True)
    (folder / "traffic.toml").write_text(tomli_w.dumps(scenario))
    with serve(folder / "traffic.toml", "--speed", 20, out=folder / "run", env={"TWIN_TOKEN": "secret"}) as served:
        served.wait_for_slot(8)
        yield served


@pytest.mark.parametrize("query", [f"?slot={ALL_UP}", f"?slot={ALL_DOWN}", ""])
def test_the_cells_add_up_to_their_slot(service, query):
    cells = service.json(f"/api/unserved{query}")
    slot = service.json(f"/api/slot?slot={cells['slot']}")
    assert sum(cells["offered_bps"]) == pytest.approx(30e9)
    for cause, bps in cells["unserved_bps"].items():
        assert sum(bps) == pytest.approx(slot[f"{cause}_bps"], abs=100)


def test_the_console_leads_with_traffic(service, tab, folder):
    [row] = twin.open_run(folder / "run").slots(ALL_UP).to_pylist()
    open_console(tab, service, f"slot={ALL_UP}")
    expect(tab.locator("#verdict")).to_contain_text("Demand unserved")
    assert_shows(tab.inner_text("#verdict li >> nth=0"), 100 * row["carried_share"])
    assert_shows(figure_text(tab, "carried_bps_mean"), row["carried_bps"] / 1e9)
    assert_shows(tab.inner_text("#chart-unserved_bps_mean .reading"), row["unserved_bps"] / 1e9)
    assert accessibility_violations(tab) == []


def test_with_every_gateway_down_the_map_shows_why_nothing_is_carried(service, tab):
    open_console(tab, service, f"slot={ALL_DOWN}")
    expect(tab.locator("#verdict strong")).to_contain_text("Outage")
    expect(tab.locator("#figure-unserved_bps_mean")).to_contain_text("chiefly no gateway")
    assert_shows(figure_text(tab, "carried_share"), 0)
    tab.wait_for_function(f"() => ({ORANGE_PIXELS})() > 10000")
    tab.get_by_label("Unserved demand, by chief cause").uncheck()
    tab.wait_for_function(f"() => ({ORANGE_PIXELS})() < 1000")


def test_a_what_if_is_priced_in_traffic(service, tab):
    open_console(tab, service, "gateway=East&slot=0")
    tab.get_by_role("button", name="Act on").first.click()
    tab.locator("dialog input[type=password]").fill("secret")
    tab.keyboard.press("Enter")
    tab.get_by_role("button", name="See the what-if").click()
    first_row = tab.locator("#what-if tbody tr").first
    expect(first_row).to_contain_text("Traffic carried", timeout=120_000)  # A process must start.
    expect(first_row).to_contain_text("\N{MINUS SIGN}")
    expect(tab.locator("#what-if .proposed[d^='M']").first).to_be_attached()
