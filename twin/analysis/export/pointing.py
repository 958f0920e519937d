"""Where each antenna points, each second."""

from collections.abc import Iterator

import numpy as np

from twin.analysis.export.selection import Selection
from twin.network.geometry import links_between, look_angles_deg
from twin.storage.disk.files import csv_lines

_COLUMNS = ("time", "gateway", "antenna", "satellite", "azimuth_deg", "elevation_deg", "range_km")
_STEP_US = 1_000_000


def pointing_csv(selection: Selection) -> Iterator[str]:
    return csv_lines(_COLUMNS, _rows(selection))


def _rows(selection: Selection) -> Iterator[dict[str, object]]:
    """The tables have only each slot's first instant, so the angles come from the orbits that were then in force."""
    for slot, links in selection.links_by_slot():
        system = selection.run.system_at(slot)
        gateways, start_us = system.gateways, slot * system.slot_us
        for offset_us in range(-start_us % _STEP_US, system.slot_us, _STEP_US):
            positions = system.constellation.positions(system.time_of(slot, offset_us / system.slot_us))
            placed = links.where(positions.valid[links.satellite])
            counts = np.bincount(placed.gateway, minlength=len(gateways))
            geometry = links_between(counts, placed.satellite, positions.km, gateways)
            azimuth_deg, elevation_deg = look_angles_deg(geometry, gateways)
            columns = (
                [selection.time_text(start_us + offset_us)] * len(placed),
                [gateways.names[g] for g in placed.gateway],
                placed.antenna.tolist(),
                [system.constellation.names[s] for s in placed.satellite],
                (azimuth_deg.round(6) % 360).tolist(),
                elevation_deg.round(6).tolist(),
                geometry.range_km.round(6).tolist(),
            )
            for values in zip(*columns, strict=True):
                yield dict(zip(_COLUMNS, values, strict=True))
