"""The newest events of some kinds, found by reading the events table backwards."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from twin.storage.contents.tables import parts_of
from twin.storage.run import Run


class EventSearch:
    """The search remembers which kinds each part has, so that a rare kind costs only one reading of the run."""

    def __init__(self, give_way: Callable[[], None]) -> None:
        self._give_way = give_way
        self._kinds: dict[range, set[str]] = {}

    def newest(
        self, run: Run, held: range, kinds: Sequence[str], gateways: Sequence[str], limit: int
    ) -> list[dict[str, Any]]:
        """Return the newest events in the slots `held`, oldest first, each with the values that it has."""
        self._kinds = {span: found for span, found in self._kinds.items() if span.start >= run.window.start}
        condition = pc.field("kind").isin(kinds) & (pc.field("slot") < held.stop)
        if gateways:
            condition &= pc.field("gateway").isin(gateways)
        rows: list[dict[str, Any]] = []
        for part in self._parts_backwards(run, held, kinds) if limit else ():
            found = part.filter(condition)
            rows[:0] = found.slice(max(len(found) - (limit - len(rows)), 0)).to_pylist()
            if len(rows) == limit:
                break
        return [{name: value for name, value in row.items() if value is not None} for row in rows]

    def _parts_backwards(self, run: Run, held: range, kinds: Sequence[str]) -> Iterator[pa.Table]:
        stops = [covered.stop for covered in parts_of(run.path, "events") if covered[-1] in run.window]
        for first, stop in reversed(list(pairwise([run.window.start, *stops, run.window.stop]))):
            span = range(first, stop)
            if first >= min(stop, held.stop) or self._kinds.get(span, set(kinds)).isdisjoint(kinds):
                continue
            part = run.events(span)
            if stops and stop <= stops[-1]:  # The slots after the last part are still growing.
                self._kinds[span] = set(pc.unique(part["kind"]).to_pylist())
            yield part
            self._give_way()
