"""The selection policy `look-ahead`: a minimum-cost matching of antennas to satellites that last the slot."""

import numpy as np

from twin.core.arrays import Floats, Ints, offsets
from twin.planning.selection.view import View

# Prices, against 1 for a satellite that sets at once, and for a whole slot spent slewing.
_IDLE = 1000  # so high that as many antennas are busy as can be
_CHANGE = 1.0  # of satellite
_RANGE = 0.5  # for each factor e in distance: a nearer satellite carries more
_CROWDING = 0.5  # for a gateway's last antenna: an even spread leaves every gateway spare subchannels to use
_HORIZON_SLOTS = 8  # a pass's price falls by e for each so many slots that it has left
_STEPS = 1024  # the solver gets whole numbers, on which it is sure to end


def looking_ahead(view: View) -> Ints:
    """Rows come in the order of the antennas, which is how a gateway pairs new satellites with those that leave."""
    from scipy.sparse import csr_array  # slow to import, and most runs never need it
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    usable, serving = np.flatnonzero(view.lasts), _serving(view)
    satellites, column_of = np.unique(view.satellite[usable], return_inverse=True)
    gateway = np.repeat(np.arange(len(view.gateways)), view.gateways.antennas)

    # An entry for each antenna and each usable row of its gateway.
    first = offsets(np.bincount(view.gateway[usable], minlength=len(view.gateways)))
    options = np.diff(first)[gateway]
    antenna = np.repeat(np.arange(len(gateway)), options)
    option = np.repeat(first[gateway] - offsets(options)[:-1], options) + np.arange(len(antenna))
    row, column = usable[option], column_of[option]
    if not len(row):
        return row
    price = _price_of_rows(view)[row] + _CHANGE * (view.satellite[row] != serving[antenna])
    rank = np.arange(len(gateway)) - offsets(view.gateways.antennas)[gateway]
    price += (_CROWDING * rank / view.gateways.antennas[gateway])[antenna]
    if view.slew_deg_per_s:
        price += _slewing_share(view, row, serving[antenna], view.slew_deg_per_s)

    # Each antenna may also stay idle, in a column of its own. A price of 0 would be no entry.
    idle = np.arange(len(gateway))
    prices = np.rint(np.append(price - price.min() + 1, np.full(len(idle), _IDLE)) * _STEPS)
    entries = prices, (np.append(antenna, idle), np.append(column, len(satellites) + idle))
    _, matched = min_weight_full_bipartite_matching(csr_array(entries))
    taken: Ints = row[matched[antenna] == column]
    return taken


def _serving(view: View) -> Ints:
    """The satellite of each working antenna, or -1. A gateway's busy ones come first."""
    serving = []
    for linked, antennas in zip(view.linked, view.gateways.antennas.tolist(), strict=True):
        serving += (sorted(linked, key=linked.__getitem__) + [-1] * antennas)[:antennas]
    return np.array(serving, dtype=np.int64)


def _price_of_rows(view: View) -> Floats:
    price: Floats = np.exp(-np.floor(view.remaining_s / view.slot_s) / _HORIZON_SLOTS) + _RANGE * np.log(view.range_km)
    return price


def _slewing_share(view: View, row: Ints, old: Ints, slew_deg_per_s: float) -> Floats:
    """Of a slot. An idle antenna pays for half a turn, because a gateway uses those just vacated first."""
    path_km = view.position_km[old] - view.gateways.position_km[view.gateway[row]]
    cosine = np.einsum("ij,ij->i", path_km, view.boresight[row]) / np.linalg.norm(path_km, axis=1)
    turn_deg = np.where(old < 0, 180, np.degrees(np.arccos(np.clip(cosine, -1, 1))))
    return np.minimum(turn_deg / (slew_deg_per_s * view.slot_s), _IDLE / 100)
