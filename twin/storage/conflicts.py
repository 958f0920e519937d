"""A recorded slot's conflict graph, built again as the engine counted it."""

from typing import TYPE_CHECKING

import numpy as np

from twin.core.arrays import Floats
from twin.radio.decibels import from_db
from twin.simulation.power import full_power_dbw
from twin.simulation.sky import Sky
from twin.simulation.stopwatch import Stopwatch
from twin.storage.settings import settings_at, state_before

if TYPE_CHECKING:
    import networkx as nx

    from twin.storage.run import Run

_NODE_COLUMNS = ["satellite", "gateway", "antenna", "subchannel", "in_db", "failed"]


def conflict_graph_of(run: "Run", slot: int) -> "nx.Graph[str]":
    """The graph is that of the measured fades, and of the powers before any back-off."""
    nodes = {link.pop("satellite"): link for link in run.links(slot).select(_NODE_COLUMNS).to_pylist()}
    system = run.system_at(slot)
    satellites: dict[str, list[int]] = {name: [] for name in system.gateways.names}
    for name, link in nodes.items():
        satellites[link["gateway"]].append(system.constellation.number_of[name])
    sky = Sky(system, Stopwatch())
    scene = sky.scene(slot, list(satellites.values()))
    power_dbw, noise_w = np.empty(0), np.empty(0)
    for _, links in run.readings(range(slot, slot + 1)):
        power_dbw, noise_w = links.power_dbw, links.noise_w(system)
    if any(run.slots(slot)["backed_off"].to_pylist()):  # otherwise the recorded powers are the full ones
        in_force = system.with_settings(settings_at(run, slot))
        power_dbw = np.maximum(power_dbw, full_power_dbw(in_force, sky, scene, _reported_fade_db(run, slot)))
    graph = sky.graph(scene, from_db(power_dbw), noise_w).to_networkx(list(nodes))
    graph.add_nodes_from(nodes.items())
    return graph


def _reported_fade_db(run: "Run", slot: int) -> Floats:
    """The fades of the slot before. Between checkpoints they are recorded only at gateways that had a link."""
    state, fade_db = state_before(run, slot), np.zeros(run.summary["gateways"])
    if state.slot == slot:
        fade_db[list(state.reported_fade_db)] = list(state.reported_fade_db.values())
    for _, links in run.readings(range(slot - 1, slot)):
        fade_db[links.gateway] = links.fade_db
    return fade_db
