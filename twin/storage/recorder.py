"""The observer that fills a run folder."""

import math
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from zlib import crc32

from twin.scenario.system import BuiltSystem
from twin.simulation.clock import Slot
from twin.simulation.state import State
from twin.storage.contents.checkpoint import Checkpoint, checkpoint_path, encode_checkpoint
from twin.storage.contents.journal import count_entries
from twin.storage.contents.log import LOG, LogFormatter
from twin.storage.contents.part import Part
from twin.storage.contents.recent import RECENT, encode_record
from twin.storage.contents.summary import SUMMARY, summarise, write_summary
from twin.storage.contents.table_maker import TableMaker
from twin.storage.disk.files import append, write_whole
from twin.storage.disk.window import discard_before, first_slot_to_keep, folder_bytes
from twin.storage.sizing import EVENT_BYTES, RESIDUAL_BYTES, SATELLITE_BYTES, link_bytes

_SLACK_BYTES = 5000  # A directory grows by a block at a time, and a part adds a line of checksums.
_MOST_RECENT_SHARE = 1 / 8  # of a byte limit, for the file of recent slots


class Recorder:
    """The recorder writes each part with its checkpoint, and keeps the folder under its byte limit at every moment."""

    def __init__(
        self, folder: Path, system: BuiltSystem, checkpoint: Checkpoint, first_slot: int, part_slots: int
    ) -> None:
        """`checkpoint` holds the engine's own state, and is kept up to date in place."""
        self._folder, self._system, self._checkpoint, self._part_slots = folder, system, checkpoint, part_slots
        self._tables, self._log = TableMaker(system), LogFormatter(system)
        self._limit_bytes = system.scenario.records.max_bytes or math.inf
        self._room_bytes = self._limit_bytes / 4  # for the next part
        self._counted_to = perf_counter()
        self._writer: ThreadPoolExecutor | None = None
        self._writing: Future[int] | None = None
        self._begin_part()
        self.first_slot, self._recent_bytes = first_slot, 0
        (folder / RECENT).unlink(missing_ok=True)  # Those slots run again.
        self.folder_bytes = self._committed_bytes = folder_bytes(folder)
        self._publish()

    def __call__(self, slot: Slot) -> None:
        began = perf_counter()
        if self._writing and self._writing.done():
            self._wait_for_writer()
        if lines := self._log.lines_of(slot):
            self._require_room(2 * len(lines))
            append(self._folder / LOG, lines)
            self.folder_bytes += len(lines)
            self._log_bytes += len(lines)
            self._log_crc32: int = crc32(lines, self._log_crc32)
        self._held.append(slot)
        self._held_bytes += link_bytes(slot.system) * len(slot.links) * len(self._system.radios)
        self._held_bytes += EVENT_BYTES * len(slot.events)
        self._held_bytes += RESIDUAL_BYTES * len(slot.telemetry.residuals) if slot.telemetry else 0
        self._held_bytes += SATELLITE_BYTES * len(slot.measured.traffic.satellites) if slot.measured.traffic else 0
        for expectation, evidence in zip(self._system.scenario.expect, self._checkpoint.evidence, strict=True):
            evidence.gather(expectation, slot)
        self._records_s += perf_counter() - began
        # A part ends early if it outgrows the room kept for it, as when a script changes the allocator.
        grown_bytes = self._held_bytes + 2 * (self.folder_bytes - self._committed_bytes)
        if (slot.index + 1) % self._part_slots == 0 or grown_bytes * (1 + 1 / len(self._held)) > self._room_bytes:
            self._end_part()

    def follow(self, state: State) -> None:
        """Write checkpoints of this state from now on. It must be at the end of the last slot that is given."""
        self._checkpoint.state = state

    def expose(self, slot: Slot) -> None:
        """Let other processes read the slot that was just recorded, without waiting for its part to end."""
        self._wait_for_writer()
        if not self._held:
            return
        began, follows = perf_counter(), self._held[-2].index if len(self._held) > 1 else self._part_from - 1
        summary = summarise(self._system, self._checkpoint, self.first_slot)
        record = encode_record(follows, slot.index, self._tables.tables([slot]), summary)
        is_allowed = self._recent_bytes + len(record) <= _MOST_RECENT_SHARE * self._limit_bytes
        if is_allowed and self._excess_bytes(len(record) + self._room_bytes) > 0:
            self._trim(len(record) + self._room_bytes)
        if not is_allowed or self._excess_bytes(len(record) + self._room_bytes) > 0:
            self.commit()  # A part is smaller than its records.
            return
        append(self._folder / RECENT, record)
        self._count_recent(len(record))
        self._records_s += perf_counter() - began

    def commit(self) -> None:
        """Write out the slots held, and then the checkpoint that makes them count. Call it between steps."""
        began, folder = perf_counter(), self._folder
        self._wait_for_writer()
        if not self._held:
            return
        part = self._part()
        tables = part.encode(self._tables)
        self._require_room(sum(map(len, tables.values())))
        self.folder_bytes += part.write(folder, tables)
        self._book_time(began)
        checkpoint = encode_checkpoint(self._checkpoint)
        self._require_room(len(checkpoint))
        write_whole(checkpoint_path(folder, part.covered.stop), checkpoint)
        self.folder_bytes += len(checkpoint)
        self._begin_part()
        self._publish(-self._recent_bytes)
        if self._recent_bytes:  # Only now does the summary cover those slots.
            (folder / RECENT).unlink(missing_ok=True)
            self._count_recent(-self._recent_bytes)

    @contextmanager
    def writing_beside(self) -> Iterator[None]:
        """Let another thread write the parts while the next slots run. On leaving, they are all on the disk."""
        try:
            with ThreadPoolExecutor(1, thread_name_prefix="twin-records") as self._writer:
                yield
        finally:
            self._writer = None
        self._wait_for_writer()

    def _end_part(self) -> None:
        """A byte limit and the file of recent slots both need to know at once what is on the disk."""
        if self._writer is None or self._limit_bytes < math.inf or self._recent_bytes:
            self.commit()
            return
        began, folder, maker = perf_counter(), self._folder, self._tables
        self._wait_for_writer()
        self._book_time(began)
        part, checkpoint = self._part(), encode_checkpoint(self._checkpoint)
        summary = summarise(self._system, self._checkpoint, self.first_slot)

        def write() -> int:
            added_bytes = part.write(folder, part.encode(maker))
            write_whole(checkpoint_path(folder, part.covered.stop), checkpoint)
            write_summary(folder, summary)
            return added_bytes + len(checkpoint)

        self._writing = self._writer.submit(write)
        self._begin_part()
        self._records_s = perf_counter() - self._counted_to

    def _wait_for_writer(self) -> None:
        """A part that has failed fails every later call too, so that none is written after a gap."""
        if self._writing:
            self.folder_bytes += self._writing.result()
            self._writing = None

    def _part(self) -> Part:
        return Part(
            slots=self._held,
            follows_checkpoint=self._part_from,
            log_bytes=self._log_bytes,
            log_crc32=self._log_crc32,
            journal_entries=count_entries(self._folder, range(self._part_from, self._held[-1].index + 1)),
        )

    def make_room(self, extra_bytes: int) -> bool:
        """Prepare for a file or a line that is about to be added. Returns whether it fits, and then counts it."""
        if extra_bytes > self._limit_bytes * 0.75:  # No slot is given up in vain.
            return False
        if self._excess_bytes(extra_bytes + self._room_bytes) > 0:
            self.commit()
            self._publish(extra_bytes)
        if fits := self._excess_bytes(extra_bytes + self._room_bytes) <= 0:
            self.folder_bytes += extra_bytes
            self._committed_bytes += extra_bytes
        return fits

    def _count_recent(self, more_bytes: int) -> None:
        """Count the file of recent slots in the folder's size, but not in that of the part."""
        self._recent_bytes += more_bytes
        self.folder_bytes += more_bytes
        self._committed_bytes += more_bytes

    def count_in_part(self, extra_bytes: int) -> None:
        """Note a file that can be deleted only with the part under way, which must then end the sooner."""
        self._held_bytes += extra_bytes

    def _begin_part(self) -> None:
        self._part_from = self._checkpoint.state.slot
        self._held: list[Slot] = []
        self._held_bytes, self._log_bytes, self._log_crc32, self._records_s = 0, 0, 0, 0.0

    def _book_time(self, commit_began: float) -> None:
        """Share the time spent on a part among its slots, or a median would hide what writing costs."""
        now, timings = perf_counter(), self._checkpoint.timings
        share_s = (self._records_s + now - commit_began) / len(self._held)
        for slot in self._held:
            timings.add(slot.stage_s | {"records": share_s, "total": slot.stage_s["total"] + share_s})
        timings.wall_s += now - self._counted_to
        self._counted_to = now

    def _publish(self, extra_bytes: int = 0) -> None:
        """Bring the summary up to date, and leave room for the next part."""
        if last_part_bytes := self.folder_bytes - self._committed_bytes:
            self._room_bytes = min(max(3 * last_part_bytes, self._limit_bytes / 20), self._limit_bytes / 4)
        self._summary = summarise(self._system, self._checkpoint, self.first_slot)
        self._trim(extra_bytes + 1.5 * self._room_bytes)
        self._committed_bytes = self.folder_bytes

    def _require_room(self, extra_bytes: int) -> None:
        """Stop the run, with all its committed slots, rather than go over the limit."""
        if self._excess_bytes(extra_bytes) > 0:
            self._trim(extra_bytes)
        if (excess_bytes := self._excess_bytes(extra_bytes)) > 0:
            raise self._system.scenario.error(
                "records.max_bytes",
                f"is too small for what slot {self._checkpoint.state.slot - 1} writes. The run is kept; continue it "
                f"with --set records.max_bytes={round(2 * (self._limit_bytes + excess_bytes))} or more",
            )

    def _trim(self, extra_bytes: float) -> None:
        """Write the summary, and then drop the slots that it no longer promises, until so much more would fit."""
        first_slot, excess_bytes = self.first_slot, self._excess_bytes(extra_bytes)
        if excess_bytes > 0:  # A twentieth more goes, so as to trim seldom.
            first_slot = max(first_slot_to_keep(self._folder, excess_bytes + self._limit_bytes / 20), first_slot)
        write_summary(self._folder, self._summary | {"first_slot": first_slot})
        if first_slot > self.first_slot:
            discard_before(self._folder, first_slot)
            freed_bytes = self.folder_bytes - folder_bytes(self._folder)
            self.first_slot = first_slot
            self.folder_bytes -= freed_bytes
            self._committed_bytes -= freed_bytes

    def _excess_bytes(self, extra_bytes: float) -> float:
        """The log and the summary count twice, since each is copied when it is rewritten."""
        if self._limit_bytes == math.inf:
            return -math.inf
        copied = (self._folder / name for name in (LOG, SUMMARY))
        copied_bytes = sum(path.stat().st_size for path in copied if path.exists())
        return self.folder_bytes + extra_bytes + copied_bytes + _SLACK_BYTES - self._limit_bytes
