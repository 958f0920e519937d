"""Median wall time per stage, in memory that does not grow with the run."""

import math
from dataclasses import dataclass, field

from twin.simulation.stopwatch import STAGES

_BIN_RATIO = 1.01


@dataclass
class Timings:
    wall_s: float = 0.0
    # For each stage, how many slots took _BIN_RATIO ** bin milliseconds.
    bins: dict[str, dict[int, int]] = field(
        default_factory=lambda: {stage: {} for stage in (*STAGES, "records", "total")}
    )

    def add(self, stage_s: dict[str, float]) -> None:
        for stage, took_s in stage_s.items():
            where = round(math.log(max(took_s * 1e3, 1e-4), _BIN_RATIO))
            bins = self.bins.setdefault(stage, {})
            bins[where] = bins.get(where, 0) + 1

    def medians_ms(self) -> dict[str, float | None]:
        """
        >>> timings = Timings()
        >>> for took_s in (0.001, 5.0, 0.001):
        ...     timings.add({"total": took_s})
        >>> timings.medians_ms()["total"]
        1.0
        """
        return {stage: _median_ms(bins) for stage, bins in self.bins.items()}


def _median_ms(bins: dict[int, int]) -> float | None:
    left = sum(bins.values()) / 2
    for where in sorted(bins):
        left -= bins[where]
        if left <= 0:
            return round(_BIN_RATIO**where, 3)
    return None
