"""An IndexSet holds small whole numbers, and adds, removes or draws one in constant time."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Indices, Ints
from twin.core.kernels import kernel, step


class IndexSet(NamedTuple):
    """An IndexSet is a sparse set of indices. The caller keeps its size, `count`, so that it stays in a register."""

    members: Indices  # The first `count` entries are the members, in no order.
    position: Ints  # This is each index's position in `members`, or -1.


@kernel
def empty_index_set(capacity: int) -> IndexSet:
    """Make an empty set for the indices from 0 to `capacity` - 1."""
    return IndexSet(np.empty(capacity, dtype=np.uint32), np.full(capacity, -1, dtype=np.int64))


@step
def set_membership(index_set: IndexSet, count: int, index: int, belongs: bool) -> int:
    """Add the index if it `belongs`, and otherwise remove it. Return the set's new size."""
    position = index_set.position[index]
    if belongs and position < 0:
        index_set.members[count], index_set.position[index] = index, count
        return count + 1
    if position >= 0 and not belongs:
        last = index_set.members[count - 1]
        index_set.members[position], index_set.position[last] = last, position
        index_set.position[index] = -1
        return count - 1
    return count


@step
def clear(index_set: IndexSet, count: int) -> None:
    """Remove all `count` members."""
    for i in range(count):
        index_set.position[index_set.members[i]] = -1
