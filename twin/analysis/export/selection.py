"""The links that an export covers."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

from twin.metrics.measurements import LinkMeasurements
from twin.network.link_table import DOWN, Direction
from twin.scenario.script.times import utc_text
from twin.storage.run import Run


@dataclass(frozen=True)
class Selection:
    """A run's links in some of its slots, at one gateway or at all, as they are tuned in one direction."""

    run: Run
    slots: range
    gateway: int | None = None
    direction: Direction = DOWN

    def links_by_slot(self) -> Iterator[tuple[int, LinkMeasurements]]:
        """Yield each slot that has any of these links, with the links."""
        for slot, links in self.run.measurements(self.slots, self.direction):
            if chosen := links if self.gateway is None else links.where(links.gateway == self.gateway):
                yield slot, chosen

    def time_text(self, since_start_us: int) -> str:
        """Write a time in ISO 8601. All of a run's times have the same digits, so that they parse and sort alike."""
        system = self.run.system
        whole_seconds = not (system.start.microsecond or system.slot_us % 1_000_000)
        moment = system.start + timedelta(microseconds=since_start_us)
        return utc_text(moment, "seconds" if whole_seconds else "microseconds")

    def slot_text(self, slot: int) -> str:
        """Write the time at which a slot starts."""
        return self.time_text(slot * self.run.system.slot_us)
