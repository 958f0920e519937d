"""How long victims spent at each level of EPFD, and how that compares with a limit."""

import math
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.radio.regulation.epfd_limits import Limit

FLOOR_DB, _CEILING_DB = -300.0, -60.0


class Curve(NamedTuple):
    """The levels that one victim saw, falling, each with the share of time for which it was reached or passed."""

    level_db: Floats  # -inf while nothing was heard
    share: Floats

    def exceeded_db(self, share: float) -> float:
        """Return the lowest level that was exceeded for no more than this share of the time.

        >>> curve = Curve(np.array([-150.0, -160.0]), np.array([0.25, 1.0]))
        >>> [curve.exceeded_db(share) for share in (0, 0.2, 0.25, 1)]
        [-150.0, -150.0, -160.0, -160.0]
        """
        return float(self.level_db[min(int(np.searchsorted(self.share, share * (1 + 1e-9))), len(self.share) - 1)])

    def margin(self, limit: Limit, lat_deg: float) -> tuple[float, float]:
        """Return the least distance under the whole limit curve in dB, and the share of time at which it lies."""
        margins_db = limit.level_db(self.share, lat_deg) - self.level_db
        return float(margins_db.min()), float(self.share[margins_db.argmin()])


class Levels(NamedTuple):
    """A histogram of time for each victim, and its worst moment. Its size does not grow with the run."""

    bin_db: float
    time_s: Floats  # [victim, bin], from FLOOR_DB up. The first bin is silence.
    max_db: Floats
    max_at_s: Floats
    satellite: Ints  # of the strongest carrier at that moment
    gateway: Ints
    strongest_share: Floats  # that carrier's share of the sum

    @classmethod
    def empty(cls, victims: int, bin_db: float) -> "Levels":
        time_s = np.zeros((victims, round((_CEILING_DB - FLOOR_DB) / bin_db)))
        nobody = np.full(victims, -1)
        return cls(
            bin_db, time_s, np.full(victims, -np.inf), np.zeros(victims), nobody, nobody.copy(), np.zeros(victims)
        )

    def joined(self, later: "Levels") -> "Levels":
        """Return the levels of two windows together."""
        is_higher = later.max_db > self.max_db
        return Levels(
            bin_db=self.bin_db,
            time_s=self.time_s + later.time_s,
            max_db=np.where(is_higher, later.max_db, self.max_db),
            max_at_s=np.where(is_higher, later.max_at_s, self.max_at_s),
            satellite=np.where(is_higher, later.satellite, self.satellite),
            gateway=np.where(is_higher, later.gateway, self.gateway),
            strongest_share=np.where(is_higher, later.strongest_share, self.strongest_share),
        )

    def curve(self, victim: int) -> Curve:
        """Return a victim's curve. A bin stands for its middle, and the highest for the peak itself."""
        bins = np.flatnonzero(self.time_s[victim] > 0)[::-1]
        level_db = np.where(bins > 0, FLOOR_DB + (bins + 0.5) * self.bin_db, -math.inf)
        level_db[0] = self.max_db[victim]
        reached_s = self.time_s[victim, bins].cumsum()
        return Curve(level_db, reached_s / reached_s[-1])
