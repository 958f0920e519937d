"""A run in time: its slots, thinned to what a plot can show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.metrics.counts import TRAFFIC_COUNTS
from twin.storage.run import Run

_MOST_STEPS = 240
_SIGNALLING = ("messages_lost", "aborts", "out_of_step")
_SUMMED = (
    *("links", "good_links", "failures", "continued", "switches", "capacity_bps", "delivered_bps", *_SIGNALLING),
    *("backed_off", "available", "links_barred", "over_pfd", "feeder_gap_s"),
    *("uplink_links", "uplink_failures", "uplink_available", "uplink_capacity_bps", "uplink_delivered_bps"),
    *("protection_lost_bps", "unprotected_bps"),
    *(count.name for count in TRAFFIC_COUNTS),
)


@dataclass(frozen=True)
class TimeSeries:
    """Sums over steps of time. A jump of the clock is a step with no slots, whose figures are NaN."""

    slots_a_step: int
    edge_slots: Ints  # one more than there are steps
    edges_s: Floats
    sums: dict[str, Floats]
    # Each step's worst slot, or an average would hide a short outage.
    fewest_good_links: Floats
    highest_lf_rate: Floats
    silent_slots: int  # in which no link delivered anything

    def ratio(self, part: str, whole: str = "slots") -> Floats:
        return _ratio(self.sums[part], self.sums[whole])


def time_series_of(run: Run, stretches: Sequence[range], most_steps: int = _MOST_STEPS) -> TimeSeries:
    """`stretches` are all that the run holds, and at least one."""
    slots_a_step = math.ceil(sum(map(len, stretches)) / most_steps)
    edges = np.array([*chain.from_iterable((*stretch[::slots_a_step], stretch.stop) for stretch in stretches)])
    sums = {name: np.zeros(len(edges) - 1) for name in ("slots", *_SUMMED)}
    fewest_good_links, highest_lf_rate = np.full((2, len(edges) - 1), np.nan)
    silent_slots = 0
    for part in run.parts("slots", run.window):
        step = np.searchsorted(edges, part["slot"].to_numpy(), side="right") - 1
        columns = {"slots": np.ones(len(step))} | {name: part[name].fill_null(0).to_numpy() for name in _SUMMED}
        for name, values in columns.items():
            np.add.at(sums[name], step, values)
        np.fmin.at(fewest_good_links, step, columns["good_links"])
        np.fmax.at(highest_lf_rate, step, _ratio(columns["failures"], columns["links"]))
        silent_slots += int((columns["delivered_bps"] == 0).sum())
    edges_s = edges * run.summary["slot_s"]
    return TimeSeries(slots_a_step, edges, edges_s, sums, fewest_good_links, highest_lf_rate, silent_slots)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)
