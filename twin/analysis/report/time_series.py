"""A run in time: its slots, thinned to what a plot can show, and what its script did."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pyarrow.compute as pc

from twin.core.arrays import Floats
from twin.simulation.events import OUTSIDE_KINDS
from twin.simulation.script.actions import ACTIONS
from twin.storage.run import Run

_MOST_STEPS = 240
_MOST_ACTIONS = 200
_SIGNALLING = ("messages_lost", "aborts", "out_of_step")
_SUMMED = (
    *("links", "good_links", "failures", "continued", "switches", "capacity_bps", "delivered_bps", *_SIGNALLING),
    *("backed_off", "available", "fade_db", "links_barred", "over_pfd"),
)
_DETAILS = ("gateway", "antenna", "satellite", "shell", "subchannel", "fade_db", "setting", "skipped_slots", "reason")


@dataclass(frozen=True)
class TimeSeries:
    """Sums over steps of time. A jump of the clock is a step with no slots, whose figures are NaN."""

    slots_a_step: int
    edges_s: Floats  # one more than there are steps
    sums: dict[str, Floats]
    # Each step's worst slot, or an average would hide a short outage.
    fewest_good_links: Floats
    highest_lf_rate: Floats
    deepest_fade_db: Floats  # of any link

    def ratio(self, part: str, whole: str = "slots") -> Floats:
        return _ratio(self.sums[part], self.sums[whole])


def time_series_of(run: Run, stretches: Sequence[range], most_steps: int = _MOST_STEPS) -> TimeSeries:
    """`stretches` are all that the run holds, and at least one."""
    slots_a_step = math.ceil(sum(map(len, stretches)) / most_steps)
    edges = np.array([*chain.from_iterable((*stretch[::slots_a_step], stretch.stop) for stretch in stretches)])
    sums = {name: np.zeros(len(edges) - 1) for name in ("slots", *_SUMMED)}
    fewest_good_links, highest_lf_rate = np.full((2, len(edges) - 1), np.nan)
    for part in run.parts("slots", run.window):
        step = np.searchsorted(edges, part["slot"].to_numpy(), side="right") - 1
        columns = {"slots": np.ones(len(step))} | {name: part[name].to_numpy() for name in _SUMMED}
        for name, values in columns.items():
            np.add.at(sums[name], step, values)
        np.fmin.at(fewest_good_links, step, columns["good_links"])
        np.fmax.at(highest_lf_rate, step, _ratio(columns["failures"], columns["links"]))
    deepest_fade_db = np.full(len(edges) - 1, np.nan)
    for part in run.parts("links", run.window) if sums["fade_db"].any() else ():
        step = np.searchsorted(edges, part["slot"].to_numpy(), side="right") - 1
        np.fmax.at(deepest_fade_db, step, part["fade_db"].to_numpy())
    edges_s = edges * run.summary["slot_s"]
    return TimeSeries(slots_a_step, edges_s, sums, fewest_good_links, highest_lf_rate, deepest_fade_db)


@dataclass
class EventSummary:
    counts: Counter[str] = field(default_factory=Counter)  # of every kind of event
    actions: list[dict[str, Any]] = field(default_factory=list)  # the first actions and outside inputs
    actions_left_out: int = 0


def summarise_events(run: Run) -> EventSummary:
    found = EventSummary()
    for part in run.parts("events", run.window):
        found.counts.update({row["values"]: row["counts"] for row in part["kind"].value_counts().to_pylist()})
        actions = part.filter(pc.field("kind").isin([*ACTIONS, *OUTSIDE_KINDS]))
        listed = actions.slice(0, _MOST_ACTIONS - len(found.actions)).to_pylist()
        found.actions_left_out += len(actions) - len(listed)
        for row in listed:
            details = {name: row[name] for name in _DETAILS if row[name] is not None}
            found.actions.append(
                {"time_s": row["time_s"], "slot": row["slot"], "kind": row["kind"], "details": details}
            )
    return found


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)
