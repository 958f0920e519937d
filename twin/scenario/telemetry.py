"""Matching telemetry to a system: names become indices, and the rows that fit nothing are set aside."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Bools, Floats, Ints
from twin.core.errors import listed
from twin.radio.weather.propagation import DEEPEST_FADE_DB
from twin.readers.telemetry import UNIX_EPOCH, Reports
from twin.simulation.system import System
from twin.simulation.telemetry.rows import NOT_GIVEN, Batch, Status, TelemetryRows

_UNKNOWN = -2
# Outside these, a value is a marker for "no reading", such as -999. A beacon does read small negative fades.
_RANGES = {"power_dbw": (-100, 100), "sinr_db": (-300, 200), "fade_db": (-10, DEEPEST_FADE_DB)}


class Matched(NamedTuple):
    batch: Batch
    warnings: list[str]  # about the rows that were set aside


def match_telemetry(reports: Reports, system: System, latest_us: int) -> Matched:
    """A row that is dated after `latest_us`, counted from the run's start, is impossible."""
    gateway = _indices(reports.gateway, system.gateways.names)
    site, permitted = np.maximum(gateway, 0), np.pad(system.radio.permitted, ((0, 0), (1, 0)))
    rows = TelemetryRows(
        time_us=reports.time - (system.start - UNIX_EPOCH) // timedelta(microseconds=1),
        gateway=np.where(gateway < 0, _UNKNOWN, gateway),
        antenna=_numbers(reports.antenna, 1, system.gateways.antennas[site], blank=0),
        status=_indices(reports.status, [Status(number).name for number in range(Status.DOWN + 1)]),
        satellite=_indices(reports.satellite, system.constellation.names),
        subchannel=_subchannels(reports.subchannel, site, permitted),
        extra_subchannel=np.where(
            reports.extra_subchannel == 0, 0, _subchannels(reports.extra_subchannel, site, permitted)
        ),
        power_dbw=reports.power_dbw,
        sinr_db=reports.sinr_db,
        fade_db=np.maximum(reports.fade_db, 0),
    )
    warnings, kept = [], np.ones(len(rows), dtype=bool)

    def set_aside(bad: Bools, why: str, values: NDArray[np.generic] | None = None) -> None:
        if (bad := bad & kept).any():
            distinct = dict.fromkeys(() if values is None else values[bad].tolist())
            examples = listed(value if isinstance(value, str) else f"{value:g}" for value in distinct)
            warnings.append(f"{bad.sum():,} of the rows are left out, for {why}{examples and ': '}{examples}")
            kept[bad] = False

    for name in ("gateway", "antenna", "status", "satellite", "subchannel", "extra_subchannel"):
        set_aside(getattr(rows, name) == _UNKNOWN, f"an unknown {name}", getattr(reports, name))
    unknown = int((~kept).sum())
    for name, (low, high) in _RANGES.items():
        values = getattr(reports, name)
        set_aside((values < low) | (values > high), f"a {name} outside {low} to {high}", values)
    set_aside(rows.time_us > latest_us, "a time too far ahead")
    return Matched(Batch(rows.where(kept), unknown, int((~kept).sum()) - unknown), warnings)


def _indices(cells: NDArray[np.object_], names: Sequence[str]) -> Ints:
    """Return each cell's index among the names. Letter case counts only where it tells two names apart."""
    index = {name: number for number, name in enumerate(names)} | {"": NOT_GIVEN}
    if others := set(cells) - index.keys():
        folded = {name.casefold(): number for name, number in index.items()}
        index |= {cell: folded.get(cell.casefold(), _UNKNOWN) for cell in others}
    return np.fromiter(map(index.__getitem__, cells), np.int64, len(cells))


def _numbers(values: Floats, least: int, most: Ints | int, *, blank: int) -> Ints:
    is_known = (values >= least) & (values <= most) & (values == np.floor(values))
    return np.where(np.isnan(values), blank, np.where(is_known, values, _UNKNOWN)).astype(np.int64)


def _subchannels(values: Floats, gateway: Ints, permitted: Bools) -> Ints:
    """A subchannel that a gateway is not equipped for is unknown there."""
    numbers = _numbers(values, 1, permitted.shape[1] - 1, blank=NOT_GIVEN)
    return np.where((numbers < 0) | permitted[gateway, np.maximum(numbers, 0)], numbers, _UNKNOWN)
