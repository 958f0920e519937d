"""What a run's own operator had on the air, as stretches of time in which no carrier begins or ends."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twin.analysis.epfd.flux import Emissions
from twin.core.arrays import offsets
from twin.metrics.measurements import LinkMeasurements
from twin.network.link_table import DOWN, UP, Direction
from twin.radio.decibels import from_db
from twin.simulation.system import System
from twin.storage.contents.tables import LINK_TABLES, measurements_in
from twin.storage.run import Run

_LONGEST_US = 20_000_000  # For so long, a parabola follows a low orbit to within a metre.
_LinkEnds = dict[tuple[int, int], int]  # by gateway and antenna: when a fault ended its link, in microseconds


def emissions_in(run: Run, slots: range, direction: Direction) -> Iterator[Emissions]:
    """Yield the stretches of these slots, reading a part at a time. Slots that the clock jumped over have none."""
    name = LINK_TABLES[direction]
    for tables in run.tables_by_part((name, "events"), slots):
        links_by_slot = dict(measurements_in(tables[name], run.system))
        ends_by_slot = _ends_by_slot(tables["events"], run.system)
        for slot in tables["slots"]["slot"].to_pylist():
            yield from _stretches(run.system_at(slot), slot, direction, links_by_slot.get(slot), ends_by_slot[slot])


def _ends_by_slot(events: pa.Table, system: System) -> defaultdict[int, _LinkEnds]:
    """Find the links that a fault ended within a slot. One that ends at a boundary has no row in the next."""
    number_of = {name: number for number, name in enumerate(system.gateways.names)}
    ends: defaultdict[int, _LinkEnds] = defaultdict(dict)
    dropped = events.filter((pc.field("kind") == "link_down") & pc.field("reason").is_valid())
    for event in dropped.select(["time_s", "gateway", "antenna"]).to_pylist():
        slot, within_us = divmod(round(event["time_s"] * 1e6), system.slot_us)
        if within_us:
            ends[slot][number_of[event["gateway"]], event["antenna"]] = within_us
    return ends


def _stretches(
    system: System, slot: int, direction: Direction, links: LinkMeasurements | None, ends: _LinkEnds
) -> Iterator[Emissions]:
    if links is None:
        yield _silence(system, slot, direction)
        return
    end_us = np.full(len(links), system.slot_us)
    for (gateway, antenna), within_us in ends.items():
        end_us[(links.gateway == gateway) & (links.antenna == antenna)] = within_us
    end_us[system.gateways.operator[links.gateway] != 0] = 0  # The limits bind each system alone.
    even_us = np.linspace(0, system.slot_us, math.ceil(system.slot_us / _LONGEST_US) + 1).round().astype(np.int64)
    for from_us, to_us in pairwise(np.union1d(even_us, end_us).tolist()):
        yield _emissions(system, slot, direction, links.where(end_us >= to_us), from_us, to_us)


def _emissions(
    system: System, slot: int, direction: Direction, links: LinkMeasurements, from_us: int, to_us: int
) -> Emissions:
    radio, duration_s = system.radios[direction], (to_us - from_us) / 1e6
    times = (system.time_of(slot, us / system.slot_us) for us in (from_us, (from_us + to_us) / 2, to_us))
    start, middle, end = (system.constellation.positions(time).take(links.satellite) for time in times)
    # As in the engine, a satellite that loses its position stays where it last was.
    moves = (middle.valid & end.valid)[:, None]
    half_km, whole_km = np.where(moves, middle.km - start.km, 0), np.where(moves, end.km - start.km, 0)
    track_km = np.stack(
        [start.km, (4 * half_km - whole_km) / duration_s, (2 * whole_km - 4 * half_km) / duration_s**2], axis=1
    )

    subchannel = np.concatenate([links.subchannel * start.valid, links.extra_subchannel * start.valid])
    carriers = np.argsort(subchannel, kind="stable")[np.count_nonzero(subchannel == 0) :]
    link = carriers % max(len(links), 1)
    gateway = links.gateway[link]
    return Emissions(
        start_s=(slot * system.slot_us + from_us) / 1e6,
        duration_s=duration_s,
        is_uplink=direction == UP,
        first=offsets(np.bincount(subchannel[carriers], minlength=radio.subchannels + 1)),
        gateway=gateway,
        satellite=links.satellite[link],
        power_w=from_db(links.power_dbw[link]),
        pattern=(radio.satellite_antenna if direction == DOWN else radio.gateway_antenna)[gateway],
        gateway_km=system.gateways.position_km[gateway],
        gateway_up=system.gateways.up[gateway],
        track_km=track_km[link],
        speed_km_per_s=np.linalg.norm(whole_km, axis=1)[link] / duration_s,
    )


def _silence(system: System, slot: int, direction: Direction) -> Emissions:
    numbers, values, vectors = np.empty(0, np.int64), np.empty(0), np.empty((0, 3))
    return Emissions(
        start_s=slot * system.slot_us / 1e6,
        duration_s=system.slot_us / 1e6,
        is_uplink=direction == UP,
        first=np.zeros(system.radios[direction].subchannels + 2, np.int64),
        gateway=numbers,
        satellite=numbers,
        power_w=values,
        pattern=numbers,
        gateway_km=vectors,
        gateway_up=vectors,
        track_km=np.empty((0, 3, 3)),
        speed_km_per_s=values,
    )
