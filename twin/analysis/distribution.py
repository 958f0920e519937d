"""A histogram of I/N, whose memory does not grow with the number of links counted."""

from dataclasses import dataclass

import numpy as np

from twin.core.arrays import Floats, Ints

_LOWEST_DB, _HIGHEST_DB = -150, 100


@dataclass(frozen=True)
class Distribution:
    """Links counted at the nearest I/N level. The first level is minus infinity, for links with no interference.

    >>> spread = Distribution.empty()
    >>> spread.add(np.array([-np.inf, -20.04, -20, 3]))
    >>> spread.exceeded_db(0.5), spread.exceeded_db(0.75), spread.total
    (-20.0, -inf, 4)
    """

    counts: Ints  # one row a group, if there are groups

    @classmethod
    def empty(cls, *groups: int, steps_per_db: int = 10) -> "Distribution":
        return cls(np.zeros((*groups, (_HIGHEST_DB - _LOWEST_DB) * steps_per_db + 2), dtype=np.int64))

    @property
    def levels_db(self) -> Floats:
        steps = self._steps_per_db
        return np.append(-np.inf, np.arange(_LOWEST_DB * steps, _HIGHEST_DB * steps + 1) / steps)

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    def add(self, in_db: Floats, *group: Ints) -> None:
        steps = np.rint((in_db.clip(_LOWEST_DB, _HIGHEST_DB) - _LOWEST_DB) * self._steps_per_db).astype(np.int64)
        np.add.at(self.counts, (*group, np.where(np.isneginf(in_db), 0, 1 + steps)), 1)

    def of(self, groups: list[int]) -> "Distribution":
        return Distribution(self.counts[groups].sum(axis=0))

    def share_exceeding(self) -> Floats:
        """Return the share of links above each level."""
        return np.asarray((self.total - self.counts.cumsum()) / max(self.total, 1))

    def exceeded_db(self, share: float) -> float:
        """Return the lowest level that no more than this share of links exceed."""
        return float(self.levels_db[np.count_nonzero(self.share_exceeding() > share)])

    @property
    def _steps_per_db(self) -> int:
        return int(self.counts.shape[-1] - 2) // (_HIGHEST_DB - _LOWEST_DB)
