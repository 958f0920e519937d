"""What the ephemeris readers return, and the checks that every table of states must pass."""

import functools
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats
from twin.core.errors import InputError
from twin.readers.text import excerpt

_DATE = re.compile(r"(\d{4})(?:-(\d\d)-(\d\d)|-?(\d{3}))", re.ASCII)
_EPOCH = re.compile(r"([\d-]{8,10})T(\d\d):(\d\d):(\d\d(?:\.\d*)?)Z?", re.ASCII | re.IGNORECASE)
_MIN_RADIUS_KM, _MAX_RADIUS_KM, _MAX_SPEED_KM_PER_S = 6000, 1_000_000, 20


class Epoch(NamedTuple):
    """A time as a file's time system labels it. The two parts are kept apart so that 23:59:60 has a place."""

    day: int  # since 1970-01-01
    second: float  # of that day


@dataclass(frozen=True, kw_only=True, eq=False)
class Segment:
    """A table of one satellite's states round the Earth. Interpolation never crosses from one segment to another."""

    place: str  # where it begins, for messages
    satellite: str  # what a run calls the satellite
    name: str  # what `constellation.match` is applied to
    designator: str = ""  # the OBJECT_ID, which tells satellites of one name apart
    named_after_file: bool = False  # whether nothing but the stem of the file's name identifies the satellite
    frame: str  # GCRF, EME2000, MOD, TOD, TEME or ITRF
    frame_epoch: Epoch | None = None  # the time at which a frame of date is frozen, if it is
    time_system: str  # UTC, TAI, GPS, TT, TDB or UT1
    epochs: Floats  # [state, 2]: the fields of `Epoch`, in order of time
    states: Floats  # [state, 6]: the position in km and the velocity in km/s
    usable_from: Epoch | None = None
    usable_until: Epoch | None = None


@functools.lru_cache(maxsize=1024)
def day_number(text: str) -> int:
    """Return the days from 1970 to a date, which is given by month and day or by day of the year.

    >>> day_number("1970-02-01"), day_number("1970-032"), day_number("1970032")
    (31, 31, 31)
    """
    if not (parts := _DATE.fullmatch(text)) or not 1957 <= (year := int(parts[1])) <= 2200:
        raise ValueError(text)
    day = date(year, 1, 1) + timedelta(int(parts[4]) - 1) if parts[4] else date(year, int(parts[2]), int(parts[3]))
    if day.year != year:
        raise ValueError(text)
    return (day - date(1970, 1, 1)).days


def epoch_of(day: str, hour: str, minute: str, second: str) -> Epoch:
    """Join the parts of a time, or raise ValueError if no such time exists."""
    minutes, seconds = 60 * int(hour) + int(minute), float(second)
    if minutes >= 1440 or int(minute) >= 60 or seconds >= (61 if minutes == 1439 else 60):
        raise ValueError(second)
    return Epoch(day_number(day), 60 * minutes + seconds)


def ccsds_epoch(text: str) -> Epoch:
    """Read a time in either form of CCSDS 502.0, or raise ValueError.

    >>> ccsds_epoch("1970-01-02T00:01:00.5"), ccsds_epoch("1970-002T00:01:00Z")
    (Epoch(day=1, second=60.5), Epoch(day=1, second=60.0))
    """
    if not (parts := _EPOCH.fullmatch(text)):
        raise ValueError(text)
    return epoch_of(*parts.groups())


class StateTable:
    """Collects the states of one segment. Messages name a state by `label`, `unit` and its number."""

    def __init__(self, label: str, unit: str = "line") -> None:
        self._where = f"{label}, {unit}"
        self._numbers, self._values = array("q"), array("d")

    def __len__(self) -> int:
        return len(self._numbers)

    def add(self, number: int, epoch: Epoch, values: Sequence[str]) -> None:
        """Add a state from its six values as text."""
        self._numbers.append(number)
        self._values.extend(epoch)
        for value in values:
            try:
                self._values.append(float(value))
            except ValueError:
                raise InputError(
                    f"{self._where} {number}: {excerpt(value)} is not a number. Get the file again, or correct it."
                ) from None

    def checked(self, place: str) -> tuple[Floats, Floats]:
        """Return the epochs and the states of the segment that begins at `place`."""
        table = np.array(self._values).reshape(-1, 8)
        epochs, states = table[:, :2], table[:, 2:]
        if len(table) == 0 or (epochs[0] == epochs[-1]).all():
            raise InputError(
                f"{place}: a segment needs states at two times or more. It may be cut short: get it again."
            )
        days, seconds = np.diff(epochs, axis=0, prepend=epochs[:1]).T
        with np.errstate(over="ignore"):
            radius_km, speed_km_per_s = np.linalg.norm(states[:, :3], axis=1), np.linalg.norm(states[:, 3:], axis=1)
        faults = {
            "a value is not finite. Get the file again, or correct it": ~np.isfinite(states).all(axis=1),
            "the time is earlier than that of the state before. Sort the states, or begin a new segment": (
                (days < 0) | ((days == 0) & (seconds < 0))
            ),
            f"the position is not {_MIN_RADIUS_KM:,} to {_MAX_RADIUS_KM:,} km from the Earth's centre. Give it in km": (
                (radius_km < _MIN_RADIUS_KM) | (radius_km > _MAX_RADIUS_KM)
            ),
            f"the speed is over {_MAX_SPEED_KM_PER_S} km/s. Give it in km/s": speed_km_per_s > _MAX_SPEED_KM_PER_S,
        }
        for problem, wrong in faults.items():
            if wrong.any():
                raise InputError(f"{self._where} {self._numbers[wrong.argmax()]}: {problem}.")
        return epochs, states


def check_complete(segment: Segment, stated_stop: Epoch | None, warnings: list[str]) -> None:
    """Warn if the states end before the time that the file states, as they do in a download that was cut short."""
    if stated_stop is not None:
        missing_s = float((np.array(stated_stop) - segment.epochs[-1]) @ (86_400, 1))
        if missing_s >= 1:
            warnings.append(
                f"{segment.place}: the states end {missing_s:,.0f} s before the stated stop time. "
                "The file may be cut short"
            )
