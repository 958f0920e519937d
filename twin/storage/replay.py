"""Running a folder's scenario and journal again, and comparing every row with the record."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from twin.core.errors import InputError
from twin.simulation.clock import Slot
from twin.simulation.engine import Observer
from twin.storage.codec import format_1
from twin.storage.contents.checkpoint import checkpoints_of, read_checkpoint
from twin.storage.contents.inputs import recorded_inputs, system_in
from twin.storage.contents.summary import differences_in_making, figures_in
from twin.storage.contents.table_maker import TableMaker
from twin.storage.contents.tables import SCHEMAS, at_stored_precision
from twin.storage.corrections import actions_of, corrections_for
from twin.storage.disk.integrity import Integrity
from twin.storage.recording import engine_for
from twin.storage.run import Run

_BATCH_SLOTS = 30
_ROW_NAMES = {
    "links": ("gateway", "antenna"),
    "uplinks": ("gateway", "antenna"),
    "slots": (),
    "events": ("seq", "kind"),
    "gateways": ("gateway",),
    "residuals": ("gateway", "antenna"),
}


class Difference(NamedTuple):
    slot: int
    table: str
    column: str | None  # None if a whole row is on one side only
    text: str


class Replay:
    """A replay runs the slots `first` to `last` again, by default all that the folder holds. It writes nothing."""

    def __init__(self, run: Run, first: int | None = None, last: int | None = None) -> None:
        held, self.slots = run.window, run.span(first, last)
        lowest = 0 if recorded_inputs(run.path).is_fork else 1  # A fork's state is its parent's, even at slot 0.
        earlier = [path for slot, path in checkpoints_of(run.path).items() if lowest <= slot <= self.slots.start]
        if held.start and not earlier:
            raise InputError(f"{run.path} has lost the checkpoint at which its tables begin. Restore it")
        system = system_in(run.path, run.scenario, to_run=True)
        self._integrity = Integrity(run.path, held)
        self._integrity.check_journal()
        self.recorded, self.system = run, system
        self.engine = engine_for(run.path, system, read_checkpoint(earlier[-1]).state if earlier else None)
        self.difference: str | None = None
        self._tables = TableMaker(system)
        self._compared_to, self._compared_slots = self.slots.start, 0

    def run(self, observers: Sequence[Observer] = (), before_slot: Callable[[], None] = lambda: None) -> None:
        """Replay until the first difference, and leave that in `difference`."""
        engine, batch = self.engine, []
        while not (self.difference or engine.done) and engine.next_slot < self.slots.stop:
            if engine.next_slot < self.slots.start:
                engine.step()  # from the checkpoint up to the first slot asked for
                continue
            before_slot()
            batch.append(engine.step())
            for observe in observers:
                observe(batch[-1])
            if len(batch) == _BATCH_SLOTS:
                self._compare(batch, batch[-1].index + 1)
                batch = []
        if not self.difference:
            self._compare(batch, self.slots.stop)
        if not (self.difference or self._compared_slots):
            raise InputError(f"the clock jumped over slots {self.slots.start} to {self.slots[-1]}. Choose others")
        if not self.difference and self.slots.stop == self.recorded.window.stop:
            self._compare_summary()
        if not self.difference:
            self._check_checksums()

    def _compare(self, batch: list[Slot], stop: int) -> None:
        span, self._compared_to = range(self._compared_to, stop), stop
        self._compared_slots += len(batch)
        replayed = {name: s.empty_table() for name, s in SCHEMAS.items()} | (
            self._tables.unrounded_tables(batch) if batch else {}
        )
        found = [difference for name in SCHEMAS for difference in self._differences(name, span, replayed[name])]
        if found:
            self._differ(min(found, key=lambda difference: difference.slot))

    def _differences(self, name: str, span: range, replayed: pa.Table) -> Iterator[Difference]:
        """Compare each part on the columns that it was written with, at their stored precision."""
        # Checksums come last, since a difference says more than that a part is damaged.
        for covered, recorded in self.recorded.stored_parts(name, span, verify=False):
            rows = replayed.filter((pc.field("slot") >= covered.start) & (pc.field("slot") < covered.stop))
            if covered.stop > self._integrity.format_2_from_slot:
                rows = at_stored_precision(name, rows)
            try:
                as_stored = rows.select(recorded.column_names).cast(recorded.schema, safe=False)
            except (KeyError, pa.ArrowException):
                raise InputError(
                    f"the part of {self.recorded.path / name} that holds slot {covered.start} is damaged: "
                    "its columns are not the twin's. Restore it from a copy"
                ) from None
            if difference := _first_difference(name, recorded, as_stored):
                yield difference

    def _check_checksums(self) -> None:
        for name in SCHEMAS:
            for _ in self.recorded.stored_parts(name, self.slots):
                pass

    def _compare_summary(self) -> None:
        figures = figures_in(self.recorded.summary)
        for name, value in self.engine.state.totals.figures(with_uplink=self.system.has_uplink).items():
            is_later = name not in format_1.FIGURE_NAMES and figures.get(name) is None
            if not is_later and (recorded := figures[name]) != value:
                text = f"summary.json: {name} is {recorded!r} in the record and {value!r} in the replay"
                return self._differ(Difference(self.slots[-1], "summary", name, text))
        return None

    def _differ(self, difference: Difference) -> None:
        run, lines = self.recorded, [difference.text]
        if self.system.inputs.began_in_format_1:
            corrections = corrections_for(run.system, actions_of(run), difference.table, difference.column or "")
            lines += [f"A later correction can explain it: {sentence}" for sentence in corrections]
        if changes := differences_in_making(run.summary):
            lines.append(f"The record was made otherwise, which can explain it: {', '.join(changes)}")
        self.difference = "\n".join(lines)


def _first_difference(name: str, recorded: pa.Table, replayed: pa.Table) -> Difference | None:
    if recorded.equals(replayed):
        return None
    rows = ((row for batch in table.to_batches(4096) for row in batch.to_pylist()) for table in (recorded, replayed))
    for was, now in zip_longest(*rows):
        if was != now:
            row = min(filter(None, (was, now)), key=lambda row: row["slot"] if row["slot"] is not None else math.inf)
            place = ", ".join([f"{name}, slot {row['slot']}", *(f"{key} {row[key]}" for key in _ROW_NAMES[name])])
            if not (was and now) or was["slot"] != now["slot"]:
                side = "record" if row is was else "replay"
                return Difference(row["slot"], name, None, f"{place}: only the {side} has this row")
            column = next(column for column in was if was[column] != now[column])
            text = f"{place}: {column} is {was[column]!r} in the record and {now[column]!r} in the replay"
            return Difference(row["slot"], name, column, text)
    return None
