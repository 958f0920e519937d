"""The fade at each gateway: as it is, and as it was last reported."""

import numpy as np

from twin.core.arrays import Floats
from twin.radio.rain import next_rain_state
from twin.simulation.world import World

_DEEPEST_DB = 200


def measure_fade_db(world: World) -> Floats:
    """Once a slot. It moves the weather on, and the gateways report what they find."""
    system, state, fade_db = world.system, world.state, world.outages.rain_db()
    if system.climate:
        before, rng = np.array(state.weather) if state.weather else None, world.rng("weather", state.slot)
        timing_s = system.scenario.time.slot_s, system.scenario.weather.correlation_s
        weather = next_rain_state(before, *timing_s, rng, len(system.gateways))
        state.weather, fade_db = weather.tolist(), fade_db + system.climate.fade_db(weather)
    fade_db = np.minimum(fade_db, _DEEPEST_DB)
    state.reported_fade_db = {g: float(fade_db[g]) for g in np.flatnonzero(fade_db).tolist()}
    return fade_db


def reported_fade_db(world: World) -> Floats:
    fade_db = np.zeros(len(world.system.gateways))
    fade_db[list(world.state.reported_fade_db)] = list(world.state.reported_fade_db.values())
    return fade_db
