"""An audit works a run's interference out again, between its samples too, without the engine's shortcuts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from twin.analysis.audit_sites import FLOOR_DB, SiteTotals
from twin.analysis.distribution import Distribution
from twin.analysis.recorded_counts import counts_in
from twin.core.arrays import Bools, Floats
from twin.core.errors import InputError
from twin.core.kernels import THREADS, parallel_map
from twin.metrics.figures import figure
from twin.metrics.measurements import LinkMeasurements
from twin.metrics.outages import outage_note
from twin.network.link_table import DOWN, UP, Direction
from twin.radio.budget import Radio
from twin.scenario.system import BuiltSystem
from twin.storage.queries.event_filter import EventFilter
from twin.storage.run import Run

AGREEMENT_DB = 0.01
MAX_INSTANTS = 1000  # in a slot
_SHARES = (0.5, 0.1, 0.01, 0.001, 0.0001, 0.00001)
_MOST_PERIODS = 24
_PAIRS_AT_ONCE = 10**9  # links squared times instants, which bounds the memory

Document = dict[str, Any]
_Endings = dict[tuple[str, str], float]  # seconds into a slot, by a link's gateway and satellite


@dataclass(frozen=True)
class _SlotAudit:
    """The audit of one slot. Its arrays have the shape [instant, link]."""

    slot: int
    links: LinkMeasurements
    in_db: Floats  # of the worse carrier; NaN once a fault has ended the link
    low: Bools  # under the minimum elevation
    error_db: Floats  # of the record, at the first instant
    sites_in_db: Floats | None  # [protected site, instant]


def audit(run: Run, slots: range, step_s: float, on_slot: Callable[[], None] = lambda: None) -> Document:
    """Work out the I/N of every link each `step_s`, and compare the first instant of each slot with the record.

    The results are the downlink's, with the same for the uplink under `uplink`, and each protected site's under
    `protected`. `agrees` covers them all. `on_slot` is called for each slot of each direction.
    """
    slot_s = run.summary["slot_s"]
    if not (math.isfinite(step_s) and step_s >= slot_s / MAX_INSTANTS):
        raise InputError(f"--step-s must be a number of at least {slot_s / MAX_INSTANTS:g} for slots of {slot_s:g} s")
    offsets_s = np.arange(max(math.ceil(slot_s / step_s - 1e-9), 1)) * step_s
    found, sites = {}, run.system.protected and SiteTotals(run, run.system.protected, slots, offsets_s)
    for radio in run.system.radios:
        totals = _AuditTotals(run.system, radio.limit_db, slots, offsets_s)
        for audited in _audit_slots(run, slots, radio.direction, offsets_s):
            totals.add(audited)
            if sites and audited.sites_in_db is not None:
                sites.add(audited.slot, audited.sites_in_db)
            on_slot()
        found[radio.direction] = totals.document()
    protected = sites.documents(AGREEMENT_DB) if sites else []
    note = outage_note(counts_in(run, [slots]).figure(figure("gateway_uptime")))
    return {
        "first_slot": slots.start,
        "last_slot": slots[-1],
        "step_s": step_s,
        "outage_note": note,
        **found[DOWN],
        "agrees": all(each["agrees"] for each in (*found.values(), *protected)),
        "uplink": found.get(UP),
        "protected": protected,
    }


def _audit_slots(run: Run, slots: range, direction: Direction, offsets_s: Floats) -> Iterator[_SlotAudit]:
    slot_s, ended_s = run.summary["slot_s"], dict[int, _Endings]()
    window_s = slots.start * slot_s, slots.stop * slot_s
    faults = ["gateway_down", "antenna_down", "satellite_down"]
    for event in EventFilter({"kind": ["link_down"], "reason": faults}, *window_s).rows(run):
        if (offset_s := round(event["time_s"] - event["slot"] * slot_s, 6)) > 0:
            ended_s.setdefault(event["slot"], {})[event["gateway"], event["satellite"]] = offset_s

    def audit_slot(system: BuiltSystem, slot: int, links: LinkMeasurements) -> _SlotAudit:
        return _audit_slot(system, system.radios[direction], slot, links, offsets_s, ended_s.get(slot, {}))

    recorded = ((run.system_at(slot), slot, links) for slot, links in run.measurements(slots, direction))
    while batch := list(islice(recorded, 2 * THREADS)):
        yield from parallel_map(audit_slot, *zip(*batch, strict=True))


def _audit_slot(
    system: BuiltSystem, radio: Radio, slot: int, links: LinkMeasurements, offsets_s: Floats, ended_s: _Endings
) -> _SlotAudit:
    shares = (offsets_s / system.slot_s).tolist()
    track = [system.constellation.positions(system.time_of(slot, share)).take(links.satellite) for share in shares]
    recorded_km = links.satellite_km(system.gateways)
    track_km = np.array([positions.filled_km(recorded_km) for positions in track])
    ends = zip(links.gateway.tolist(), links.satellite.tolist(), strict=True)
    until_s = np.array(
        [ended_s.get((system.gateways.names[g], system.constellation.names[s]), np.inf) for g, s in ends]
    )
    ended = (offsets_s[:, None] >= until_s) | ~np.array([positions.valid for positions in track])

    pieces = np.array_split(np.arange(len(track)), min(len(track), 1 + len(links) ** 2 * len(track) // _PAIRS_AT_ONCE))
    on_air = [(links.on_the_air(radio, system.gateways, track_km[piece]), ~ended[piece]) for piece in pieces]
    in_db = np.concatenate([air.aggregate_in_db(sending) for air, sending in on_air], axis=1)
    sites_in_db = None
    if system.protected and radio.direction == DOWN:
        sites_in_db = np.concatenate([air.sites_in_db(system.protected, sending) for air, sending in on_air], axis=1)
    recorded_db = np.stack([links.in_db, links.extra_in_db])
    error_db = np.abs(np.maximum(recorded_db, FLOOR_DB) - np.maximum(in_db[:, 0], FLOOR_DB)).max(axis=0)
    misjudged = np.isnan(error_db) | (links.failed != (links.worst_in_db > radio.limit_db))

    gateways, path_km = system.gateways, track_km - system.gateways.position_km[links.gateway]
    sin_elevation = (path_km * gateways.up[links.gateway]).sum(axis=2) / np.linalg.norm(path_km, axis=2)
    low = (sin_elevation < np.sin(np.radians(gateways.min_elevation_deg[links.gateway]))) & ~ended
    return _SlotAudit(
        slot, links, np.where(ended, np.nan, in_db.max(axis=0)), low, np.where(misjudged, np.inf, error_db), sites_in_db
    )


class _AuditTotals:
    """Sums over link-instants, in memory that does not grow with the run."""

    def __init__(self, system: BuiltSystem, limit_db: float, slots: range, offsets_s: Floats) -> None:
        self._system, self._limit_db, self._slots, self._offsets_s = system, limit_db, slots, offsets_s
        self._periods = slots[:: math.ceil(len(slots) / _MOST_PERIODS)]
        self._on_air, self._failing = np.zeros((2, len(self._periods), len(offsets_s)), dtype=np.int64)
        self._in_db, self._low = Distribution.empty(steps_per_db=100), 0
        self._worst: Document = {"excess_db": -math.inf}
        self._error: Document = {"error_db": -math.inf}

    def add(self, audited: _SlotAudit) -> None:
        in_db, limit_db = audited.in_db, self._limit_db
        period, on_air = (audited.slot - self._slots.start) // self._periods.step, ~np.isnan(in_db)
        self._on_air[period] += on_air.sum(axis=1)
        self._failing[period] += (in_db > limit_db).sum(axis=1)
        self._in_db.add(in_db[on_air])
        self._low += int(audited.low.sum())
        instant, row = divmod(int(np.where(on_air, in_db, -np.inf).argmax()), in_db.shape[1])
        if (excess_db := float(in_db[instant, row]) - limit_db) > self._worst["excess_db"]:
            self._worst = {"excess_db": excess_db} | self._place(audited, instant, row)
        if (error_db := float(audited.error_db.max())) > self._error["error_db"]:
            self._error = {"error_db": error_db} | self._place(audited, 0, int(audited.error_db.argmax()))

    def document(self) -> Document:
        def rate(part: tuple[int | slice, int | slice]) -> float | None:
            on_air = int(self._on_air[part].sum())
            return int(self._failing[part].sum()) / on_air if on_air else None

        every, total = slice(None), int(self._on_air.sum())
        return {
            "link_instants": total,
            "lf_rate": rate((every, every)),
            "lf_rate_at_samples": rate((every, 0)),
            "under_mask_share": self._low / total if total else None,
            "agrees": self._error["error_db"] <= AGREEMENT_DB,
            "largest_error": self._error if "slot" in self._error else None,
            "worst": self._worst if "slot" in self._worst else None,
            "exceeded": [
                {"share": share, "in_db": self._in_db.exceeded_db(share)} for share in _SHARES if share * total >= 1
            ],
            "by_offset": [{"offset_s": s, "lf_rate": rate((every, i))} for i, s in enumerate(self._offsets_s.tolist())],
            "over_time": [{"from_slot": slot, "lf_rate": rate((i, every))} for i, slot in enumerate(self._periods)],
        }

    def _place(self, audited: _SlotAudit, instant: int, row: int) -> Document:
        system, links = self._system, audited.links
        return {
            "slot": audited.slot,
            "offset_s": float(self._offsets_s[instant]),
            "gateway": system.gateways.names[links.gateway[row]],
            "antenna": int(links.antenna[row]),
            "satellite": system.constellation.names[links.satellite[row]],
        }
