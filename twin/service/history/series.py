"""The main figures of every kept slot, as columns in memory, and pooled into buckets for a chart."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from twin.core.arrays import Floats, Ints
from twin.metrics.figures import figure
from twin.metrics.quantities import Figure
from twin.metrics.totals import figure_by_gateway
from twin.simulation.system import System
from twin.storage.run import Run

# The registry names a figure by its mean over slots, and a column of the history by its value in one.
COLUMNS = {
    name.removesuffix("_mean"): figure(name)
    for name in (
        *("links_mean", "capacity_bps_mean", "delivered_bps_mean"),
        *("carried_bps_mean", "unserved_bps_mean", "carried_share"),
        *("lf_rate", "fsr", "capacity_loss", "gateway_uptime", "uplink_lf_rate"),
    )
}
_COUNTS = {count.name for each in COLUMNS.values() for count in (each.numerator, each.denominator)}

Document = dict[str, Any]


class Series:
    """Each part of the slots table is read once. Two weeks of 10 s slots take about 30 MB."""

    def __init__(self, give_way: Callable[[], None]) -> None:
        self._give_way = give_way
        self._slots: Ints = np.empty(0, np.int64)
        self._counts: dict[str, Floats] = {name: np.empty(0) for name in _COUNTS}
        self._values: dict[str, Floats] = {name: np.empty(0) for name in COLUMNS}  # NaN where there is none
        self._read_to = 0

    def catch_up(self, run: Run, held: range) -> None:
        """Read the slots that are new, and forget those that the byte limit has dropped."""
        if held.stop <= self._read_to:
            return
        kept = slice(np.searchsorted(self._slots, held.start), None)
        slots, counts, values = [self._slots[kept]], [_rows(self._counts, kept)], [_rows(self._values, kept)]
        for part in run.parts("slots", range(max(self._read_to, held.start), held.stop)):
            slots.append(part["slot"].to_numpy())
            counts.append({name: _count(part, name) for name in _COUNTS})
            values.append({name: _figure_by_row(each, counts[-1]) for name, each in COLUMNS.items()})
            self._give_way()
        self._slots, self._counts, self._values = np.concatenate(slots), _joined(counts), _joined(values)
        self._read_to = held.stop

    def last(self, system: System, wanted: range, most: int) -> Document:
        """Return the last of the wanted slots, one a row."""
        rows = self._rows_of(wanted)
        rows = slice(max(rows.start, rows.stop - most), rows.stop)
        values: dict[str, NDArray[Any]] = _rows(self._values, rows)
        return _when(system, self._slots[rows]) | values | {"links": values["links"].astype(np.int64)}

    def pooled(self, system: System, wanted: range, buckets: int) -> Document:
        """Return the wanted slots in at most so many buckets. Each has its extremes, so that no spike is lost."""
        rows = self._rows_of(wanted)
        slots = self._slots[rows]
        width = _bucket_width(slots, buckets)
        starts = np.flatnonzero(np.diff(slots // width, prepend=-1))
        sizes = np.diff(starts, append=len(slots))
        sums = {name: np.add.reduceat(column[rows], starts) for name, column in self._counts.items()}
        return {
            **_when(system, slots[starts]),
            "last_slot": slots[starts + sizes - 1],
            **{name: _figure_by_row(each, sums) for name, each in COLUMNS.items()},
            "extremes": {name: _extremes(slots, column[rows], starts, sizes) for name, column in self._values.items()},
        }

    def _rows_of(self, wanted: range) -> slice:
        first, stop = np.searchsorted(self._slots, [wanted.start, wanted.stop]).tolist()
        return slice(first, max(first, stop))


def _bucket_width(slots: Ints, buckets: int) -> int:
    """Buckets begin at multiples of their width, so that a chart keeps its shape as slots are added.

    >>> [_bucket_width(np.arange(5, 15), buckets) for buckets in (10, 5, 2, 1)]
    [1, 3, 5, 15]
    """
    if not len(slots):
        return 1
    first, last = int(slots[0]), int(slots[-1])
    if buckets == 1:
        return last + 1
    width = -(-(last - first + 1) // buckets)
    return width if last // width - first // width < buckets else -(-(last - first) // (buckets - 1))


def _extremes(slots: Ints, values: Floats, starts: Ints, sizes: Ints) -> Document:
    """Return each bucket's lowest and highest value, and the first slot that has it."""
    document: Document = {}
    for name, pick in (("low", np.fmin), ("high", np.fmax)):
        extreme = pick.reduceat(values, starts)
        is_other = values != np.repeat(extreme, sizes)
        found = np.minimum.reduceat(np.where(is_other, np.iinfo(np.int64).max, slots), starts)
        document |= {name: extreme, f"{name}_slot": np.where(np.isnan(extreme), slots[starts], found)}
    return document


def _when(system: System, slots: Ints) -> Document:
    return {"slot": slots, "time": [system.time_of(slot) for slot in slots.tolist()]}


def _count(part: pa.Table, name: str) -> Floats:
    """A count that the part's release did not know is NaN."""
    return np.ones(len(part)) if name == "slots" else np.array(part[name].to_numpy(), np.float64)


def _figure_by_row(each: Figure, counts: dict[str, Floats]) -> Floats:
    return np.array(figure_by_gateway(each, counts), np.float64)


def _rows(columns: dict[str, Floats], rows: slice) -> dict[str, Floats]:
    return {name: column[rows] for name, column in columns.items()}


def _joined(parts: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
