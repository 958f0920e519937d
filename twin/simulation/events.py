"""Events: their kinds, their columns, and the log that gathers those of a slot."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Bools, Ints
from twin.simulation.script.actions import ACTIONS, REPAIR_OF

LINK_KINDS = ("link_up", "link_down", "handover")
MESSAGES = ("command", "receipt", "prepare", "ready", "commit", "revoke", "confirm")
_STEPS = (*MESSAGES, "ack", "retry", "lost", "done", "aborted")
SWITCH_KINDS = tuple(f"{changed}_{step}" for changed in ("switch", "power") for step in _STEPS)
OUTSIDE_KINDS = ("clock_jump", "elements_reloaded")
KINDS = (*LINK_KINDS, *SWITCH_KINDS, "out_of_step", "back_in_step", *ACTIONS, *OUTSIDE_KINDS)

REASONS = (
    *REPAIR_OF,
    "protected",
    *("not_received", "no_ack", "group_not_ready", "withdrawn", "commit_lost", "link_ended", "clock_jump", "expired"),
    "telemetry",
)

ABSENT = -1
# Each column, with the value that stands for none. Gateways and satellites are indices into the system's names.
EVENT_COLUMNS: dict[str, int | float | None] = {
    "time_s": np.nan,
    "kind": None,
    "gateway": ABSENT,
    "antenna": ABSENT,
    "satellite": ABSENT,
    "old_satellite": ABSENT,
    "old_subchannel": ABSENT,
    "new_subchannel": ABSENT,
    "switch_id": ABSENT,
    "power_dbw": np.nan,
    "reason": None,
    "message": None,
    "latency_s": np.nan,
    "shell": None,
    "subchannel": ABSENT,
    "fade_db": np.nan,
    "setting": None,
    "skipped_slots": ABSENT,
    "action_id": ABSENT,
    "direction": None,
}

_OWN_COLUMNS = {
    "link_up": {"new_subchannel"},
    "link_down": {"old_subchannel", "reason"},
    "handover": {"old_satellite", "old_subchannel", "new_subchannel"},
    "switch_ack": {"latency_s"},
    "switch_retry": {"message"},
    "switch_lost": {"message"},
    "switch_aborted": {"reason"},
    "clock_jump": {"skipped_slots"},
}
_FIRST_CAPACITY = 1024


def columns_of(kind: str) -> set[str]:
    """Return the columns that an event of this kind can have."""
    always, place = {"seq", "slot", "time_s", "kind", "direction"}, {"gateway", "antenna", "satellite"}
    if kind in ACTIONS:
        return always | place | {"shell", "subchannel", "fade_db", "setting", "reason", "action_id"}
    switch = {"old_subchannel", "new_subchannel", "switch_id", "power_dbw"} if kind in SWITCH_KINDS else set()
    own = _OWN_COLUMNS.get(kind.replace("power_", "switch_"), set())
    return always | (set() if kind in OUTSIDE_KINDS else place) | switch | own


def is_absent(column: NDArray[Any]) -> Bools:
    kind = column.dtype.kind
    absent: Bools = np.isnan(column) if kind == "f" else column == (ABSENT if kind == "i" else None)
    return absent


@dataclass(frozen=True, eq=False)
class Events:
    """Events of one slot, as columns. Only those columns are held that some event uses."""

    slot: int
    columns: dict[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.columns["seq"])

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name] if name in self.columns else np.full(len(self), EVENT_COLUMNS[name])

    def of_kind(self, kinds: Collection[str]) -> Bools:
        found = np.zeros(len(self), dtype=bool)
        for kind in kinds:
            found |= self["kind"] == kind
        return found

    def where(self, kept: Bools) -> "Events":
        return Events(self.slot, {name: column[kept] for name, column in self.columns.items()})

    def rows(self, gateways: Sequence[str], satellites: Sequence[str]) -> Iterator[dict[str, Any]]:
        """Yield each event with the values that it has, and with these names in the place of indices."""
        names = {"gateway": gateways, "satellite": satellites, "old_satellite": satellites}
        columns: dict[str, list[Any]] = {"seq": self["seq"].tolist(), "slot": [self.slot] * len(self)}
        for name in filter(self.columns.__contains__, EVENT_COLUMNS):
            values = np.where(is_absent(self[name]), None, self[name]).tolist()  # type: ignore[call-overload]
            columns[name] = [i if i is None else names[name][i] for i in values] if name in names else values
        for row in zip(*columns.values(), strict=True):
            yield {name: value for name, value in zip(columns, row, strict=True) if value is not None}


class EventLog:
    """Gathers a slot's events, a batch at a time."""

    def __init__(self) -> None:
        self._columns: dict[str, NDArray[Any]] = {}
        self._count, self._capacity = 0, _FIRST_CAPACITY

    def __len__(self) -> int:
        return self._count

    def add(self, time_s: float, kind: object, count: int = 1, **values: Any) -> None:
        """Add `count` events. The kind and each value may be one for all, or an array; None leaves a value out."""
        if not count:
            return
        if self._count + count > self._capacity:
            self._grow(2 * (self._count + count))
        rows = slice(self._count, self._count + count)
        for name, value in (("time_s", time_s), ("kind", kind), *values.items()):
            if value is not None:
                if name not in self._columns:
                    self._columns[name] = np.full(self._capacity, EVENT_COLUMNS[name])
                self._columns[name][rows] = value
        self._count += count

    def group_by_gateway(self, first: int) -> None:
        """Put the events from this row on in the order of their gateways, keeping the order within each."""
        if first < self._count:
            order: Ints = first + np.argsort(self._columns["gateway"][first : self._count], kind="stable")
            for column in self._columns.values():
                column[first : self._count] = column[order]

    def copy(self) -> "EventLog":
        other = EventLog()
        other._columns = {name: column.copy() for name, column in self._columns.items()}
        other._count, other._capacity = self._count, self._capacity
        return other

    def finish(self, slot: int, first_seq: int) -> Events:
        columns = {name: column[: self._count].copy() for name, column in self._columns.items()}
        return Events(slot, {"seq": first_seq + np.arange(self._count), **columns})

    def _grow(self, capacity: int) -> None:
        for name, column in self._columns.items():
            self._columns[name] = np.append(column, np.full(capacity - self._capacity, EVENT_COLUMNS[name]))
        self._capacity = capacity


