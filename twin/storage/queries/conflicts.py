"""A recorded slot's conflict graph, built again as the engine counted it."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from twin.core.arrays import Floats
from twin.network.link_table import DOWN, LinkEnds
from twin.radio.decibels import from_db
from twin.radio.weather.propagation import Fades
from twin.simulation.geometry import GeometryCache
from twin.simulation.link_budget import full_power_dbw
from twin.simulation.stopwatch import Stopwatch
from twin.storage.queries.settings import settings_at, state_before

if TYPE_CHECKING:
    import networkx as nx

    from twin.storage.run import Run

_NODE_COLUMNS = ["satellite", "gateway", "antenna", "subchannel", "in_db", "failed"]


def conflict_graph_of(run: "Run", slot: int) -> "nx.Graph[Hashable]":
    """Build a slot's conflict graph from the measured fades, and from the powers before any back-off."""
    system, nodes = run.system_at(slot), dict[Hashable, dict[str, object]]()
    for link in run.links(slot).select(_NODE_COLUMNS).to_pylist():
        node = (link["satellite"], link["gateway"]) if max(system.feeder_antennas) > 1 else link.pop("satellite")
        nodes[node] = link
    geometry, ends = GeometryCache(system, Stopwatch()), LinkEnds.none()
    power_dbw, noise_w = np.empty(0), np.empty(0)
    for _, links in run.measurements(range(slot, slot + 1)):
        ends = LinkEnds(gateway=links.gateway, satellite=links.satellite)
        power_dbw, noise_w = links.power_dbw, links.noise_w(system.radio)
    placed = geometry.links(slot, ends)
    if any(run.slots(slot)["backed_off"].to_pylist()):  # Otherwise the recorded powers are the full ones.
        in_force, reported = system.with_settings(settings_at(run, slot)), Fades(_reported_fade_db(run, slot))
        power_dbw = np.maximum(power_dbw, full_power_dbw(in_force, geometry, DOWN, placed, reported))
    graph = geometry.graph(placed, from_db(power_dbw), noise_w).to_networkx(list(nodes))
    graph.add_nodes_from(nodes.items())
    return graph


def _reported_fade_db(run: "Run", slot: int) -> Floats:
    """Return the fades of the slot before. Between checkpoints, format 1 has them only at gateways with a link."""
    state, before = state_before(run, slot), range(slot - 1, slot)
    if state.slot == slot:
        return state.ground.fades.site_db
    if len(gateways := run.gateways(before)):
        return np.array(gateways["fade_db"])
    fade_db = np.zeros(run.summary["gateways"])
    for _, links in run.measurements(before):
        fade_db[links.gateway] = links.fade_db
    return fade_db
