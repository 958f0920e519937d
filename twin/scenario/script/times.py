"""Moments and durations as users write them, the same in every command and route."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from twin.core.errors import InputError

_WHOLE = re.compile(r"[0-9]{1,12}")
_SPAN = re.compile(r"([0-9]{1,12}(?:\.[0-9]{1,9})?) ?(s|m|h|d)")
_UNIT_S = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def _span_us(text: str) -> int | None:
    found = _SPAN.fullmatch(text)
    return round(float(found[1]) * _UNIT_S[found[2]] * 1e6) if found else None


def parse_utc(text: str) -> datetime:
    """Read ISO 8601, which is UTC unless it has an offset. Anything else raises ValueError."""
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def utc_text(moment: datetime, timespec: str = "auto") -> str:
    """Write a time in UTC as ISO 8601.

    >>> utc_text(datetime(2026, 1, 1, tzinfo=UTC)), utc_text(datetime(2026, 1, 1, tzinfo=UTC), "milliseconds")
    ('2026-01-01T00:00:00Z', '2026-01-01T00:00:00.000Z')
    """
    return moment.isoformat(timespec=timespec).replace("+00:00", "Z")


def duration_slots(text: str, slot_us: int, name: str) -> int:
    """Read a DURATION as a number of slots, rounded up. `name` is the flag or key, for the message.

    >>> [duration_slots(text, 10_000_000, "--for") for text in ("6", "95s", "2h")]
    [6, 10, 720]
    """
    text = text.strip()
    slots = int(text) if _WHOLE.fullmatch(text) else -(-(_span_us(text) or 0) // slot_us)
    if slots < 1:
        raise InputError(f"{name}: {text[:60]!r} is no duration. Give one above zero: 90s, 5m, 2h, or 6 slots as 6")
    return slots


@dataclass(frozen=True)
class Timeline:
    """Reads a TIME for one run. In each method, `name` is the flag or key, for the message.

    >>> timeline = Timeline(datetime(2026, 1, 1, tzinfo=UTC), slot_us=10_000_000, finished_slots=50)
    >>> [timeline.slot_at(text, "--at") for text in ("7", "325s", "2026-01-01T01:05+01:00", "now")]
    [7, 32, 30, 50]
    >>> [timeline.stop_slot(text, "--to") for text in ("7", "320s", "325s")]
    [8, 32, 33]
    """

    start: datetime
    slot_us: int
    finished_slots: int  # the slot that begins at `now`

    def moment_us(self, text: str, name: str) -> int:
        """Return the time since the run's start. A slot stands for its start."""
        text = text.strip()
        if text == "now":
            return self.finished_slots * self.slot_us
        if _WHOLE.fullmatch(text):
            return int(text) * self.slot_us
        if (span_us := _span_us(text)) is not None:
            return span_us
        try:
            return (parse_utc(text) - self.start) // timedelta(microseconds=1)
        except (ValueError, OverflowError):
            raise InputError(
                f"{name}: {text[:60]!r} is no time. Give a slot such as 32, a time since the start such as 320s, 5m or "
                f"2h, a date and time such as {self.start:%Y-%m-%dT%H:%M:%SZ}, or now"
            ) from None

    def stop_us(self, text: str, name: str) -> int:
        """Return the first time after a span that goes to here. A slot is included, and a time is excluded."""
        return self.moment_us(text, name) + self.slot_us * bool(_WHOLE.fullmatch(text.strip()))

    def slot_at(self, text: str, name: str) -> int:
        """Return the slot in which the moment lies."""
        return self.moment_us(text, name) // self.slot_us

    def stop_slot(self, text: str, name: str) -> int:
        """Return the first slot that starts at or after `stop_us`."""
        return -(-self.stop_us(text, name) // self.slot_us)