def setting_text(value: object) -> str:
    """Write a setting's value as a user does after `--set KEY=`, or as "default" if it has none.

    >>> [setting_text(value) for value in (True, None, 0.5, "gg")]
    ['true', 'default', '0.5', 'gg']
    """
    if value is None:
        return "default"
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_line(event: dict[str, Any]) -> str:
    """Write an event for people.

    >>> print(as_line({"time_s": 20, "slot": 2, "kind": "link_up", "gateway": "West", "antenna": 1, "reason": None}))
        20.000 s  slot 2  link_up          gateway='West' antenna=1
    >>> print(as_line({"time_s": 20, "slot": 2, "kind": "rain", "fade_db": 15.0, "reason": "expired"}))
        20.000 s  slot 2  rain             fade_db=15.0 reason='expired'  (another fade ended, and 15 dB remains)
    """
    first = ("seq", "time_s", "slot", "kind")
    details = " ".join(f"{name}={value!r}" for name, value in event.items() if value is not None and name not in first)
    if event["kind"] == "rain" and (fade_db := event.get("fade_db")):  # The column has two meanings.
        meaning = "another fade ended, and {:g} dB remains" if event.get("reason") else "this fade alone; fades add"
        details += f"  ({meaning.format(fade_db)})"
    return f"{event['time_s']:10.3f} s  slot {event['slot']}  {event['kind']:<16} {details}".rstrip()
