"""The fade at each gateway, and whether it leaves the gateway any usable satellite."""

import numpy as np

from twin.core.arrays import Bools, Floats
from twin.network.geometry import LinkGeometry, links_between, look_angles_deg
from twin.radio.decibels import from_db, to_db
from twin.radio.weather.propagation import DEEPEST_FADE_DB, Fades
from twin.radio.weather.rain import next_rain_state
from twin.simulation.context import Context
from twin.simulation.system import System


def next_fades(context: Context, slot: int, before: Fades) -> Fades:
    """Return each gateway's fade in a slot: the climate's, which moves on from `before`, and any scripted rain."""
    system, level, fade_db = context.system, before.level, context.outages.rain_db()
    if system.climate and not system.is_forecast:
        rng = context.rng("weather", slot)
        level = next_rain_state(
            level, system.slot_s, system.fade_correlation_s, rng, len(system.gateways), system.fade_mixing
        )
    if system.climate and level is not None:
        fade_db = fade_db + system.climate.fade_db(level)
    return Fades(np.minimum(fade_db, DEEPEST_FADE_DB), level)


def faded_out(context: Context, slot: int, fades: Fades) -> Bools:
    """Return which gateways are faded beyond what their best satellite could overcome, in either direction.

    Every satellite in sight counts, whether it is up or not. With none in sight, a fade does not count.
    """
    gateways = context.system.gateways
    if not fades.site_db.any():
        return np.zeros(len(gateways), dtype=bool)
    in_sight = context.geometry.candidates(slot)
    in_sight = in_sight.where(fades.site_db[in_sight.gateway] > 0)
    links = links_between(np.diff(in_sight.first), in_sight.satellite, context.geometry.positions(slot).km, gateways)
    closes = fade_headroom_db(context.system, links, fades) >= 0
    is_out: Bools = (np.diff(in_sight.first) > 0) & (np.bincount(links.gateway[closes], minlength=len(gateways)) == 0)
    return is_out


def fade_headroom_db(system: System, links: LinkGeometry, fades: Fades) -> Floats:
    """Return how far each link's worse direction could be above its modem's threshold in these fades.

    That is at nominal power, on the gateway's strongest subchannel, and with no interference.
    """
    gateway, elevation_deg, each_db = links.gateway, look_angles_deg(links, system.gateways)[1], []
    for radio, propagation in zip(system.radios, system.propagation, strict=True):
        fade_db = propagation.link_fade_db(fades, gateway, elevation_deg)
        power_w = from_db(radio.power_dbw[gateway] - radio.sender_fade_db(fade_db))
        carrier_w = radio.carrier_w(gateway, radio.strongest_subchannel[gateway], power_w, links.range_km)
        each_db.append(to_db(radio.sinr(carrier_w / radio.noise_w(gateway, fade_db))) - radio.modem.threshold_db)
    headroom_db: Floats = np.min(each_db, axis=0)
    return headroom_db
