"""The interference at each protected site, and what protecting them costs."""

import numpy as np

from twin.core.arrays import Bools, Floats, Shorts
from twin.metrics.measurements import LinkMeasurements, Protection
from twin.network.geometry import LinkGeometry, links_between
from twin.network.link_table import LinkEnds
from twin.radio.budget import Radio
from twin.radio.decibels import from_db, to_db
from twin.simulation.context import Context
from twin.simulation.geometry import PlacedLinks


def measure_protection(
    context: Context, placed: PlacedLinks, links: LinkMeasurements, full_dbw: Floats, given_up: LinkEnds
) -> Protection:
    """The cost is in capacity with no interference and in clear sky, so that neither is charged to the sites."""
    system, sites, radio = context.system, context.system.protected, context.system.radio
    assert sites
    carriers = np.stack([links.subchannel, links.extra_subchannel])
    ratio_per_w = context.geometry.exposure(placed).of_carriers(carriers)
    in_db = to_db((ratio_per_w * from_db(links.power_dbw)).sum(axis=1)) + sites.limit_db

    full_bps, sent_bps = (_capacity_bps(radio, placed.geometry, dbw) for dbw in (full_dbw, links.power_dbw))
    lowered_bps = np.maximum(full_bps - sent_bps, 0)[_held_down(context, placed, carriers, full_dbw)].sum()
    counts, position_km = (
        np.bincount(given_up.gateway, minlength=len(system.gateways)),
        context.geometry.positions(placed.slot).km,
    )
    unformed = links_between(counts, given_up.satellite, position_km, system.gateways)
    unformed_bps = _capacity_bps(radio, unformed, radio.power_dbw[unformed.gateway]).sum()
    return Protection(
        in_db=in_db,
        exceeded=in_db > sites.limit_db,
        links_given_up=len(given_up),
        lost_bps=float(lowered_bps + unformed_bps),
        unprotected_bps=float(full_bps.sum() + unformed_bps),
    )


def _held_down(context: Context, placed: PlacedLinks, carriers: Shorts, full_dbw: Floats) -> Bools:
    """Mark the links heard by an enforced site that full power would take over its limit.

    Any other link under full power was lowered for another reason, such as ordinary back-off.
    """
    system = context.system
    assert system.protected
    if not system.protects:
        return np.zeros(len(full_dbw), dtype=bool)
    exposure = context.geometry.exposure(placed, system.settings.allocator.instants).among(system.protected.enforced)
    ratio_per_w = exposure.of_carriers(carriers)
    return np.asarray(ratio_per_w[ratio_per_w @ from_db(full_dbw) > 1].any(axis=0))


def _capacity_bps(radio: Radio, links: LinkGeometry, power_dbw: Floats) -> Floats:
    carrier_w = radio.carrier_w(
        links.gateway, radio.strongest_subchannel[links.gateway], from_db(power_dbw), links.range_km
    )
    return radio.capacity_bps(links.gateway, radio.sinr(carrier_w / radio.noise_w(links.gateway)))
