"""Conversions between power ratios and decibels."""

import math
from typing import TypeVar, cast

import numpy as np

from twin.core.arrays import Floats

Level = TypeVar("Level", float, Floats)


def from_db(level_db: Level) -> Level:
    """Convert decibels to a power ratio."""
    return cast(Level, np.exp(level_db * (math.log(10) / 10)))


def to_db(ratio: Floats) -> Floats:
    """Convert power ratios to decibels. A ratio of 0 gives -inf, with no warning.

    >>> to_db(np.array([100, 0])).tolist()
    [20.0, -inf]
    """
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)
