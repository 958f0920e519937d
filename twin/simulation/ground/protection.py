"""What the transmitters do by themselves for the protected sites, whatever the signalling has achieved."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats
from twin.core.columns import pick
from twin.network.link_table import DOWN, TunedLinks
from twin.planning.protection import GIVEN_UP_DBW, local_caps_w
from twin.radio.decibels import from_db, to_db
from twin.radio.weather.propagation import Fades
from twin.simulation.context import Context
from twin.simulation.link_budget import closing_power_dbw, full_power_dbw


class PowerCaps(NamedTuple):
    dbw: Floats  # of each link, or inf
    given_up: Bools  # by the plan, or because the link would not work at its cap


def power_caps(context: Context, slot: int, links: TunedLinks, planned: TunedLinks, reported: Fades) -> PowerCaps:
    """Cap the links that are not tuned as the plan which their gateways hold has them."""
    system, geometry = context.system, context.geometry
    assert system.protected
    placed, row = geometry.links(slot, links), planned.rows_of(links)
    on_plan = (pick(planned.carriers, row, 0) == links.carriers).all(axis=0)
    on_plan &= pick(planned.power_limit_dbw, row, np.nan) == links.power_limit_dbw
    power_dbw = np.minimum(links.power_limit_dbw, full_power_dbw(system, geometry, DOWN, placed, reported))
    ratio_per_w = geometry.exposure(placed).among(system.protected.enforced).of_carriers(links.carriers)
    caps_dbw = to_db(local_caps_w(ratio_per_w, from_db(power_dbw), on_plan))
    too_low = caps_dbw < np.minimum(closing_power_dbw(system, placed, reported), power_dbw)
    return PowerCaps(caps_dbw, too_low | (links.power_limit_dbw == GIVEN_UP_DBW))
