"""The fade at each gateway, and whether it leaves the gateway any usable satellite."""

import numpy as np

from twin.core.arrays import Bools, Floats
from twin.network.geometry import links_between
from twin.radio.decibels import from_db, to_db
from twin.radio.rain import next_rain_state
from twin.simulation.context import Context

DEEPEST_FADE_DB = 200


def advance_weather(context: Context, slot: int, weather: Floats | None) -> Floats | None:
    """Return the climate's random state in a slot, given that of the slot before."""
    system = context.system
    if system.climate is None or system.is_forecast:
        return weather
    rng = context.rng("weather", slot)
    return next_rain_state(weather, system.slot_s, system.fade_correlation_s, rng, len(system.gateways))


def fade_db_in(context: Context, weather: Floats | None) -> Floats:
    """Return each gateway's fade: that of the climate in this state, added to any scripted rain."""
    fade_db = context.outages.rain_db()
    if context.system.climate and weather is not None:
        fade_db = fade_db + context.system.climate.fade_db(weather)
    return np.minimum(fade_db, DEEPEST_FADE_DB)


def faded_out(context: Context, slot: int, fade_db: Floats) -> Bools:
    """Return which gateways are faded beyond what their best satellite could overcome.

    That is the nearest one in sight, whether it is up or not, at nominal power on the gateway's strongest subchannel
    and with no interference. With no satellite in sight, a fade does not count.
    """
    if not fade_db.any():
        return np.zeros(len(fade_db), dtype=bool)
    gateways, radio = context.system.gateways, context.system.radio
    in_sight = context.geometry.candidates(slot)
    in_sight = in_sight.where(fade_db[in_sight.gateway] > 0)
    links = links_between(np.diff(in_sight.first), in_sight.satellite, context.geometry.positions(slot).km, gateways)
    range_km = np.full(len(gateways), np.inf)
    np.minimum.at(range_km, links.gateway, links.range_km)
    strongest = 1 + np.where(radio.permitted, radio.leakage.diagonal()[1:], 0).argmax(axis=1).astype(np.int16)
    carrier_w = radio.carrier_w(np.arange(len(gateways)), strongest, from_db(radio.power_dbw), range_km)
    is_out: Bools = np.isfinite(range_km) & ~radio.modem.available(to_db(carrier_w / radio.noise_w(fade_db)))
    return is_out
