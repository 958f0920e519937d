"""This module picks the few strong pairs out of the dense coupling, for the searches that cannot afford them all."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from twin.core.arrays import Floats, Floats32, Indices, Ints, Words, offsets
from twin.core.kernels import PARTS, grown, in_parallel, kernel, signed, step
from twin.radio.coupling import Coupling, row_of, sources_of

_WEAK_STEPS = 2**16  # Weak sources are summed in so many steps of the threshold, as only a sum of integers vectorises.


class StrongPairs(NamedTuple):
    """StrongPairs lists the sources from which each link, on their subchannel, would receive a threshold or more."""

    first: Ints  # Link v has the entries first[v]:first[v + 1], in rising order of source.
    source: Indices
    gain: Floats32
    weak_w: Floats  # Each link would receive about this much from all its other sources together.


class _Scratch(NamedTuple):
    """_Scratch has an entry for each source of a block."""

    source_w: Floats32
    marks: NDArray[np.uint8]  # The sources that may be strong have a 1.
    mark_words: Words  # This is the same memory, so that eight marks are tested at once.


def strong_pairs(coupling: Coupling, power_w: Floats, threshold_w: Floats) -> StrongPairs:
    """List each link's strong sources. `threshold_w` has one entry a victim."""
    # Each chunk is a range of gateways with an equal share of the coupled pairs.
    cuts = np.searchsorted(coupling.first_gain, np.linspace(0, len(coupling.gain), PARTS + 1)).tolist()
    counts, weak_w = np.zeros(len(power_w), dtype=np.int64), np.zeros(len(power_w))
    chunks = [(np.empty(0, dtype=np.uint32), np.empty(0, dtype=np.float32))] * PARTS

    def find_in_part(part: int, parts: int) -> None:
        for chunk in range(part, PARTS, parts):
            words = np.empty(len(power_w) // 8 + 1, dtype=np.uint64)
            scratch = _Scratch(np.empty(len(power_w), dtype=np.float32), words.view(np.uint8), words)
            chunks[chunk] = _find(coupling, cuts[chunk], cuts[chunk + 1], power_w, threshold_w, scratch, counts, weak_w)

    in_parallel(find_in_part)
    sources, gains = zip(*chunks, strict=True)
    return StrongPairs(offsets(counts), np.concatenate(sources), np.concatenate(gains), weak_w)


@kernel
def _find(
    coupling: Coupling,
    start: int,
    stop: int,
    power_w: Floats,
    threshold_w: Floats,
    scratch: _Scratch,
    counts: Ints,
    weak_w: Floats,
) -> tuple[Indices, Floats32]:
    """Return the strong sources and gains of gateways `start` to `stop` - 1. Write their `counts` and `weak_w`."""
    source, gain, found = np.empty(0, dtype=np.uint32), np.empty(0, dtype=np.float32), 0
    for g in range(start, stop):
        most = found + coupling.first_gain[g + 1] - coupling.first_gain[g]
        if most > len(source):
            source, gain = grown(source[:found], most), grown(gain[:found], most)
        found += _find_in_block(
            coupling, g, power_w, threshold_w, scratch, source[found:], gain[found:], counts, weak_w
        )
    return source[:found], gain[:found]


@step
def _find_in_block(
    coupling: Coupling,
    g: int,
    power_w: Floats,
    threshold_w: Floats,
    scratch: _Scratch,
    source: Indices,
    gain: Floats32,
    counts: Ints,
    weak_w: Floats,
) -> int:
    """Write the lists of gateway g's links to `source` and `gain`, and return their total length."""
    sources, found = sources_of(coupling, g), 0
    for j in range(len(sources)):
        scratch.source_w[j] = power_w[sources[j]]
    scratch.mark_words[len(sources) // 8] = 0
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row, least_w, before = row_of(coupling, g, victim), threshold_w[victim], found
        weak_w[victim] = _mark_strong(row, least_w, scratch)
        for word in range(len(row) // 8 + 1):
            marks = scratch.mark_words[word]
            while marks:
                j = np.uint64(8 * word) + (trailing_zeros(marks) >> np.uint64(3))
                marks &= marks - np.uint64(1)
                source[np.uint64(found)], gain[np.uint64(found)] = sources[j], row[j]
                found += row[j] * power_w[np.uint64(sources[j])] >= least_w
        counts[victim] = found - before
    return found


@step
def _mark_strong(row: Floats32, threshold_w: float, scratch: _Scratch) -> float:
    """Mark the sources that reach the threshold in single precision, or nearly do. Return the sum of the rest in W."""
    steps_per_w, weak_steps = np.float32(_WEAK_STEPS / threshold_w), 0
    for j in range(len(row)):
        steps = row[j] * scratch.source_w[j] * steps_per_w
        is_weak = steps < np.float32(_WEAK_STEPS - 1)
        scratch.marks[j] = not is_weak
        weak_steps += signed(np.int32(steps if is_weak else np.float32(0)))
    return weak_steps * threshold_w / _WEAK_STEPS
