"""The JSON API's answers, each from one snapshot."""

from typing import Any

import numpy as np

from twin.analysis.explain import explain
from twin.core.limits import MAX_FORECAST_SLOTS
from twin.metrics.figures import FIGURES, Figure
from twin.metrics.measurements import OUTAGE_CAUSES
from twin.metrics.outages import outage_note
from twin.network.geometry import subsatellite_point_deg
from twin.scenario.actions import LIVE_KEYS, direction_in
from twin.service.barred import barred_spans
from twin.service.snapshot import Snapshot
from twin.simulation.clock import Slot
from twin.storage.summary import describe, operator_rows

Document = dict[str, Any]


def system(snapshot: Snapshot) -> Document:
    shown, gateways = snapshot.system, snapshot.system.gateways
    operators = [shown.operators[k] for k in gateways.operator.tolist()]
    return describe(shown) | {
        "limit_db": shown.radio.limit_db,
        "operators": shown.operators,
        "gateways": [row | {"operator": name} for row, name in zip(gateways.rows(), operators, strict=True)],
        "shells": list(shown.constellation.shells),
        "live_keys": LIVE_KEYS,
        "max_forecast_slots": MAX_FORECAST_SLOTS,
        "figures": {each.name: _definition(each) for each in FIGURES},
    }


def _definition(figure: Figure) -> Document:
    return {
        "label": figure.label,
        "meaning": figure.meaning,
        "unit": figure.unit.symbol,
        "scale": figure.unit.shown_scale,
        "digits": figure.digits,
        "over_links_on_air": figure.over_links_on_air,
    }


def whole_slot(snapshot: Snapshot, slot: Slot) -> Document:
    counts = {name: value for name, value in vars(slot.counts).items() if name not in ("slots", "gateways")}
    figures = {name: value for name, value in slot.counts.figures().items() if not name.endswith("_mean")}
    whole_run = slot.totals.figures()
    return {
        **_when(slot),
        **counts,
        **figures,
        "finished": snapshot.finished,
        "in_force": [action.document() for action in slot.in_force],
        "features": _features(snapshot, slot),
        "operators": operator_rows(snapshot.system, slot.operator_totals),
        "run": {"slots": slot.totals.slots, "first_slot": snapshot.disk.first_slot, **whole_run},
        "outage_note": outage_note(whole_run["gateway_uptime"]),
        "gateways": [_gateway_row(snapshot, slot, g) for g in range(len(snapshot.system.gateways))],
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
        **_gateway_row(snapshot, slot, g),
        "operator": system.operators[system.gateways.operator[g]],
        "nominal_power_dbw": system.radio.power_dbw[g].item(),
        "gso_exclusion_deg": in_force_deg,
        "barred_deg": barred_spans(system.gateways, g, in_force_deg),
        "links": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    }


def explanation(snapshot: Snapshot, slot: Slot, g: int, antenna: int | None, word: str = "down") -> Document:
    direction = direction_in(word, snapshot.system)
    links = explain(snapshot.system, slot.links_in(direction), g, antenna, direction=direction)
    return _when(slot) | {
        "gateway": snapshot.system.gateways.names[g],
        "direction": direction.word,
        "limit_db": snapshot.system.radios[direction].limit_db,
        "links": links,
    }


def _when(slot: Slot) -> Document:
    return {"slot": slot.index, "time": slot.time}


def _gateway_row(snapshot: Snapshot, slot: Slot, g: int) -> Document:
    values = {name: column[g].item() for name, column in snapshot.gateways.items()}
    cause = OUTAGE_CAUSES[slot.gateways.outage_cause[g]]
    return {"name": snapshot.system.gateways.names[g], **values, "outage_cause": cause}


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
