"""What is usual at each gateway: the baseline against which bursts and lost traffic are measured."""

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.network.geometry import links_between
from twin.radio.budget import Radio
from twin.radio.decibels import from_db
from twin.simulation.geometry import GeometryCache
from twin.simulation.stopwatch import Stopwatch
from twin.simulation.system import System

_MEMORY_SLOTS = 30


class RunningMean:
    """A mean for each gateway: plain over its first samples, and then exponential."""

    def __init__(self, initial: Floats) -> None:
        """`initial` is NaN where nothing is known, and otherwise counts as one sample."""
        self.value, self.samples = np.nan_to_num(initial), (~np.isnan(initial)).astype(np.int64)

    def add(self, sample: Floats, where: Bools) -> None:
        self.samples = np.minimum(self.samples + where, _MEMORY_SLOTS)
        self.value = self.value + where * (sample - self.value) / np.maximum(self.samples, 1)


def is_burst(count: float, usual: float, links: float) -> bool:
    """Whether a slot's count of bad links stands out from the usual count, both in size and beyond chance.

    >>> is_burst(4, 0, 136), is_burst(5, 0, 136), is_burst(50, 25, 2875), is_burst(60, 25, 2875)
    (False, True, False, True)
    """
    return bool(count - usual > max(usual, 0.01 * links, 4 * np.sqrt(usual + 1)))


def rated_link_bps(radio: Radio, gateway: Ints, range_km: Floats) -> Floats:
    """Return each link's capacity on one carrier at nominal power, in clear sky and with no interference."""
    power_w = from_db(radio.power_dbw)[gateway]
    carrier_w = radio.carrier_w(gateway, radio.strongest_subchannel[gateway], power_w, range_km)
    return radio.capacity_bps(gateway, radio.sinr(carrier_w / radio.noise_w(gateway)))


def rated_throughput_bps(system: System, slot: int) -> Floats:
    """Return the most that each gateway could deliver in a slot, in both directions, whatever is down.

    Its antennas hold the nearest satellites at nominal power, in clear sky and with no interference.
    """
    gateways, geometry = system.gateways, GeometryCache(system, Stopwatch())
    in_sight = geometry.candidates(slot)
    links = links_between(np.diff(in_sight.first), in_sight.satellite, geometry.positions(slot).km, gateways)
    order = np.lexsort((links.range_km, links.gateway))
    gateway, range_km = links.gateway[order], links.range_km[order]
    capacity_bps = sum(rated_link_bps(radio, gateway, range_km) for radio in system.radios)
    is_held = np.arange(len(gateway)) - in_sight.first[gateway] < (gateways.antennas - system.standby_antennas)[gateway]
    carriers = 1 if system.settings.allocator.spare_subchannels == "off" else 2
    return carriers * np.bincount(gateway, capacity_bps * is_held, len(gateways)).astype(np.float64)
