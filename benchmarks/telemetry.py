"""Shadowing a run's own links table: as it is, with noise, and with noise and losses."""

import argparse
import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness import TWIN, measure, print_table
from twin.metrics.findings import Window, update_findings
from twin.metrics.residuals import Residuals

NOISE_DB = 0.5
LOSSES_DB = {"antenna": 2, "gateway": 4, "subchannel": 3}
LOSS_SLOTS, PERIOD_SLOTS = 12, 30  # Each gateway has one loss in each period.


class Loss(NamedTuple):
    cause: str
    gateway: int
    number: int  # of the antenna or the subchannel
    slots: range
    is_reported: bool  # in each of its first six slots. A link may end, and leave too little to go on.

    def is_named_by(self, finding):
        return self.cause in finding.cause and (self.cause == "gateway" or getattr(finding, self.cause) == self.number)

    def is_allowed_by(self, finding):
        """A finding that names no cause is not wrong, if the true one is among its suspects."""
        suspect = tuple(self.number * (self.cause == cause) for cause in ("antenna", "subchannel"))
        return suspect in finding.suspects


def timed(*words):
    printed, took_s, peak_mb = measure(*TWIN, *words, "--json")
    return json.loads(printed), took_s, peak_mb


def shadow_whole(scenario, slots, folder, rng):
    """Print what the real command finds, and return the residuals of the noisy table."""
    _, run_s, run_mb = timed("run", scenario, "--slots", slots, "--out", folder / "run")
    links = pd.read_parquet(folder / "run/links")
    links.assign(sinr_db=links.sinr_db + rng.normal(0, NOISE_DB, len(links))).to_parquet(folder / "noisy.parquet")
    rows = []
    for label, name, seed in (
        ("Its own links", "run", []),
        ("With noise, another seed", "noisy.parquet", ["--seed", 7]),
    ):
        found, took_s, peak_mb = timed("shadow", scenario, folder / name, *seed, "--out", folder / f"of-{name}")
        figures = [f"{found['residuals']:,}", f"{found['residual_rms_db']:.2g}", len(found["findings"])]
        rows.append([label, *figures, f"{took_s / run_s:.2f}", f"{peak_mb / run_mb:.2f}"])
    print_table(["Telemetry", "Residuals", "rms, dB", "Findings", "Time over the run's", "Memory over the run's"], rows)
    return pd.read_parquet(folder / "of-noisy.parquet/residuals")


def add_losses(residuals, rng):
    """Lower the residuals in place, at links that are on the air when each loss begins."""
    losses, whole_periods = [], residuals.slot < (residuals.slot.max() + 1) // PERIOD_SLOTS * PERIOD_SLOTS
    for (gateway, period), rows in residuals[whole_periods].groupby(["gateway", residuals.slot // PERIOD_SLOTS]):
        first = period * PERIOD_SLOTS + rng.integers(8)
        if len(on_air := rows[rows.slot == first]):
            cause, slots = str(rng.choice(list(LOSSES_DB))), range(first, first + LOSS_SLOTS)
            number = rng.choice(on_air[cause])
            hit = rows[rows.slot.isin(slots) & (rows[cause] == number)]
            residuals.loc[hit.index, "reported_db"] -= LOSSES_DB[cause]
            losses.append(Loss(cause, gateway, number, slots, set(slots[:6]) <= set(hit.slot)))
    return losses


def follow(residuals):
    """Yield each slot, with the findings that are ongoing after it."""
    findings, window = (), Window.of(Residuals.none())
    for slot, rows in residuals.assign(time_us=0, satellite=0).groupby("slot"):
        window = window.after(Residuals(**{name: rows[name].to_numpy() for name in Residuals.__dataclass_fields__}))
        findings = update_findings(findings, window)
        findings = tuple(each for each in findings if each.ongoing or each.last_slot >= window.slot.min())
        yield slot, [finding for finding in findings if finding.ongoing]


def find_losses(residuals, slot_s, rng):
    residuals["gateway"] = pd.factorize(residuals.gateway)[0]
    losses = add_losses(residuals, rng)
    by_period = {(loss.gateway, loss.slots.start // PERIOD_SLOTS): loss for loss in losses}
    found_s, told_apart, wrong, unfounded = {}, set(), set(), set()
    for slot, findings in follow(residuals):
        for finding in findings:
            loss = by_period.get((finding.gateway, finding.last_slot // PERIOD_SLOTS))
            if loss is None or finding.last_slot < loss.slots.start:
                unfounded.add((finding.gateway, finding.first_slot))
            elif not loss.is_allowed_by(finding):
                wrong.add(loss)
            elif loss.is_named_by(finding):
                found_s.setdefault(loss, (slot + 1 - loss.slots.start) * slot_s)
                if finding.cause == loss.cause:
                    told_apart.add(loss)
    rows = []
    for cause, loss_db in LOSSES_DB.items():
        own = {loss for loss in losses if loss.cause == cause}
        delays_s = np.array([found_s.get(loss, np.inf) for loss in own if loss.is_reported])
        figures = [len(own), len(own & wrong), len(own & told_apart), len(delays_s), (delays_s <= 60).sum()]
        rows.append([f"{loss_db} dB at one {cause}", *figures, f"{np.median(delays_s):g}"])
    header = ["Trials", "Wrongly named", "Narrowed to one cause", "On the air for a minute", "Of those, found in it"]
    print_table(["Loss", *header, "Median delay, s"], rows)
    print(f"Findings with no loss behind them: {len(unfounded)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="paper")
    parser.add_argument("--slots", type=int, default=720)
    options, rng = parser.parse_args(), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        residuals = shadow_whole(options.scenario, options.slots, Path(scratch), rng)
        find_losses(residuals, json.loads(Path(scratch, "run/summary.json").read_text())["slot_s"], rng)


if __name__ == "__main__":
    main()
