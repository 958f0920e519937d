"""Tables that are held as one NumPy array a column."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Bools, Ints

T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True, kw_only=True, eq=False)
class Columns:
    """A table whose fields are arrays with the rows along their last axis. Nobody writes to the arrays."""

    def __len__(self) -> int:
        rows: int = getattr(self, next(iter(self.__dataclass_fields__))).shape[-1]
        return rows

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def take(self, rows: Ints) -> Self:
        """Return the rows with these numbers, in the order given."""
        return type(self)(**{name: column.take(rows, axis=-1) for name, column in self.columns().items()})

    def where(self, kept: Bools) -> Self:
        return self if kept.all() else self.take(np.flatnonzero(kept))

    @classmethod
    def concatenate(cls, tables: Sequence[Self]) -> Self:
        names = cls.__dataclass_fields__
        return cls(**{name: np.concatenate([getattr(table, name) for table in tables], axis=-1) for name in names})


def pick(column: NDArray[T], rows: Ints, absent: float) -> NDArray[T]:
    """Return a column's values at these rows, with `absent` where the row is -1.

    >>> pick(np.array([5, 6]), np.array([1, -1]), 0).tolist()
    [6, 0]
    """
    padded = np.empty((*column.shape[:-1], column.shape[-1] + 1), column.dtype)
    padded[..., :-1], padded[..., -1] = column, absent
    return padded.take(rows, axis=-1)


def rank_in_group(group: Ints) -> Ints:
    """Number the rows of each group from 0. `group` must be sorted.

    >>> rank_in_group(np.array([3, 3, 3, 7])).tolist()
    [0, 1, 2, 0]
    """
    return np.arange(len(group)) - np.searchsorted(group, group)


def rows_of_keys(keys: Ints, wanted: Ints) -> Ints:
    """Return the row of each wanted key among distinct keys, or -1."""
    order = np.argsort(keys)
    rows = np.append(order, -1)[np.searchsorted(keys[order], wanted)]
    return np.where(pick(keys, rows, -1) == wanted, rows, -1)
