"""Ten clients scrape /metrics without pause while `paper` runs flat out; and then, to compare, while it rests."""

import argparse
import http.client
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.harness import print_table
from tests.support.helpers import serve

CLIENTS = 10


def scrape(address, until_s):
    """On a new connection each time, which is the harder way."""
    took_ms = []
    while (began_s := time.perf_counter()) < until_s:
        connection = http.client.HTTPConnection(address, timeout=30)
        connection.request("GET", "/metrics")
        assert b"twin_clock_lag_seconds" in connection.getresponse().read()
        connection.close()
        took_ms.append((time.perf_counter() - began_s) * 1e3)
    return took_ms


def measure(label, service, seconds):
    before, until_s = service.samples()["twin_slots_total"], time.perf_counter() + seconds
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(scrape, service.url.removeprefix("http://"), until_s) for _ in range(CLIENTS)]
    took_ms = np.concatenate([client.result() for client in clients])
    slots = service.samples()["twin_slots_total"] - before
    return [label, f"{len(took_ms):,}", *np.percentile(took_ms, [50, 99, 100]).round(1), f"{slots / seconds:.1f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    seconds, rows = parser.parse_args().seconds, []
    for label, words in (("flat out", []), ("at rest", ["--slots", 3])):
        with tempfile.TemporaryDirectory() as out, serve("paper", "--speed", "max", *words, out=out) as service:
            service.wait_for_slot(2)
            rows.append(measure(label, service, seconds))
    print_table(["Engine", "Scrapes", "Median, ms", "99th percentile, ms", "Slowest, ms", "Slots a second"], rows)


if __name__ == "__main__":
    main()
