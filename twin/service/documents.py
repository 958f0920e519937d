"""The JSON API's answers, each from one snapshot."""

from typing import Any

from twin.analysis.explain import explain
from twin.analysis.explain_site import explain_site, site_index
from twin.analysis.unserved import unserved_in_slot
from twin.core.limits import MAX_FORECAST_SLOTS
from twin.metrics.figures import FIGURES, UPLINK_FIGURES
from twin.metrics.measurements import OUTAGE_CAUSES
from twin.metrics.outages import outage_note
from twin.metrics.quantities import Figure
from twin.network.geometry import subsatellite_point_deg
from twin.network.link_table import DOWN, UP, Direction
from twin.network.pointing import NO_TARGET
from twin.scenario.script.actions import LIVE_KEYS, direction_in
from twin.service.barred import barred_spans
from twin.service.snapshot import Snapshot
from twin.simulation.clock import Slot
from twin.storage.contents.summary import describe, operator_rows

Document = dict[str, Any]


def system(snapshot: Snapshot) -> Document:
    shown, gateways = snapshot.system, snapshot.system.gateways
    operators = [shown.operators[k] for k in gateways.operator.tolist()]
    return describe(shown) | {
        "limit_db": shown.radio.limit_db,
        "traffic": shown.demand and shown.demand.document(),
        "operators": shown.operators,
        "gateways": [row | {"operator": name} for row, name in zip(gateways.rows(), operators, strict=True)],
        "protected": shown.protected.rows() if shown.protected else [],
        "shells": list(shown.constellation.shells),
        "live_keys": LIVE_KEYS,
        "max_forecast_slots": MAX_FORECAST_SLOTS,
        "figures": {each.name: _definition(each) for each in (*FIGURES, *UPLINK_FIGURES.values())},
        "uplink_limit_db": shown.radios[UP].limit_db if shown.has_uplink else None,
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
    with_uplink = snapshot.system.has_uplink
    figures = {
        name: value
        for name, value in slot.counts.figures(with_uplink=with_uplink).items()
        if not name.endswith("_mean")
    }
    whole_run = slot.totals.figures(with_uplink=with_uplink)
    return {
        **_when(slot),
        **counts,
        **figures,
        "finished": snapshot.finished,
        "in_force": [action.document() for action in slot.in_force],
        "features": _features(snapshot, slot),
        "operators": operator_rows(snapshot.system, slot.operator_totals),
        "run": {"slots": slot.totals.slots, "first_slot": snapshot.disk.first_slot, **whole_run},
        "protected": _protected_rows(snapshot, slot),
        "outage_note": outage_note(whole_run["gateway_uptime"]),
        "gateways": all_gateways(snapshot, slot)["gateways"],
    }


def all_gateways(snapshot: Snapshot, slot: Slot) -> Document:
    return _when(slot) | {"gateways": [_gateway_row(snapshot, slot, g) for g in range(len(snapshot.system.gateways))]}


def unserved(snapshot: Snapshot, slot: Slot) -> Document:
    """The demand by cell, as columns for a map."""
    assert slot.measured.traffic
    cells = unserved_in_slot(snapshot.system, slot.index, slot.measured.traffic.satellites)
    return {
        **_when(slot),
        **{name: getattr(cells, name) for name in ("cell_deg", "lat_deg", "lon_deg")},
        "offered_bps": cells.offered_bps.round(3),
        "unserved_bps": {cause: bps.round(3) for cause, bps in cells.unserved_bps.items()},
    }


def all_links(snapshot: Snapshot, slot: Slot) -> Document:
    """Return every link as columns, for a map. `gateway` is an index into the system's list."""
    links = slot.links
    lat_deg, lon_deg = subsatellite_point_deg(links.satellite_km(snapshot.system.gateways))
    return {
        **_when(slot),
        **{
            name: getattr(links, name)
            for name in ("gateway", "antenna", "subchannel", "failed", "switched", "out_of_step")
        },
        **({"uplink_failed": slot.links_in(UP).failed} if snapshot.system.has_uplink else {}),
        "satellite_lat_deg": lat_deg.round(3),
        "satellite_lon_deg": lon_deg.round(3),
    }


def _link_rows(snapshot: Snapshot, slot: Slot, g: int, direction: Direction) -> list[Document]:
    system, here = snapshot.system, slot.links_in(direction).where(slot.links.gateway == g)
    centre_ghz = system.radios[direction].centre_ghz
    columns = {name: column.tolist() for name, column in here.columns().items() if name != "gateway"}
    columns |= {
        "satellite": [system.constellation.names[number] for number in columns["satellite"]],
        "frequency_ghz": centre_ghz[here.subchannel].tolist(),
        "extra_frequency_ghz": centre_ghz[here.extra_subchannel].tolist(),
        **{name: [value or None for value in columns[name]] for name in ("extra_subchannel", "yearly_outage_share")},
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _other_gateways(snapshot: Snapshot, slot: Slot, g: int) -> list[list[str]]:
    """Return, for each of a gateway's links, the other gateways to which its satellite is linked."""
    links, names = slot.links, snapshot.system.gateways.names
    elsewhere = links.where(links.gateway != g)
    return [
        [names[k] for k in elsewhere.gateway[elsewhere.satellite == s]] for s in links.satellite[links.gateway == g]
    ]


def _acquiring(snapshot: Snapshot, slot: Slot, g: int) -> list[Document] | None:
    """Return the free antennas that are turning to a satellite, or None if that is not known."""
    if slot.pointing is None:
        return None
    names, targets = snapshot.system.constellation.names, slot.pointing.target[g].tolist()
    return [{"antenna": a, "satellite": names[s]} for a, s in enumerate(targets, start=1) if s != NO_TARGET]


def gateway(snapshot: Snapshot, slot: Slot, g: int) -> Document:
    system = snapshot.system
    links = zip(_link_rows(snapshot, slot, g, DOWN), _other_gateways(snapshot, slot, g), strict=True)
    in_force_deg = slot.system.settings.selection.gso_exclusion_deg
    return {
        **_when(slot),
        **system.gateways.rows()[g],
        **_gateway_row(snapshot, slot, g),
        "operator": system.operators[system.gateways.operator[g]],
        "nominal_power_dbw": system.radio.power_dbw[g].item(),
        "gso_exclusion_deg": in_force_deg,
        "barred_deg": barred_spans(system.gateways, g, in_force_deg),
        "links": [link | {"other_gateways": others} for link, others in links],
        "uplinks": _link_rows(snapshot, slot, g, UP) if system.has_uplink else None,
        "uplink_nominal_power_dbw": system.radios[UP].power_dbw[g].item() if system.has_uplink else None,
        "standby_antennas": system.standby_antennas[g].item(),
        "acquiring": _acquiring(snapshot, slot, g),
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


def site_explanation(snapshot: Snapshot, slot: Slot, name: str) -> Document:
    return _when(slot) | explain_site(snapshot.system, slot.links, site_index(name, snapshot.system))


def _protected_rows(snapshot: Snapshot, slot: Slot) -> list[Document]:
    sites, heard = snapshot.system.protected, slot.measured.protection
    if not (sites and heard):
        return []
    columns = {"in_db": heard.in_db, "margin_db": sites.limit_db - heard.in_db, "exceeded": heard.exceeded}
    return [
        {"name": name, **{key: column[site].item() for key, column in columns.items()}}
        for site, name in enumerate(sites.places.names)
    ]


def _when(slot: Slot) -> Document:
    return {"slot": slot.index, "time": slot.time}


def _gateway_row(snapshot: Snapshot, slot: Slot, g: int) -> Document:
    values = {name: column[g].item() for name, column in snapshot.gateways.items()}
    cause = OUTAGE_CAUSES[slot.gateways.outage_cause[g]]
    return {"name": snapshot.system.gateways.names[g], **values, "outage_cause": cause}


def _features(snapshot: Snapshot, slot: Slot) -> list[str]:
    """List the optional features that this run uses, for the console to show. An action can turn some on."""
    system, scenario, totals = snapshot.system, snapshot.system.scenario, slot.totals
    lowered = totals.backed_off or (slot.links.power_dbw < system.radio.power_dbw[slot.links.gateway]).any()
    fades = system.climate or totals.fade_db or any(action.fade_db for action in slot.in_force)
    has = {
        "power": scenario.power.policy != "full" or scenario.power.pfd_cap or lowered,
        "channels": scenario.radio.channels or scenario.neighbours,
        "fades": fades,
        "availability": fades or scenario.radio.capacity != "shannon",
        "operators": scenario.neighbours,
        "uplink": system.has_uplink,
        "gaps": slot.system.minds_handovers,
        "traffic": system.demand,
    }
    return [name for name, present in has.items() if present]
