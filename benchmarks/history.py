"""What the console asks of a run of two weeks, beside one of two hours: the first answer, later ones, and drawing."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.harness import print_table, run_twin
from tests.support.browser import chromium
from tests.support.helpers import serve

SLOTS_AN_HOUR = 360
REPEATS = 9
SCRIPT = 'script=[{at_s=3600, action="gateway_down", gateway="West", for_s=600}]'
# Each takes a slot that is new to the service.
QUERIES = {
    "The whole history, in 360 buckets": "/api/history?buckets=360",
    "Two hours of it": "/api/history?buckets=360&from={earlier}&to={slot}",
    "A past slot": "/api/slot?slot={slot}",
    "Its last 50 switches": "/api/events?kind=switch_done,switch_aborted&limit=50&slot={slot}",
    "Its outages": "/api/outages?slot={slot}",
    "The incidents": "/api/incidents?slot={slot}",
}


def timed_ms(function, *arguments):
    began_s = time.perf_counter()
    function(*arguments)
    return 1e3 * (time.perf_counter() - began_s)


def ask(service, path):
    answer = service.json(path)
    assert "error" not in answer, answer
    if answer.get("unread_slots"):
        ask(service, path)


def open_page(page, url):
    page.goto("about:blank")
    page.goto(url)
    page.wait_for_selector("#timeline .line.recorded[d^='M']", state="attached")
    page.wait_for_selector("#worst td")


def show_slot(page, slot):
    with page.expect_response(f"**/api/gateways/?name=West&slot={slot}"):
        page.evaluate(f"location.hash = 'gateway=West&slot={slot}'")
    page.evaluate("new Promise(requestAnimationFrame)")


def measure(folder, slots, page):
    """By name, the time in ms of the first answer and the median of the later ones."""
    if not folder.exists():
        run_twin("tiny", "--slots", slots, "--set", SCRIPT, out=folder)
    chosen, took_ms = [slots * k // (REPEATS + 2) for k in range(1, REPEATS + 2)], {}
    with serve(folder, verb="view") as service:
        for name, path in QUERIES.items():
            paths = [path.format(slot=slot, earlier=max(slot - 2 * SLOTS_AN_HOUR, 0)) for slot in chosen]
            took_ms[name] = [timed_ms(ask, service, each) for each in paths]
        took_ms["Opening the page"] = [timed_ms(open_page, page, service.url) for _ in chosen]
        took_ms["Showing a past slot and gateway"] = [timed_ms(show_slot, page, slot + 1) for slot in chosen]
    return {name: (first, statistics.median(later)) for name, (first, *later) in took_ms.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=14)
    parser.add_argument("--keep", type=Path, help="A folder for the two runs, which a later call then reuses.")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        lengths = 2 * SLOTS_AN_HOUR, round(asked.days * 24 * SLOTS_AN_HOUR)
        page = browser.new_page()
        short, long = (measure(Path(asked.keep or scratch) / str(slots), slots, page) for slots in lengths)
    print_table(
        ["", "Two hours, ms", f"{asked.days:g} days, ms", "Ratio", "First after a start, ms"],
        [
            [name, f"{short[name][1]:.0f}", f"{later:.0f}", f"{later / short[name][1]:.1f}", f"{first:,.0f}"]
            for name, (first, later) in long.items()
        ],
    )


if __name__ == "__main__":
    main()
