"""This module draws random numbers inside kernels.

A *stream* is an array of one 64-bit word, the state of a SplitMix64 generator: Steele, Lea and Flood, "Fast splittable
pseudorandom number generators" (2014).
"""

import numpy as np

from twin.core.arrays import Indices, Words
from twin.core.kernels import signed, step

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


@step
def mix_bits(word: np.uint64) -> np.uint64:
    """Hash a 64-bit word with the output function of SplitMix64."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@step
def _next_32_bits(stream: Words) -> int:
    stream[0] += _INCREMENT
    return signed(mix_bits(stream[0]) >> np.uint64(32))


@step
def read_ahead(stream: Words, used: int, numbers: Indices) -> None:
    """Move a stream on by `used` numbers, and list the 32 bits of each that follows. This loop vectorises."""
    stream[0] = word = stream[0] + np.uint64(used) * _INCREMENT
    for i in range(len(numbers)):
        word += _INCREMENT
        numbers[i] = mix_bits(word) >> np.uint64(32)


@step
def scaled_below(bits: int, count: int) -> int:
    """Turn 32 random bits into a whole number from 0 to `count` - 1."""
    # The unsigned shift tells the compiler that the result, as an index, needs no check for being negative.
    return signed(np.uint64(bits * count) >> np.uint64(32))


@step
def random_below(stream: Words, count: int) -> int:
    """Draw a whole number uniformly from 0 to `count` - 1."""
    return scaled_below(_next_32_bits(stream), count)


@step
def random_fraction(stream: Words) -> float:
    """Draw a number uniformly from [0, 1)."""
    return _next_32_bits(stream) / 2.0**32


@step
def may_switch(stream: Words, switch_weight: float, conflicts_removed: int, continued_links: int) -> bool:
    """Decide at random whether a move may change the subchannels of continued links.

    This is the paper's rule of time continuity. A move that changes k continued links and removes Δ conflicts is
    allowed with probability min(1, p · max(Δ, 0) / k), where p is the switch weight. With k = 0 it is always allowed.
    """
    if continued_links == 0:
        return True
    if conflicts_removed <= 0:
        return False
    return wins_switch(_next_32_bits(stream), switch_weight, conflicts_removed, continued_links)


@step
def wins_switch(bits: int, switch_weight: float, conflicts_removed: int, continued_links: int) -> bool:
    """Decide by 32 random bits in the case that `may_switch` leaves to chance."""
    return bits * continued_links < switch_weight * conflicts_removed * 2.0**32
