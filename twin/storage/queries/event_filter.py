"""Picking events out of a run."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from twin.core.errors import InputError, suggest
from twin.scenario.script.actions import direction_in, gateway_index, satellite_index
from twin.simulation.events import KINDS, MESSAGES, REASONS, columns_of
from twin.storage.contents.tables import SCHEMAS
from twin.storage.run import Run

Row = dict[str, Any]

_FINDERS = {
    "gateway": gateway_index,
    "satellite": satellite_index,
    "old_satellite": satellite_index,
    "direction": direction_in,
}


@dataclass(frozen=True)
class EventFilter:
    """A filter passes the events from `from_s` and before `to_s` whose columns each have one of the given values."""

    values: dict[str, Sequence[object]] = field(default_factory=dict)
    from_s: float = 0
    to_s: float = math.inf

    def __str__(self) -> str:
        words = [f"{name}={' or '.join(map(repr, values))}" for name, values in self.values.items()]
        words += [f"from {self.from_s:g} s"] * bool(self.from_s) + [f"before {self.to_s:g} s"] * (self.to_s < math.inf)
        return f"event({', '.join(words)})"

    def rows(self, run: Run) -> Iterator[Row]:
        """Yield the matching events in order, a part at a time. A handover is an event of both its satellites."""
        self._check(run)
        condition = (pc.field("time_s") >= self.from_s) & (pc.field("time_s") < self.to_s)
        for name, values in self.values.items():
            among = pc.field(name).isin(values)
            if name == "satellite":
                among |= pc.field("old_satellite").isin(values)
            if name == "direction":  # An event that names no direction, such as a handover, is of both.
                among |= pc.field(name).is_null()
            condition &= among
        slot_s, held = run.summary["slot_s"], run.window
        # One slot more on each side, against rounding.
        first, stop = (min(max(time_s / slot_s, 0), held.stop) for time_s in (self.from_s, self.to_s))
        for part in run.parts("events", range(int(first) - 1, int(stop) + 2)):
            yield from part.filter(condition).to_pylist()

    def of_one_direction(self, run: Run) -> "EventFilter":
        """Return the filter as users mean it: of the downlink, unless it names a direction or one switch."""
        if run.summary["uplink"] is None or self.values.keys() & {"direction", "switch_id"}:
            return self
        return replace(self, values=self.values | {"direction": ["down"]})

    def check_columns(self, names: Iterable[str]) -> None:
        kinds = self.values.get("kind", KINDS)
        known = sorted({column for kind in kinds for column in columns_of(str(kind))})
        if wrong := [name for name in names if name not in known]:
            raise InputError(f"these events have no column {wrong[0]!r}. {suggest(wrong[0], known)}")

    def _check(self, run: Run) -> None:
        """Refuse an impossible filter, or its empty result would be taken to mean that nothing happened."""
        if not self.from_s < self.to_s:
            raise InputError(f"the window from {self.from_s:g} s to {self.to_s:g} s is empty. Give an earlier start")
        for column, known in (("kind", KINDS), ("reason", REASONS), ("message", MESSAGES)):
            if wrong := [str(value) for value in self.values.get(column, ()) if value not in (None, *known)]:
                raise InputError(f"there is no event {column} {wrong[0]!r}. {suggest(wrong[0], known)}")
        self.check_columns(self.values)
        for column, values in self.values.items():
            try:
                pa.array(values, SCHEMAS["events"].field(column).type)[0]
            except (pa.ArrowException, IndexError, OverflowError):
                raise InputError(f"{column} cannot be {list(values)!r}. Give a value of its type, or a list") from None
            if find := _FINDERS.get(column):
                for value in filter(None, values):
                    find(str(value), run.system)
