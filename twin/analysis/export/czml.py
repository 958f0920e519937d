"""The gateways, the linked satellites and their contacts as CZML, which Cesium plays on a globe.

Ids are made of numbers, since `#` and `.` in a name would have a meaning in a reference. No packet has a `description`,
which a viewer would show as HTML.
"""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from twin.analysis.export.contacts import Assignment, Stretches, assignments_of, contact_row
from twin.analysis.export.selection import Selection
from twin.simulation.system import System

Packet = dict[str, Any]

_LONGEST_STEP_S = 10  # A straight line between samples is then within about 110 m of a low orbit.
# The colours of Okabe and Ito, by subchannel.
_COLOURS = ((230, 159, 0), (86, 180, 233), (0, 158, 115), (240, 228, 66), (0, 114, 178), (213, 94, 0), (204, 121, 167))


def czml(selection: Selection) -> Iterator[str]:
    """Yield a JSON array with one packet a line."""
    yield f"[{json.dumps(_document(selection))}"
    for packets in (_gateways, _passes_and_contacts):
        for packet in packets(selection):
            yield f",\n{json.dumps(packet, allow_nan=False)}"
    yield "]\n"


def _document(selection: Selection) -> Packet:
    start, end = selection.slot_text(selection.slots.start), selection.slot_text(selection.slots.stop)
    return {
        "id": "document",
        "version": "1.0",
        "name": selection.run.summary["name"],
        "clock": {"interval": f"{start}/{end}", "currentTime": start, "multiplier": 10},
    }


def _gateways(selection: Selection) -> Iterator[Packet]:
    for g, site in enumerate(selection.run.system.gateways.rows()):
        if selection.gateway in (None, g):
            yield {
                "id": f"gateway/{g}",
                "name": site["name"],
                "position": {"cartographicDegrees": [site["lon_deg"], site["lat_deg"], site["alt_m"]]},
                "point": {"pixelSize": 8},
                "label": {"text": site["name"], "font": "13px sans-serif", "pixelOffset": {"cartesian2": [0, 16]}},
            }


def _passes_and_contacts(selection: Selection) -> Iterator[Packet]:
    """Yield each contact as it ends, and each pass: the track of a satellite for as long as it has any link."""
    contacts, passes = Stretches[Assignment](), Stretches[int]()
    tracks: dict[int, list[float]] = {}
    for slot, links in selection.links_by_slot():
        for assignment, slots in contacts.advance(slot, assignments_of(links)):
            yield _contact(selection, assignment, slots, passes.first_slots[assignment.satellite])
        for satellite, slots in passes.advance(slot, links.satellite.tolist()):
            yield _pass(selection, satellite, slots, tracks.pop(satellite))
        _extend_tracks(tracks, selection.run.system_at(slot), slot, passes.first_slots)
    for assignment, slots in contacts.close():
        yield _contact(selection, assignment, slots, passes.first_slots[assignment.satellite])
    for satellite, slots in passes.close():
        yield _pass(selection, satellite, slots, tracks.pop(satellite))


def _extend_tracks(tracks: dict[int, list[float]], system: System, slot: int, first_slots: dict[int, int]) -> None:
    """Add a slot's samples, each of four numbers: seconds since the pass began, and the Earth-fixed position in m."""
    steps = math.ceil(system.slot_s / _LONGEST_STEP_S)
    for step in range(steps + 1):
        # A pass that goes on already has the slot's start, as the end of the slot before.
        satellites = [satellite for satellite, first in first_slots.items() if step or first == slot]
        positions = system.constellation.positions(system.time_of(slot, step / steps))
        positions = positions.take(np.array(satellites, dtype=np.int64))
        positions_m = (positions.km * 1e3).round(1).tolist()
        for satellite, position_m, is_valid in zip(satellites, positions_m, positions.valid, strict=True):
            since_s = round((slot - first_slots[satellite] + step / steps) * system.slot_s, 6)
            tracks.setdefault(satellite, []).extend([since_s, *position_m] if is_valid else [])


def _pass(selection: Selection, satellite: int, slots: range, track: list[float]) -> Packet:
    start, end = selection.slot_text(slots.start), selection.slot_text(slots.stop)
    return {
        "id": f"satellite/{satellite}/{slots.start}",
        "name": selection.run.system.constellation.names[satellite],
        "availability": f"{start}/{end}",
        "position": {"epoch": start, "referenceFrame": "FIXED", "cartesian": track},
        "point": {"pixelSize": 4},
    }


def _contact(selection: Selection, assignment: Assignment, slots: range, pass_slot: int) -> Packet:
    row = contact_row(selection, assignment, slots)
    ends = [f"gateway/{assignment.gateway}#position", f"satellite/{assignment.satellite}/{pass_slot}#position"]
    colour = _COLOURS[(assignment.subchannel - 1) % len(_COLOURS)]
    return {
        "id": f"contact/{assignment.gateway}/{assignment.antenna}/{slots.start}",
        "name": "{gateway}, antenna {antenna}, to {satellite}".format(**row),
        "availability": "{start}/{end}".format(**row),
        "properties": {name: value for name, value in row.items() if value is not None},
        "polyline": {
            "positions": {"references": ends},
            "arcType": "NONE",
            "material": {"solidColor": {"color": {"rgba": [*colour, 255]}}},
        },
    }
