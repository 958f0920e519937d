"""The bounds within which a link's power lies. A satellite keeps to the upper one by itself."""

import numpy as np

from twin.core.arrays import Floats
from twin.network.geometry import look_angles_deg
from twin.radio.decibels import to_db
from twin.radio.pfd import highest_power_dbw, mask_of_each_subchannel
from twin.scenario.system import System
from twin.simulation.sky import Scene, Sky

_CAP_INSTANTS = 3


def full_power_dbw(system: System, sky: Sky, scene: Scene, reported_fade_db: Floats) -> Floats:
    """The power of each link before any back-off, given the fade that each gateway last reported."""
    power, full_dbw = system.scenario.power, system.radio.power_dbw[scene.links.gateway]
    if power.policy == "target-cn":
        full_dbw = np.minimum(full_dbw, _power_for_dbw(power.target_cn_db, system, scene, reported_fade_db))
    if power.pfd_cap:
        full_dbw = np.minimum(full_dbw, _flux_cap_dbw(system, sky, scene) - power.margin_db)
    return full_dbw


def lowest_power_dbw(system: System, scene: Scene, full_dbw: Floats, reported_fade_db: Floats) -> Floats:
    """The power to which back-off may take each link, given the fade that each gateway last reported."""
    power = system.scenario.power
    if power.policy != "back-off":
        return full_dbw
    floor_dbw = _power_for_dbw(power.min_cn_db, system, scene, reported_fade_db)
    return np.clip(floor_dbw, full_dbw - power.max_back_off_db, full_dbw)


def _power_for_dbw(cn_db: float, system: System, scene: Scene, fade_db: Floats) -> Floats:
    """The power that gives each link this C/N in its gateway's fade, on any subchannel that it may get."""
    radio, gateway = system.radio, scene.links.gateway
    per_w = radio.carrier_w(gateway, radio.weakest_subchannel[gateway], np.ones(len(gateway)), scene.links.range_km)
    return cn_db - to_db(per_w / radio.noise_w(fade_db)[gateway])


def _flux_cap_dbw(system: System, sky: Sky, scene: Scene) -> Floats:
    """All through the slot, under the strictest mask of any subchannel that the link may get."""
    radio, gateway = system.radio, scene.links.gateway
    masks = (radio.permitted @ mask_of_each_subchannel(radio)[1:])[gateway]
    caps_dbw = [
        highest_power_dbw(radio, gateway, masks, links.range_km, look_angles_deg(links, system.gateways)[1])
        for links in sky.track(scene, _CAP_INSTANTS)
    ]
    cap_dbw: Floats = np.min(caps_dbw, axis=0)
    return cap_dbw
