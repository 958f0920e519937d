"""The JSON API's answers, each from one snapshot."""

import heapq
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from twin.analysis.explain import explain
from twin.network.geometry import subsatellite_point_deg
from twin.service.barred import barred_spans
from twin.service.snapshot import Snapshot
from twin.simulation.clock import Slot
from twin.storage.summary import describe, operator_rows

Document = dict[str, Any]


def system(snapshot: Snapshot) -> Document:
    radio, gateways = snapshot.system.radio, snapshot.system.gateways
    return describe(snapshot.system) | {"limit_db": radio.limit_db, "gateways": gateways.rows()}


def current_slot(snapshot: Snapshot, slot: Slot) -> Document:
    counts = {name: value for name, value in vars(slot.counts).items() if name not in ("slots", "gateways")}
    figures = {name: value for name, value in slot.counts.figures().items() if not name.endswith("_mean")}
    return {
        **_when(slot),
        **counts,
        **figures,
        "finished": snapshot.finished,
        "in_force": [action.document() for action in slot.in_force],
        "features": _features(snapshot, slot),
        "operators": operator_rows(snapshot.system, slot.operator_totals),
        "run": {"slots": slot.totals.slots, "first_slot": snapshot.disk.first_slot, **slot.totals.figures()},
        "gateways": [_gateway_row(snapshot, g) for g in range(len(snapshot.system.gateways))],
    }


def history(snapshot: Snapshot) -> Document:
    figures = [counts.figures() for _, counts in snapshot.history]
    return {
        "slot": [index for index, _ in snapshot.history],
        "time": [snapshot.system.time_of(index) for index, _ in snapshot.history],
        "links": [counts.links for _, counts in snapshot.history],
        "capacity_bps": [counts.capacity_bps for _, counts in snapshot.history],
        **{name: [row[name] for row in figures] for name in ("lf_rate", "fsr", "capacity_loss")},
    }


def all_links(snapshot: Snapshot, slot: Slot) -> Document:
    """As columns, for a map. `gateway` is an index into the system's list."""
    links = slot.links
    lat_deg, lon_deg = subsatellite_point_deg(links.satellite_km(snapshot.system.gateways))
    return {
        **_when(slot),
        **{
            name: getattr(links, name)
            for name in ("gateway", "antenna", "subchannel", "failed", "switched", "out_of_step")
        },
        "satellite_lat_deg": lat_deg.round(3),
        "satellite_lon_deg": lon_deg.round(3),
    }


def gateway(snapshot: Snapshot, slot: Slot, g: int) -> Document:
    system, here = snapshot.system, slot.links.take(np.flatnonzero(slot.links.gateway == g))
    columns = {name: column.tolist() for name, column in here.columns().items() if name != "gateway"}
    columns |= {
        "satellite": [system.constellation.names[number] for number in columns["satellite"]],
        "frequency_ghz": system.radio.centre_ghz[here.subchannel].tolist(),
        "extra_frequency_ghz": system.radio.centre_ghz[here.extra_subchannel].tolist(),
        **{name: [value or None for value in columns[name]] for name in ("extra_subchannel", "yearly_outage_share")},
    }
    in_force_deg = slot.system.settings.selection.gso_exclusion_deg
    return {
        **_when(slot),
        **system.gateways.rows()[g],
        **_gateway_row(snapshot, g),
        "operator": system.operators[system.gateways.operator[g]],
        "nominal_power_dbw": system.radio.power_dbw[g].item(),
        "gso_exclusion_deg": in_force_deg,
        "barred_deg": barred_spans(system.gateways, g, in_force_deg),
        "links": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    }


def explanation(snapshot: Snapshot, slot: Slot, g: int, antenna: int | None) -> Document:
    links = explain(snapshot.system, slot.links, g, antenna)
    return _when(slot) | {
        "gateway": snapshot.system.gateways.names[g],
        "limit_db": snapshot.system.radio.limit_db,
        "links": links,
    }


def events(snapshot: Snapshot, kinds: list[str], gateways: list[str], limit: int) -> Document:
    """The newest that match, oldest first."""
    streams = [_newest_first(snapshot, kind, gateways) for kind in kinds]
    return {"events": list(islice(heapq.merge(*streams, key=lambda event: -event["seq"]), limit))[::-1]}


def _newest_first(snapshot: Snapshot, kind: str, gateways: list[str]) -> Iterator[Document]:
    for batch in reversed(snapshot.recent_events.get(kind, ())):
        for event in reversed(list(batch.rows(snapshot.system.gateways.names, snapshot.system.constellation.names))):
            if not gateways or event.get("gateway") in gateways:
                yield event


def _when(slot: Slot) -> Document:
    return {"slot": slot.index, "time": slot.time}


def _gateway_row(snapshot: Snapshot, g: int) -> Document:
    values = {name: column[g].item() for name, column in snapshot.gateways.items()}
    return {"name": snapshot.system.gateways.names[g], **values}


def _features(snapshot: Snapshot, slot: Slot) -> list[str]:
    """What this run has beyond the paper's model, and so is worth showing. An action can bring some in."""
    system, scenario, totals = snapshot.system, snapshot.system.scenario, slot.totals
    lowered = totals.backed_off or (slot.links.power_dbw < system.radio.power_dbw[slot.links.gateway]).any()
    fades = system.climate or totals.fade_db or any(action.fade_db for action in slot.in_force)
    has = {
        "power": scenario.power.policy != "full" or scenario.power.pfd_cap or lowered,
        "channels": scenario.radio.channels or scenario.neighbours,
        "fades": fades,
        "availability": fades or scenario.radio.capacity != "shannon",
        "operators": scenario.neighbours,
    }
    return [name for name, present in has.items() if present]
