"""What reaches a gateway: over a satellite's own feeder links, and then over links to its neighbours in a shell."""

import math

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.orbits.constellation import Constellation

NEIGHBOURS = 4
_MOST_UNITS = 2**29  # of one edge's capacity, as the solver adds them in 32 bits


def carried_bps(
    accepted_bps: Floats, feeder_bps: Floats, constellation: Constellation, relay_bps: float, is_up: Bools
) -> Floats:
    """Return how much of each satellite's accepted traffic reaches a gateway. The sum is a maximum flow.

    A satellite's own traffic has the first call on its feeder links, which never lowers that sum.
    """
    direct_bps = np.minimum(accepted_bps, feeder_bps)
    waiting_bps, spare_bps = accepted_bps - direct_bps, feeder_bps - direct_bps
    if not (relay_bps and waiting_bps.any() and spare_bps.any()):
        return direct_bps
    links = constellation.relay_links
    relayed_bps = _maximum_flow(waiting_bps, spare_bps, links[:, is_up[links].all(axis=0)], relay_bps)
    return np.minimum(direct_bps + relayed_bps, accepted_bps)


def _maximum_flow(supply_bps: Floats, drain_bps: Floats, links: Ints, link_bps: float) -> Floats:
    """Return what flows out of each supply. The solver takes whole numbers, so capacities are rounded down."""
    from scipy.sparse import csr_array  # It is slow to import, and most runs never need it.
    from scipy.sparse.csgraph import maximum_flow

    most_bps = min(supply_bps.sum(), drain_bps.sum())  # No edge can carry more.
    supplies, drains = np.flatnonzero(supply_bps), np.flatnonzero(drain_bps)
    source, sink = len(supply_bps), len(supply_bps) + 1
    tails = np.concatenate([np.full(len(supplies), source), drains, *links]).astype(np.int32)
    heads = np.concatenate([supplies, np.full(len(drains), sink), *links[::-1]]).astype(np.int32)
    capacity_bps = np.concatenate([supply_bps[supplies], drain_bps[drains], np.full(links.size, link_bps)])
    capacity_bps = np.minimum(capacity_bps, most_bps)
    unit_bps = 10.0 ** math.ceil(math.log10(capacity_bps.max() / _MOST_UNITS))
    graph = csr_array(((capacity_bps / unit_bps).astype(np.int32), (tails, heads)), shape=(sink + 1, sink + 1))
    flow_bps: Floats = maximum_flow(graph, source, sink).flow[[source]].toarray()[0, :source] * unit_bps
    return flow_bps
