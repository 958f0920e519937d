"""The traffic of a slot: its demand at its first instant, and at its end what the links carried of that."""

import numpy as np

from twin.core.arrays import Bools
from twin.metrics.measurements import Measurements, SatelliteMeasurements, Traffic
from twin.simulation.context import Context
from twin.traffic.relay import carried_bps


def satellites_up(context: Context) -> Bools:
    is_up = np.ones(len(context.system.constellation), dtype=bool)
    is_up[list(context.outages.satellites)] = False
    return is_up


def measure_traffic(context: Context, slot: int, measured: Measurements, is_up: Bools) -> Traffic:
    """Work out what is carried, by the uplink if there is one. `is_up` is of the slot's start.

    A satellite that is down keeps its share of the demand, and strands it. Were that handed to the others, an outage
    of satellites without links would raise what is carried.
    """
    system, load, links = context.system, context.geometry.load(slot), (measured.uplink or measured).links
    assert system.demand
    ours = system.gateways.operator[links.gateway] == 0
    feeder_bps = np.bincount(links.satellite, links.delivered_bps * links.available * ours, len(is_up)).astype(
        np.float64
    )
    accepted_bps = load.accepted_bps * is_up
    carried = carried_bps(accepted_bps, feeder_bps, system.constellation, system.demand.relay_bps, is_up)

    in_sight, sees_gateway = context.geometry.candidates(slot), np.zeros(len(is_up), dtype=bool)
    sees_gateway[in_sight.satellite[measured.gateways.uptime_share[in_sight.gateway] > 0]] = True
    is_listed = load.offered_bps > 0
    is_listed[links.satellite[ours]] = True
    satellites = SatelliteMeasurements(
        satellite=np.arange(len(is_up)),
        offered_bps=load.offered_bps,
        accepted_bps=accepted_bps,
        carried_bps=carried,
        feeder_bps=feeder_bps,
        is_up=is_up,
        gateway_in_reach=sees_gateway,
    )
    return Traffic(satellites.where(is_listed), load.unseen_bps)
