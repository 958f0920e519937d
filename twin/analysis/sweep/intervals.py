"""Means and confidence intervals. The window is the unit of sampling, since seeds do not move the satellites."""

import math
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

Samples = Mapping[tuple[int, int], float]  # by window and seed


class Estimate(NamedTuple):
    windows: int
    value: float | None = None
    low: float | None = None
    high: float | None = None


def mean_of(samples: Samples) -> Estimate:
    """Return the mean, with its 95 % interval by Student's t, if there are two windows or more.

    >>> mean_of({(0, 1): 1.0, (0, 2): 3.0})
    Estimate(windows=1, value=2.0, low=None, high=None)
    """
    by_window = defaultdict(list)
    for (window, _), value in samples.items():
        by_window[window].append(value)
    means = [fmean(values) for values in by_window.values()]
    if len(means) < 2:
        return Estimate(len(means), *means)
    mean, margin = fmean(means), float(stdtrit(len(means) - 1, 0.975)) * stdev(means) / math.sqrt(len(means))
    return Estimate(len(means), mean, mean - margin, mean + margin)


def difference_of(samples: Samples, reference: Samples) -> Estimate:
    """Return the mean paired difference. A point counts only if the reference has the same window and seed."""
    return mean_of({at: value - reference[at] for at, value in samples.items() if at in reference})
