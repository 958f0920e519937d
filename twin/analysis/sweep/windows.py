"""What sets a sweep's windows apart: their starts and their random draws."""

import math
from datetime import timedelta

_DAY_S = 86_400
_GOLDEN_S = 53_398  # 0.618 of a day: its multiples spread over the times of day, however many are taken


def window_offsets(windows: int, span_s: float) -> list[timedelta]:
    """Return each window's offset from the scenario's start, such that runs of `span_s` do not overlap.

    The sky nearly repeats after a day, so the step is never a whole number of days. Windows fall after and before
    the start in turn, which halves how far element sets are carried from their epochs.

    >>> [round(offset / timedelta(days=1), 2) for offset in window_offsets(5, span_s=7200)]
    [0.0, 0.62, -0.62, 1.24, -1.24]
    >>> [round(offset / timedelta(days=1), 2) for offset in window_offsets(3, span_s=86_400)]
    [0.0, 1.62, -1.62]
    """
    step = timedelta(days=math.ceil((span_s - _GOLDEN_S) / _DAY_S), seconds=_GOLDEN_S)
    return [step * ((window + 1) // 2) * (1 if window % 2 else -1) for window in range(windows)]


def seed_in_window(seed: int, window: int) -> int:
    """Return a window's own seed. Windows that shared their random draws would give intervals that are too narrow.

    >>> [seed_in_window(7, window) for window in range(3)]
    [7, 1000007, 2000007]
    """
    return (seed + 1_000_000 * window) % 2**63
