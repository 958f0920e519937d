"""Feeder gaps: the breaks in which a satellite has no link that carries traffic, between two that do.

A gap is booked when it closes, and only if some gateway had the satellite in reach at the start of each slot in it.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Ints
from twin.core.kernels import kernel

NEVER = -1


class GapMeter(NamedTuple):
    carried_until_us: Ints  # [satellite]: when it last carried traffic while it has been in reach, or NEVER
    gaps: int = 0  # that have closed in this slot
    gap_us: int = 0

    @classmethod
    def empty(cls) -> "GapMeter":
        return cls(np.empty(0, np.int64))

    def for_new_slot(self, satellites: int, in_reach: Ints) -> "GapMeter":
        """Begin a slot, and forget the satellites that are out of every gateway's reach."""
        until_us, known = np.full(satellites, NEVER), in_reach[in_reach < len(self.carried_until_us)]
        until_us[known] = self.carried_until_us[known]
        return GapMeter(until_us)

    def after(self, satellite: Ints, carries: Bools, from_us: Ints, to_us: int) -> "GapMeter":
        """Count a span in which each link that `carries` does so from its own time to the span's end."""
        until_us = self.carried_until_us.copy()
        gaps, gap_us = _close_gaps(until_us, satellite, carries, from_us, to_us)
        return GapMeter(until_us, self.gaps + gaps, self.gap_us + gap_us)


@kernel
def _close_gaps(until_us: Ints, satellite: Ints, carries: Bools, from_us: Ints, to_us: int) -> tuple[int, int]:
    first_us, gaps, gap_us = np.empty(len(until_us), np.int64), 0, 0
    for s in satellite:
        first_us[s] = to_us
    for link, s in enumerate(satellite):
        if carries[link]:
            first_us[s] = min(first_us[s], from_us[link])
    for s in satellite:
        if first_us[s] < to_us:
            if NEVER < until_us[s] < first_us[s]:
                gaps, gap_us = gaps + 1, gap_us + first_us[s] - until_us[s]
            until_us[s] = to_us
    return gaps, gap_us
