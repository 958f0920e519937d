"""What was found at one victim, and whether the run is long enough to judge it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from twin.analysis.epfd.levels import Curve
from twin.analysis.epfd.victims import Victim
from twin.network.link_table import DOWN
from twin.radio.regulation.epfd_limits import band_at

_LEAST_STEPS = 10  # beyond a percentage, which is the least length of a run in ITU-R S.1503-4
_DECADES = (0.5, 0.1, 0.01, 0.001, 0.0001, 0.00001, 0.0)  # shares that are reported besides a limit's own


@dataclass(frozen=True, kw_only=True)
class WorstMoment:
    at_s: float
    time: str
    satellite: str
    gateway: str
    share_of_sum: float  # of that link's carrier


@dataclass(frozen=True, kw_only=True)
class Finding:
    victim: Victim
    curve: Curve
    moment: WorstMoment | None  # None if nothing was heard
    duration_s: float
    step_s: float  # the fine step, or the user's if that is longer
    orbit_s: float

    @cached_property
    def _margin(self) -> tuple[float, float] | tuple[None, None]:
        limit = self.victim.limit
        return self.curve.margin(limit, self.victim.lat_deg) if limit and self.moment else (None, None)

    @property
    def margin_db(self) -> float | None:
        """The least distance under the limit curve, or None if there is no limit or nothing was heard."""
        return self._margin[0]

    @property
    def worst_share(self) -> float | None:
        """The share of time at which that distance lies."""
        return self._margin[1] if self.victim.direction == DOWN or not self.moment else 0.0

    @property
    def max_db(self) -> float | None:
        return self.curve.exceeded_db(0) if self.moment else None

    @property
    def peak_margin_db(self) -> float | None:
        """The distance of the peak under the level that may never be exceeded."""
        limit, max_db = self.victim.limit, self.max_db
        return None if limit is None or max_db is None else float(limit.level_db(0, self.victim.lat_deg)) - max_db

    def needed_s(self, share: float) -> float:
        """Return how long a run must be to judge a share of time. The peak needs all the others, and a whole orbit."""
        if share:
            return _LEAST_STEPS * self.step_s / share
        limit = self.victim.limit
        return max([self.orbit_s, *(self.needed_s(each) for each in (limit.shares if limit else ()) if each)])

    @property
    def unjudged_shares(self) -> list[float]:
        """The points of the limit curve that the run is too short to judge."""
        limit = self.victim.limit
        return [share for share in limit.shares if self.needed_s(share) > self.duration_s] if limit else []

    @property
    def is_confirmed(self) -> bool:
        band = band_at(self.victim.direction, self.victim.frequency_ghz)
        return band is None or band.confirmed

    def exceeded(self) -> list[dict[str, Any]]:
        """Return the level exceeded for each of several shares of time, beside its limit."""
        limit, lat_deg = self.victim.limit, self.victim.lat_deg
        return [
            {
                "share": share,
                "epfd_db": self.curve.exceeded_db(share),
                "limit_db": float(limit.level_db(share, lat_deg)) if limit else None,
                "judged": self.needed_s(share) <= self.duration_s,
            }
            for share in sorted({*_DECADES, *(limit.shares if limit else ())}, reverse=True)
        ]

    def document(self) -> dict[str, Any]:
        limit = self.victim.limit
        return self.victim._asdict() | {
            "table": limit and limit.table,
            "limit_confirmed": limit and self.is_confirmed,
            "max_db": self.max_db,
            "margin_db": self.margin_db,
            "worst_share": self.worst_share,
            "peak_margin_db": self.peak_margin_db,
            "exceeded": self.exceeded(),
            "unjudged_shares": self.unjudged_shares,
            "needed_s": limit and self.needed_s(0),
            "worst_moment": self.moment and vars(self.moment),
        }
