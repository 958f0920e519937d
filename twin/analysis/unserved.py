"""Where on the ground demand goes unserved, and why.

A place shares its demand equally among its satellites, and a satellite treats all its demand alike. So each cause takes
the mean of the shares that it takes on the place's satellites.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from twin.core.arrays import Floats
from twin.metrics.measurements import UNSERVED_CAUSES, SatelliteMeasurements
from twin.orbits.positions import Positions
from twin.simulation.system import System
from twin.storage.contents.tables import satellite_measurements
from twin.storage.run import Run
from twin.traffic.demand import Demand

_CELLS_DEG = (0.25, 0.5, 1.0, 2.0)
_CELLS_ACROSS = 40  # at most, unless they have the largest size. More would leave holes between the places on land.
_MOST_SLOTS, _LEAST_SLOTS, _MOST_PLACE_SLOTS = 120, 5, 3_000_000  # that are sampled from a run


@dataclass(frozen=True, kw_only=True)
class UnservedCells:
    """Means over some slots, for each cell of latitude and longitude that holds a place."""

    slots: int
    cell_deg: float
    lat_deg: Floats  # of each cell's middle
    lon_deg: Floats
    offered_bps: Floats
    unserved_bps: dict[str, Floats]  # by cause


def unserved_in_run(run: Run, stretches: Sequence[range]) -> UnservedCells:
    """Sample the slots evenly, and take fewer where the places are many."""
    demand, held = run.system.demand, np.fromiter(chain(*stretches), np.int64)
    assert demand
    count = min(len(held), _MOST_SLOTS, max(_MOST_PLACE_SLOTS // len(demand.place_bps), _LEAST_SLOTS))
    total_bps = np.zeros((1 + len(UNSERVED_CAUSES), len(demand.place_bps)))
    for slot in held[((np.arange(count) + 0.5) * len(held) / count).astype(int)].tolist():
        system = run.system_at(slot)
        total_bps += _by_place(system, slot, satellite_measurements(run.satellites(slot), system))
    return _by_cell(demand, total_bps / count, count)


def unserved_in_slot(system: System, slot: int, satellites: SatelliteMeasurements) -> UnservedCells:
    assert system.demand
    return _by_cell(system.demand, _by_place(system, slot, satellites), 1)


def _by_place(system: System, slot: int, satellites: SatelliteMeasurements) -> Floats:
    """Return a row of each place's demand, and then one for each cause."""
    demand, when = system.demand, system.time_of(slot)
    assert demand
    km, valid = system.constellation.positions(when)
    shares, offered_bps = np.zeros((len(UNSERVED_CAUSES), len(km))), satellites.offered_bps
    unserved_bps = np.array([*satellites.unserved_bps().values()])
    shares[:, satellites.satellite] = unserved_bps / np.where(offered_bps > 0, offered_bps, 1)
    by_place = demand.coverage.mean_overhead(shares, Positions(km, valid & (system.constellation.operator == 0)))
    by_place[:, np.isnan(by_place[0])] = [[cause == "no_satellite"] for cause in UNSERVED_CAUSES]
    rows_bps: Floats = np.vstack([np.ones(by_place.shape[1]), by_place]) * demand.offered_bps(when)
    return rows_bps


def _by_cell(demand: Demand, by_place_bps: Floats, slots: int) -> UnservedCells:
    lon_deg = (demand.lon_deg + 180) % 360
    extent_deg = max(np.ptp(demand.lat_deg), min(np.ptp(lon_deg), np.ptp(demand.lon_deg % 360)))
    cell_deg = next((size for size in _CELLS_DEG if size * _CELLS_ACROSS >= extent_deg), _CELLS_DEG[-1])
    columns = 360 / cell_deg
    row = np.minimum((demand.lat_deg + 90) // cell_deg, columns / 2 - 1)
    cells, cell = np.unique(row * columns + lon_deg // cell_deg, return_inverse=True)
    offered_bps, *unserved_bps = (np.bincount(cell, each).astype(np.float64) for each in by_place_bps)
    return UnservedCells(
        slots=slots,
        cell_deg=cell_deg,
        lat_deg=(cells // columns + 0.5) * cell_deg - 90,
        lon_deg=(cells % columns + 0.5) * cell_deg - 180,
        offered_bps=offered_bps,
        unserved_bps=dict(zip(UNSERVED_CAUSES, unserved_bps, strict=True)),
    )
