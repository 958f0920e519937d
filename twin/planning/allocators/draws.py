"""Random draws inside kernels. A stream is an array of one word, advanced by SplitMix64.

The generator is from Steele, Lea and Flood, "Fast splittable pseudorandom number generators" (2014).
"""

import numpy as np

from twin.core.arrays import Words
from twin.core.kernels import step


@step
def scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@step
def _next_32_bits(stream: Words) -> int:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(scramble(stream[0]) >> np.uint64(32))  # type: ignore[return-value]


@step
def below(stream: Words, count: int) -> int:
    """One of 0 to count - 1."""
    return (_next_32_bits(stream) * count) >> 32


@step
def fraction(stream: Words) -> float:
    """Uniform from 0 to under 1."""
    return _next_32_bits(stream) / 2.0**32


@step
def may_switch(stream: Words, switch_weight: float, conflicts_removed: int, continued_links: int) -> bool:
    """The rule of time continuity: allow a move with probability min(1, p · max(Δ, 0) / k)."""
    if continued_links == 0:
        return True
    if conflicts_removed <= 0:
        return False
    return _next_32_bits(stream) * continued_links < switch_weight * conflicts_removed * 2.0**32
