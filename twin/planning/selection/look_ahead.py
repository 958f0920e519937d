"""The selection policy `look-ahead` is a minimum-cost matching of antennas to satellites that last the slot."""

import numpy as np

from twin.core.arrays import Floats, Ints, offsets
from twin.core.columns import rank_in_group
from twin.planning.selection.matching import Options, beams_of, cheapest_matching
from twin.planning.selection.view import View

# A satellite that sets at once costs 1, and so does a whole slot spent slewing.
_IDLE_COST = 1000  # It is so high that as many antennas are busy as can be.
_HANDOVER_COST = 1.0
_RANGE_COST = 0.5  # It is charged for each factor e in distance, as a nearer satellite carries more.
_CROWDING_COST = 0.5  # A gateway's last antenna costs this, as an even spread leaves each some spare subchannels.
_HORIZON_SLOTS = 8  # A pass's cost falls by a factor e for each so many slots that it has left.


def looking_ahead(view: View) -> Ints:
    """Match antennas to satellites at the least total cost, and return the rows taken."""
    rows, antennas = np.flatnonzero(view.lasts), view.gateways.antennas
    gateway = np.repeat(np.arange(len(antennas)), antennas)  # of each antenna
    idle_cost = _IDLE_COST - _CROWDING_COST * rank_in_group(gateway) / antennas[gateway]
    beam, cost = beams_of(view, rows, view.free_beams), _row_costs(view)[rows]
    if not view.slew_deg_per_s:  # All the antennas of a gateway are then alike.
        options = Options(view.gateway[rows], beam, cost + _HANDOVER_COST * ~view.continued[rows])
        return rows[cheapest_matching(options, antennas, idle_cost)]

    # The rows come in the order of the antennas, by which a gateway pairs new satellites with those that leave.
    antenna, choice = _pairs_at_a_gateway(gateway, np.bincount(view.gateway[rows], minlength=len(antennas)))
    row, old = rows[choice], _current_satellites(view)[antenna]
    turning_cost = _HANDOVER_COST * (view.satellite[row] != old) + _slewing_share(view, row, old, view.slew_deg_per_s)
    options = Options(antenna, beam[choice], cost[choice] + turning_cost)
    return row[cheapest_matching(options, np.ones_like(gateway), idle_cost)]


def _pairs_at_a_gateway(gateway: Ints, choices: Ints) -> tuple[Ints, Ints]:
    """Pair each antenna with each choice of its `gateway`. Both are numbered across all gateways."""
    antenna = np.repeat(np.arange(len(gateway)), choices[gateway])
    return antenna, (offsets(choices)[gateway] - offsets(choices[gateway])[:-1])[antenna] + np.arange(len(antenna))


def _current_satellites(view: View) -> Ints:
    """Return the satellite of each working antenna, or -1. A gateway's busy antennas come first."""
    antennas, links = view.gateways.antennas, view.on_air
    links = links.take(np.lexsort((links.antenna, links.gateway)))
    rank = rank_in_group(links.gateway)
    current, fits = np.full(antennas.sum(), -1), rank < antennas[links.gateway]
    current[(offsets(antennas)[links.gateway] + rank)[fits]] = links.satellite[fits]
    return current


def _row_costs(view: View) -> Floats:
    """Return the part of each candidate link's cost that is the same for every antenna."""
    slots_left = np.floor(view.remaining_s / view.slot_s)
    cost: Floats = np.exp(-slots_left / _HORIZON_SLOTS) + _RANGE_COST * np.log(view.range_km)
    return cost


def _slewing_share(view: View, row: Ints, old: Ints, slew_deg_per_s: float) -> Floats:
    """Return the share of a slot that an antenna needs to turn from its `old` satellite to that of `row`.

    An idle antenna is charged for half a turn, because a gateway first uses the antennas that have just become free.
    """
    path_km = view.position_km[old] - view.gateways.position_km[view.gateway[row]]
    cosine = np.einsum("ij,ij->i", path_km, view.boresight[row]) / np.linalg.norm(path_km, axis=1)
    turn_deg = np.where(old < 0, 180, np.degrees(np.arccos(np.clip(cosine, -1, 1))))
    return np.minimum(turn_deg / (slew_deg_per_s * view.slot_s), _IDLE_COST / 100)
