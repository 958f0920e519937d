"""What-ifs of a served `paper`: how soon one begins, an hour of one beside `twin run`, and the live lag meanwhile."""

import argparse
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import httpx

from benchmarks.harness import TWIN, measure, print_table
from tests.support.helpers import serve, wait_for

OUTAGE = {"action": "controller_down", "for_s": 10}


def one_round(service):
    def ask_s(duration):
        began_s, question = time.perf_counter(), {"actions": [OUTAGE], "for": duration}
        headers = {"Authorization": "Bearer t"}
        httpx.post(
            f"{service.url}/api/what-if", json=question, headers=headers, timeout=600, trust_env=False
        ).raise_for_status()
        return time.perf_counter() - began_s

    first_slot_s, lag_s = ask_s(1), 0
    with ThreadPoolExecutor() as pool:
        hour = pool.submit(ask_s, "1h")
        while not hour.done():
            lag_s = max(lag_s, service.json("/api/status")["lag_s"])
            time.sleep(0.2)
    with tempfile.TemporaryDirectory() as out:
        run_s = measure(*TWIN, "run", "paper", "--slots", 360, "--out", out, "--json")[1]
    return first_slot_s, hour.result(), run_s, hour.result() / run_s, lag_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    with (
        tempfile.TemporaryDirectory() as out,
        serve("paper", "--forecast", "1h", out=out, env={"TWIN_TOKEN": "t"}) as service,
    ):
        wait_for(lambda: "figures" in service.json("/api/forecast"), timeout_s=600)
        results = [one_round(service) for _ in range(rounds)]
    middle = statistics.median_low(each[3] for each in results)
    shown = next(each for each in results if each[3] == middle)
    header = [
        "A what-if of one slot, s",
        "Of an hour, s",
        "`twin run` for 360 slots, s",
        "Ratio",
        "Greatest live lag, s",
    ]
    print_table(header, [[f"{value:.2f}" for value in shown]])


if __name__ == "__main__":
    main()
