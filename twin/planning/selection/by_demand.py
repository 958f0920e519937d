"""The selection policy `demand` gives the antennas to the satellites where they carry most."""

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.planning.selection.matching import Options, beams_of, cheapest_matching
from twin.planning.selection.view import View

_HANDOVER_SHARE = 0.03  # A new link must carry so much more than a continued one, or near ties would change each slot.
_TYPICAL_TURN_DEG = 60
_PAYBACK_S = 60  # A slew is set against what the link carries in this time, or until its satellite sets.
_RELAY_SHARE = 0.9  # of the worth of a satellite's own traffic, since relayed traffic may have other ways down


def by_demand(view: View) -> Ints:
    """Take the matching that carries most, and then give any antenna that is left the highest satellite."""
    beams, worth_bps = _worth_bps(view)
    rows, antennas = np.flatnonzero(worth_bps > 0), view.gateways.antennas
    options = Options(view.gateway[rows], beams_of(view, rows, beams), -worth_bps[rows])
    taken = rows[cheapest_matching(options, antennas, np.zeros(antennas.sum()))]
    rest = view.after(view.ends.take(taken))
    more = rest.take_turns(rest.candidates.sin_elevation + rest.continued)
    return np.append(taken, view.ends.rows_of(rest.ends.take(more)))


def _worth_bps(view: View) -> tuple[Ints, Floats]:
    """Return how many links each satellite has use for, and what each row would carry as one of those."""
    rate_bps, satellite, best_bps = view.capacity_bps, view.satellite, np.zeros(len(view.free_beams))
    np.maximum.at(best_bps, satellite, rate_bps)
    held_bps = (view.links_held * best_bps)[satellite]
    own_bps = np.maximum(view.demand_bps - held_bps, 0)
    most_bps = np.maximum(view.demand_bps + view.relay_bps - held_bps, 0)
    beams = np.ones_like(view.free_beams)
    beams[satellite] = np.clip(np.ceil(most_bps / np.maximum(best_bps[satellite], 1)), 1, view.feeder_antennas)
    own_bps, most_bps = (np.minimum(bps / beams[satellite], rate_bps) for bps in (own_bps, most_bps))

    lost_share: Floats | float = _HANDOVER_SHARE
    if view.slew_deg_per_s:
        slew_s = _TYPICAL_TURN_DEG / view.slew_deg_per_s
        lost_share = np.minimum(lost_share + slew_s / np.clip(view.remaining_s, view.slot_s, _PAYBACK_S), 0.99)
    return beams, (own_bps + _RELAY_SHARE * (most_bps - own_bps)) * np.where(view.continued, 1, 1 - lost_share)
