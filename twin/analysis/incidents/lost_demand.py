"""The demand that goes unserved because of an incident.

What is carried rises and falls with the sky and the hour, so its usual level is no guide. Each slot is instead worked
out again without the trouble: the gateways' links get their usual capacity, and their idle antennas take satellites
that have no link. Demand that other gateways took over, or that would have gone unserved anyway, costs nothing.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from twin.analysis.incidents.baseline import RunningMean, rated_link_bps
from twin.core.arrays import Bools, Floats, Ints
from twin.metrics.measurements import SatelliteMeasurements
from twin.network.visibility import Candidates
from twin.simulation.geometry import GeometryCache
from twin.simulation.stopwatch import Stopwatch
from twin.simulation.system import System
from twin.storage.contents.tables import LINK_TABLES, satellite_measurements
from twin.storage.queries.columns import numbers_in
from twin.traffic.relay import carried_bps


class TrafficSlot(NamedTuple):
    """A slot's satellites, and its links in the direction that carries the traffic."""

    system: System
    slot: int
    satellites: SatelliteMeasurements
    gateway: Ints  # [link]
    satellite: Ints
    delivered_bps: Floats
    rated_bps: Floats


def traffic_slots(system: System, tables: Mapping[str, pa.Table]) -> Iterator[TrafficSlot]:
    """Yield each slot of these tables, or none without [traffic]."""
    if not system.demand:
        return
    radio, slots = system.radios[-1], tables["slots"]["slot"].to_numpy()
    links, satellites = tables[LINK_TABLES[radio.direction]], satellite_measurements(tables["satellites"], system)
    gateway = numbers_in(links["gateway"], system.gateways.names)
    satellite = numbers_in(links["satellite"], system.constellation.names)
    delivered_bps = links["capacity_bps"].to_numpy() * links["airtime_share"].to_numpy() * links["available"].to_numpy()
    rated_bps = rated_link_bps(radio, gateway, links["range_km"].to_numpy())

    def rows_by_slot(table: pa.Table) -> Iterator[Ints]:
        edges = [*np.searchsorted(table["slot"].to_numpy(), slots), len(table)]
        return (np.arange(first, stop) for first, stop in pairwise(edges))

    for slot, own, rows in zip(slots.tolist(), rows_by_slot(tables["satellites"]), rows_by_slot(links), strict=True):
        columns = gateway[rows], satellite[rows], delivered_bps[rows], rated_bps[rows]
        yield TrafficSlot(system, slot, satellites.take(own), *columns)


class LostDemand:
    """Prices each slot's troubles, and learns from the other gateways what their links usually deliver."""

    def __init__(self, gateways: int) -> None:
        self._delivered_share = RunningMean(np.full(gateways, np.nan))  # of the links' rated capacity

    def learn(self, slot: TrafficSlot, is_untroubled: Bools) -> None:
        gateways = len(is_untroubled)
        delivered, rated = (np.bincount(slot.gateway, bps, gateways) for bps in (slot.delivered_bps, slot.rated_bps))
        self._delivered_share.add(delivered / np.maximum(rated, 1.0), is_untroubled & (rated > 0))

    def lost_bps(self, slot: TrafficSlot, troubles: Sequence[tuple[str, Bools]]) -> list[float]:
        """Return the cost of each trouble, which is a cause and its gateways. It is signed, so that noise cancels."""
        if not troubles:
            return []
        demand, usual = slot.system.demand, self._delivered_share
        assert demand
        repair = _Repair(slot, np.where(usual.samples > 0, usual.value, 1))
        levels_bps = [repair.level_bps()]
        for cause, gateways in troubles:
            repair.undo(cause, gateways & (slot.system.gateways.operator == 0))
            levels_bps.append(repair.level_bps())
        gains_bps = np.diff(levels_bps)
        if demand.relay_bps:
            # One maximum flow serves all the troubles, which share its gain by the capacity that each took away.
            weights = np.maximum(gains_bps, 0) + 1
            gains_bps = (repair.relayed_bps() - slot.satellites.carried_bps.sum()) * weights / weights.sum()
        return [float(each) for each in gains_bps]


class _Repair:
    """A slot from which one trouble after another is taken away."""

    def __init__(self, slot: TrafficSlot, usual_share: Floats) -> None:
        system = slot.system
        assert system.demand
        self._system, self._demand, self._slot, self._usual_share = system, system.demand, slot, usual_share
        self._geometry, listed, count = GeometryCache(system, Stopwatch()), slot.satellites, len(system.constellation)
        self._wanted_bps, self._feeder_bps = np.zeros((2, count))
        self._wanted_bps[listed.satellite] = np.minimum(listed.offered_bps, system.demand.satellite_bps)
        self._feeder_bps[listed.satellite] = listed.feeder_bps
        self._is_up = np.ones(count, dtype=bool)
        self._is_up[listed.satellite] = listed.is_up
        self._free_beams = system.feeder_antennas[0] - np.bincount(slot.satellite, minlength=count)

    def level_bps(self) -> float:
        """Return what is carried or, with relay, the capacity at both ends."""
        accepted_bps = self._wanted_bps * self._is_up
        if self._demand.relay_bps:
            return float(accepted_bps.sum() + self._feeder_bps.sum())
        return float(np.minimum(accepted_bps, self._feeder_bps).sum())

    def relayed_bps(self) -> float:
        accepted_bps, feeder_bps = self._wanted_bps * self._is_up, np.maximum(self._feeder_bps, 0)
        constellation, relay_bps = self._system.constellation, self._demand.relay_bps
        return float(carried_bps(accepted_bps, feeder_bps, constellation, relay_bps, self._is_up).sum())

    def undo(self, cause: str, gateways: Bools) -> None:
        slot, system = self._slot, self._system
        if cause == "satellite_down":
            may_link, self._is_up = ~self._is_up, np.ones_like(self._is_up)
        else:
            may_link, here = self._is_up, gateways[slot.gateway]
            short_bps = slot.rated_bps * self._usual_share[slot.gateway] - slot.delivered_bps
            np.add.at(self._feeder_bps, slot.satellite[here], short_bps[here])
        idle = system.gateways.antennas - system.standby_antennas - np.bincount(slot.gateway, minlength=len(gateways))
        for gateway in np.flatnonzero(gateways & (idle > 0)).tolist():
            self._link(gateway, idle[gateway], self._geometry.candidates(slot.slot), may_link)

    def _link(self, gateway: int, antennas: int, in_sight: Candidates, may_link: Bools) -> None:
        """Give idle antennas the nearest satellites or, under the policy `demand`, those that gain most."""
        slot, system = self._slot, self._system
        seen = in_sight.satellite[in_sight.first[gateway] : in_sight.first[gateway + 1]]
        seen = np.setdiff1d(
            seen[may_link[seen] & (self._free_beams[seen] > 0)], slot.satellite[slot.gateway == gateway]
        )
        apart_km = self._geometry.positions(slot.slot).km[seen] - system.gateways.position_km[gateway]
        range_km = np.linalg.norm(apart_km, axis=1)
        link_bps = rated_link_bps(system.radios[-1], np.full(len(seen), gateway), range_km) * self._usual_share[gateway]
        gain_bps = np.minimum(link_bps, self._wanted_bps[seen] - self._feeder_bps[seen])
        chosen = np.argsort(-gain_bps if system.settings.selection.policy == "demand" else range_km)[:antennas]
        self._feeder_bps[seen[chosen]] += link_bps[chosen]
        self._free_beams[seen[chosen]] -= 1
