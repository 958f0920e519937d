"""Short names for array types."""

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Shorts = NDArray[np.int16]
Words = NDArray[np.uint64]
# A kernel checks every signed index for being negative. Its hottest loops are faster with these unsigned types.
Indices = NDArray[np.uint32]
ShortIndices = NDArray[np.uint16]


def offsets(counts: Ints) -> Ints:
    """Return the start of each of consecutive segments with these lengths, followed by the end of the last.

    >>> offsets(np.array([2, 0, 3])).tolist()
    [0, 2, 2, 5]
    """
    first = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=first[1:])
    return first
