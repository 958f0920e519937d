"""Reading a run folder."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from twin.core.errors import InputError
from twin.metrics.measurements import LinkMeasurements
from twin.network.link_table import DOWN, Direction
from twin.scenario.reloading import reloaded
from twin.scenario.schema import Scenario
from twin.scenario.script.times import Timeline, parse_utc
from twin.scenario.system import BuiltSystem
from twin.simulation.inputs import Reloads
from twin.storage.contents.copies import reader_of_copies, reloads_by_slot
from twin.storage.contents.inputs import scenario_in, system_in
from twin.storage.contents.recent import RecentSlots, read_recent
from twin.storage.contents.summary import read_summary
from twin.storage.contents.tables import LINK_TABLES, SCHEMAS, measurements_in, with_every_column
from twin.storage.disk.integrity import Integrity
from twin.storage.queries.conflicts import conflict_graph_of

if TYPE_CHECKING:
    import networkx as nx


class Run:
    """A run folder, finished or not. Tables come as pyarrow Tables, which have `.to_pandas()`.

    A run that is being served is seen up to the last slot that had finished when it was opened.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        recent, committed = read_recent(path), read_summary(path)
        self._committed = range(committed["first_slot"], committed["last_slot"] + 1)
        self._recent = RecentSlots(recent, committed["last_slot"])
        self.summary = self._recent.summary(committed)
        self._last_system: dict[int, BuiltSystem] = {}

    def __repr__(self) -> str:
        state = "complete" if self.summary["complete"] else "incomplete"
        return f"<Run {self.path}: {state}, holding {self.holding()}>"

    @property
    def window(self) -> range:
        """The slots that the tables cover. Under a byte limit, the summary's figures cover more."""
        return range(self.summary["first_slot"], self.summary["last_slot"] + 1)

    @property
    def timeline(self) -> Timeline:
        """The timeline reads the times that a user gives for this run."""
        return Timeline(parse_utc(self.summary["start"]), round(self.summary["slot_s"] * 1e6), self.window.stop)

    @cached_property
    def scenario(self) -> Scenario:
        """Return the scenario as it ran, with every default written out."""
        return scenario_in(self.path, {})

    def links(self, slot: int | range | None = None) -> pa.Table:
        """Return the downlinks, with one row a link and slot, for all slots or for those given."""
        return self.table("links", slot)

    def uplinks(self, slot: int | range | None = None) -> pa.Table:
        """Return the uplinks, with the columns of `links`. The table is empty if the run has no uplink."""
        return self.table("uplinks", slot)

    def slots(self, slot: int | range | None = None) -> pa.Table:
        return self.table("slots", slot)

    def events(self, slot: int | range | None = None) -> pa.Table:
        return self.table("events", slot)

    def gateways(self, slot: int | range | None = None) -> pa.Table:
        """Return one row a gateway and slot, with its fade and its uptime. Slots recorded in format 1 have none."""
        return self.table("gateways", slot)

    def satellites(self, slot: int | range | None = None) -> pa.Table:
        """Return one row a slot for each satellite with demand or a link. A run without traffic has none."""
        return self.table("satellites", slot)

    def protected(self, slot: int | range | None = None) -> pa.Table:
        """Return one row a protected site and slot, with its aggregate I/N. A run without such sites has none."""
        return self.table("protected", slot)

    def residuals(self, slot: int | range | None = None) -> pa.Table:
        """Return one row for each SINR that telemetry reported, beside the predicted one."""
        return self.table("residuals", slot)

    def measurements(self, slots: range, direction: Direction = DOWN) -> Iterator[tuple[int, LinkMeasurements]]:
        """Yield each of these slots that has links, with its links as the engine had them."""
        for part in self.parts(LINK_TABLES[direction], slots):
            yield from measurements_in(part, self.system)

    def conflict_graph(self, slot: int) -> "nx.Graph[Hashable]":
        """Build a slot's conflict graph. Nodes are satellites, or (satellite, gateway) with several feeder antennas."""
        return conflict_graph_of(self, slot)

    @cached_property
    def system(self) -> BuiltSystem:
        """Return the system with every satellite that the run has known."""
        return self.system_at(max(self._reloads))

    def system_at(self, slot: int) -> BuiltSystem:
        """Return the system with the orbital elements that were in force in a slot."""
        since = max(first for first in self._reloads if first <= slot)
        if since not in self._last_system:
            self._last_system = {since: reloaded(self._as_started, self._reloads[since], reader_of_copies(self.path))}
        return self._last_system[since]

    @cached_property
    def _as_started(self) -> BuiltSystem:
        return system_in(self.path, self.scenario, to_run=False)

    @cached_property
    def _reloads(self) -> dict[int, Reloads]:
        return reloads_by_slot(self.path)

    def span(self, first: int | None, last: int | None) -> range:
        """Return the slots from `first` to `last`, by default the whole window. Any outside it are refused."""
        held = self.window
        slots = range(held.start if first is None else first, held.stop if last is None else last + 1)
        if not (slots and slots.start in held and slots[-1] in held):
            raise InputError(f"{self.path} holds {self.holding()}. Give --from and --to among them, in that order")
        return slots

    def holding(self) -> str:
        return f"slots {self.window.start} to {self.window.stop - 1}" if self.window else "no slots"

    def table(self, name: str, slot: int | range | None) -> pa.Table:
        if slot is not None and not isinstance(slot, range):
            if slot not in self.window:
                raise InputError(f"{self.path} has no slot {slot}. It holds {self.holding()}")
            slot = range(slot, slot + 1)
        return pa.concat_tables([SCHEMAS[name].empty_table(), *self.parts(name, self.window if slot is None else slot)])

    def parts(self, name: str, wanted: range) -> Iterator[pa.Table]:
        """Yield a table's rows for these slots, a part at a time."""
        for _, part in self.stored_parts(name, wanted):
            yield with_every_column(name, part)

    def tables_by_part(
        self, names: Sequence[str] = tuple(SCHEMAS), wanted: range | None = None
    ) -> Iterator[dict[str, pa.Table]]:
        """Yield these tables together, a part at a time. A table that a part's format lacked is empty."""
        wanted = self.window if wanted is None else wanted
        streams = {name: self.stored_parts(name, wanted) for name in {"slots", *names}}
        heads = {name: next(stream, None) for name, stream in streams.items()}
        while leading := heads["slots"]:
            tables = {name: SCHEMAS[name].empty_table() for name in streams}
            for name, head in heads.items():
                if head and head[0] == leading[0]:
                    tables[name], heads[name] = with_every_column(name, head[1]), next(streams[name], None)
            yield tables

    def stored_parts(self, name: str, wanted: range, *, verify: bool = True) -> Iterator[tuple[range, pa.Table]]:
        """Yield each part's slots, and its rows for those wanted, with only the columns that it was written with."""
        integrity = Integrity(self.path, self._committed)
        # A long run has thousands of parts, and a reader that follows a service wants none of them.
        parts = {} if wanted.step > 0 and wanted.start in self._recent.slots else integrity.parts(name)
        low, high = sorted((wanted.start, wanted.stop))
        for covered, path in parts.items():
            if low < covered.stop and covered.start <= high and (here := [slot for slot in covered if slot in wanted]):
                part = integrity.read_part(name, covered, path, verify=verify)
                yield covered, part if len(here) == len(covered) else part.filter(pc.field("slot").isin(here))
        if (recent := self._recent.table(name, wanted)) is not None:
            yield self._recent.slots, recent
