"""A slot put together again from the tables, in the form in which the engine gave it."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twin.core.arrays import Bools
from twin.metrics.measurements import (
    GatewayMeasurements,
    LinkMeasurements,
    Measurements,
    Protection,
    Traffic,
)
from twin.metrics.residuals import Residuals
from twin.metrics.totals import Counts
from twin.simulation.clock import Slot
from twin.simulation.events import EventLog
from twin.simulation.script.actions import Action
from twin.simulation.state import State
from twin.simulation.system import System
from twin.simulation.telemetry.rows import TelemetryState
from twin.storage.contents.tables import link_measurements, satellite_measurements
from twin.storage.queries.columns import gateway_measurements, numbers_in, unrecorded_gateways
from twin.storage.run import Run

_STORED_AS_THEY_ARE = ("measured_slot", "antenna", "subchannel", "reported_db", "predicted_db")


def recorded_slot(run: Run, system: System, index: int, in_force: list[Action], newest: Slot | State) -> Slot | None:
    """Return None for a slot that the clock jumped over.

    The slot has no events or timings. What covers the whole run, such as totals and findings, is that of `newest`.
    """
    rows = run.slots(index).to_pylist()
    if not rows:
        return None
    links = link_measurements(run.links(index), system)
    terms = {"handovers": _handovers(run.events(index), links, system)}
    gateways = _gateways(run.gateways(index), links, system)
    uplink = None
    if system.has_uplink:
        uplink = Measurements(links=link_measurements(run.uplinks(index), system), gateways=gateways, terms=terms)
    traffic = None
    if system.demand:
        satellites = satellite_measurements(run.satellites(index), system)
        unseen_bps = rows[0]["no_satellite_bps"] - satellites.unserved_bps()["no_satellite"].sum()
        traffic = Traffic(satellites, max(unseen_bps, 0))
    protection = None
    if system.protected:
        in_db, exceeded = (column.to_numpy() for column in run.protected(index).select(["in_db", "exceeded"]).columns)
        costs = (rows[0][name] for name in ("links_given_up", "protection_lost_bps", "unprotected_bps"))
        protection = Protection(in_db, exceeded, *costs)
    return Slot(
        index=index,
        time=system.time_of(index),
        system=system.with_settings({action.key: action.value for action in in_force if action.key}),
        measured=Measurements(
            links=links, gateways=gateways, terms=terms, uplink=uplink, traffic=traffic, protection=protection
        ),
        counts=Counts.from_record(rows[0] | {"slots": 1}),
        totals=newest.totals,
        operators=[],
        operator_totals=list(newest.operator_totals),
        events=EventLog().finish(index, 0),
        warnings=[],
        in_force=in_force,
        stage_s={},
        telemetry=newest.telemetry and _with_residuals(newest.telemetry, run.table("residuals", index), system),
    )


def _with_residuals(state: TelemetryState, table: pa.Table, system: System) -> TelemetryState:
    residuals = Residuals(
        time_us=table["time"].cast(pa.int64()).to_numpy() - round(system.start.timestamp() * 1e6),
        gateway=numbers_in(table["gateway"], system.gateways.names),
        satellite=numbers_in(table["satellite"], system.constellation.names),
        **{name: table[name].to_numpy() for name in _STORED_AS_THEY_ARE},
    )
    return replace(state, residuals=residuals, newest_us=int(residuals.time_us.max()) if len(residuals) else None)


def _handovers(events: pa.Table, links: LinkMeasurements, system: System) -> Bools:
    """Return whether each link has just taken over from another."""
    found = events.filter(pc.field("kind") == "handover")
    places = set(zip(found["gateway"].to_pylist(), found["antenna"].to_pylist(), strict=True))
    ends = zip(links.gateway.tolist(), links.antenna.tolist(), strict=True)
    return np.array([(system.gateways.names[g], antenna) in places for g, antenna in ends], dtype=bool)


def _gateways(table: pa.Table, links: LinkMeasurements, system: System) -> GatewayMeasurements:
    if len(table):
        return gateway_measurements(table)
    gateways = unrecorded_gateways(len(system.gateways))
    gateways.fade_db[links.gateway] = links.fade_db  # A gateway that has a link shows its fade there.
    return gateways
