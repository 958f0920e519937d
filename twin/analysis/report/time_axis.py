"""The one way in which a report writes times: in its sentences, in its tables and under its plots."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from twin.analysis.presentation.wording import seconds

_DAY_S = 86_400
_MOST_IN_SECONDS = 3600
_TICK_STEPS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, _DAY_S)


@dataclass(frozen=True)
class TimeAxis:
    """A run's first hour is told in seconds since its start, as its script is written. A longer run is told in UTC."""

    start: datetime
    from_s: float
    to_s: float

    @property
    def in_utc(self) -> bool:
        return self.to_s > _MOST_IN_SECONDS

    @property
    def label(self) -> str:
        return "UTC" if self.in_utc else "Seconds since the start"

    def moment(self, time_s: float) -> str:
        """Write a time for a sentence. The day is given unless the whole run lies in one.

        >>> [TimeAxis(datetime(2026, 1, 1), 0, to_s).moment(100.5) for to_s in (600, 7200, 90_000)]
        ['100.5 s', '00:01:40.5', '1 Jan 00:01:40.5']
        """
        if not self.in_utc:
            return seconds(time_s)
        time = self._utc(time_s)
        clock = time.time().isoformat("milliseconds").rstrip("0").rstrip(".")
        is_one_day = self.start.date() == self._utc(self.to_s).date() == time.date()
        return clock if is_one_day else f"{time.day} {time:%b} {clock}"

    def ticks(self, most: int) -> dict[float, str]:
        """Return round times, with their labels.

        >>> TimeAxis(datetime(2026, 1, 1, 22, 30), 0, 12_600).ticks(4)
        {1800.0: '23:00', 5400.0: '2 Jan', 9000.0: '01:00', 12600.0: '02:00'}
        """
        least_s = (self.to_s - self.from_s) / most
        step_s = next((step for step in _TICK_STEPS_S if step >= least_s), _DAY_S * np.ceil(least_s / _DAY_S))
        midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        origin_s = (midnight - self.start).total_seconds() if self.in_utc else 0
        numbers = np.arange(np.ceil((self.from_s - origin_s) / step_s), (self.to_s - origin_s) // step_s + 1)
        return {time_s: self._tick(time_s, step_s) for time_s in (origin_s + step_s * numbers).tolist()}

    def _tick(self, time_s: float, step_s: float) -> str:
        if not self.in_utc:
            return f"{time_s:,.0f}"
        time = self._utc(time_s)
        if not (time.hour or time.minute or time.second):
            return f"{time.day} {time:%b}"
        return f"{time:%H:%M:%S}" if step_s < 60 else f"{time:%H:%M}"

    def _utc(self, time_s: float) -> datetime:
        return self.start + timedelta(seconds=time_s)
