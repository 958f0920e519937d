"""The contact plan: which antenna follows which satellite, on which subchannel and at what power."""

from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from twin.analysis.export.selection import Selection
from twin.metrics.measurements import LinkMeasurements
from twin.network.link_table import DOWN
from twin.storage.disk.files import csv_lines

Key = TypeVar("Key")

_COLUMNS = ("gateway", "antenna", "satellite", "start", "end", "subchannel", "frequency_ghz", "power_dbw")
_SECOND_CARRIER = ("extra_subchannel", "extra_frequency_ghz")


class Assignment(NamedTuple):
    """What stays the same throughout a contact. The fields are columns of `LinkMeasurements`."""

    gateway: int
    antenna: int
    satellite: int
    subchannel: int
    extra_subchannel: int
    power_dbw: float


class Stretches(Generic[Key]):
    """Finds the unbroken slots in which each key is present. It holds only the stretches that have not ended.

    >>> stretches = Stretches()
    >>> stretches.advance(0, "ab"), stretches.advance(1, "b"), stretches.advance(3, "b"), stretches.close()
    ([], [('a', range(0, 1))], [('b', range(0, 2))], [('b', range(3, 4))])
    """

    def __init__(self) -> None:
        self.first_slots: dict[Key, int] = {}
        self._stop = 0

    def advance(self, slot: int, keys: Iterable[Key]) -> list[tuple[Key, range]]:
        """Take the keys of a later slot, and return the stretches that have ended before it."""
        current, ended = dict.fromkeys(keys, slot), []
        for key, first in self.first_slots.items():
            if slot == self._stop and key in current:
                current[key] = first
            else:
                ended.append((key, range(first, self._stop)))
        self.first_slots, self._stop = current, slot + 1
        return ended

    def close(self) -> list[tuple[Key, range]]:
        return self.advance(self._stop, ())


def assignments_of(links: LinkMeasurements) -> Iterator[Assignment]:
    columns = (getattr(links, name).tolist() for name in Assignment._fields)
    return map(Assignment._make, zip(*columns, strict=True))


def contacts(selection: Selection) -> Iterator[tuple[Assignment, range]]:
    """Yield each assignment with the unbroken slots for which it holds, in the order in which they end."""
    stretches = Stretches[Assignment]()
    for slot, links in selection.links_by_slot():
        yield from stretches.advance(slot, assignments_of(links))
    yield from stretches.close()


def contact_row(selection: Selection, assignment: Assignment, slots: range) -> dict[str, object]:
    """Return a contact's values under the names of the CSV's columns."""
    system, extra = selection.run.system, assignment.extra_subchannel
    centre_ghz = system.radios[selection.direction].centre_ghz
    return assignment._asdict() | {
        "gateway": system.gateways.names[assignment.gateway],
        "satellite": system.constellation.names[assignment.satellite],
        "start": selection.slot_text(slots.start),
        "end": selection.slot_text(slots.stop),
        "frequency_ghz": float(centre_ghz[assignment.subchannel]),
        "extra_subchannel": extra or None,
        "extra_frequency_ghz": float(centre_ghz[extra]) if extra else None,
    }


def contacts_csv(selection: Selection) -> Iterator[str]:
    figures = selection.run.summary if selection.direction == DOWN else selection.run.summary["uplink"]
    columns = _COLUMNS + _SECOND_CARRIER if figures["extra_share"] else _COLUMNS
    return csv_lines(columns, (contact_row(selection, *contact) for contact in contacts(selection)))
