"""Reading and working the console in a browser."""

import json
import re

import pytest
from playwright.sync_api import expect

# The number of the map's pixels in one of the stylesheet's colours, and their centre in the page's coordinates.
FIND_COLOUR = """(name) => {
    const map = document.getElementById("map"), box = map.getBoundingClientRect();
    const wanted = parseInt(getComputedStyle(map).getPropertyValue(name).slice(1), 16);
    const copy = new OffscreenCanvas(map.width, map.height).getContext("2d");
    copy.drawImage(map, 0, 0);
    const pixels = new DataView(copy.getImageData(0, 0, map.width, map.height).data.buffer);
    let count = 0, x = 0, y = 0;
    for (let i = 0; i < map.width * map.height; i++) {
        if (pixels.getUint32(4 * i) >>> 8 !== wanted) continue;
        count++;
        x += (i % map.width) + 0.5;
        y += Math.floor(i / map.width) + 0.5;
    }
    return [count, box.x + x / count / devicePixelRatio, box.y + y / count / devicePixelRatio];
}"""


def assert_shows(text, value):
    """The first number in the text is the value, rounded; a dash or `none` stands for null."""
    if value is None:
        assert text in ("\N{EN DASH}", "none")
    else:
        number = re.search(r"-?\d+(\.(\d+))?", text.replace("−", "-").replace(",", ""))
        assert float(number[0]) == pytest.approx(value, abs=0.501 * 10 ** -len(number[2] or ""))


def rows_of(page, table):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.replaceAll('\\u00a0', ' ').trim()))"
    return page.locator(f"{table} tbody tr").evaluate_all(cells)


def choose(page, name):
    page.get_by_label("Gateway", exact=True).select_option(name)
    expect(page.locator("#gateway-name")).to_have_text(name)
    expect(page.locator("#sky")).to_be_visible()


def on_map(page, colour):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.evaluate(FIND_COLOUR, colour)


def replace_answer(page, path, document):
    """For states that a real server passes through too quickly, or too seldom."""
    page.route(f"**/api/{path}*", lambda route: route.fulfill(body=json.dumps(document)))


def figure_text(page, name):
    return page.inner_text(f"#figure-{name} .figure")


def open_console(page, service, choice=""):
    """Waits for the slot and the history."""
    page.goto("about:blank")
    page.goto(f"{service.url}/#{choice}")
    page.wait_for_selector("#worst td")
    page.wait_for_selector("#timeline .recorded[d^='M']", state="attached")
    return page


def slot_on_show(page):
    return int(page.get_by_role("slider", name="Timeline").get_attribute("aria-valuenow"))
