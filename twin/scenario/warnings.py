"""Settings that are allowed, but will not do what they seem to."""

from collections.abc import Iterator

import numpy as np

from twin.planning.allocators.registry import ALLOCATORS
from twin.planning.decomposition import DECOMPOSABLE
from twin.radio.regulation.pfd import mask_of_each_subchannel, masked_bands, overlaps_band
from twin.scenario.system import BuiltSystem

# The fixed-satellite service's allocations that are from Earth to space only (Radio Regulations, Article 5).
UPLINK_BANDS_GHZ = (
    (5.85, 6.7),
    (7.9, 8.4),
    (12.75, 13.25),
    (13.75, 14.5),
    (27.5, 31),
    (47.2, 47.5),
    (50.4, 51.4),
    (81, 86),
)


def ineffective_settings(system: BuiltSystem) -> Iterator[str]:
    scenario, radio, name = system.scenario, system.radio, system.scenario.allocator.name
    if scenario.allocator.decomposition != "none" and name not in DECOMPOSABLE:
        yield f"allocator.decomposition has no effect on {name}"
    if 4 * scenario.signalling.latency_ms >= 1000 * scenario.time.slot_s:
        yield "signalling.latency_ms is a quarter of a slot or more, and a switch takes four hops"
    if scenario.power.pfd_cap and not mask_of_each_subchannel(radio).any():
        yield f"power.pfd_cap has no effect: no subchannel is within {masked_bands()}, where the masks apply"
    if scenario.weather.spatial and not scenario.weather.climate:
        yield "weather.spatial has no effect without weather.climate"

    apart = scenario.coexistence.mode == "ignore"
    if not (apart or scenario.neighbours):
        yield "coexistence.mode has no effect without [[neighbours]]"
    if scenario.neighbours and not radio.leakage_between_operators.any():
        yield "no neighbour's subchannel overlaps another operator's, so they cannot disturb each other"
    planned_for = [each.leakage - apart * each.leakage_between_operators for each in system.radios]
    if name in ALLOCATORS.keys() - {"aggregate", "random"} and any(np.count_nonzero(m) >= len(m) for m in planned_for):
        yield f"subchannels overlap, which the conflict graph of {name} does not show. Use the allocator aggregate"
    yield from _about_bands(system)
    if scenario.selection.make_before_break and system.slew_deg_per_s and not system.standby_antennas.any():
        yield "selection.make_before_break has only idle antennas to point ahead. Set gateways.standby_antennas"


def _about_bands(system: BuiltSystem) -> Iterator[str]:
    for low_ghz, high_ghz in UPLINK_BANDS_GHZ:
        if overlaps_band(system.radio, low_ghz, high_ghz).any():
            yield (
                f"[radio] describes the downlink, but has subchannels in the uplink band "
                f"{low_ghz:g} to {high_ghz:g} GHz. Give the uplink's under [uplink]"
            )
    for uplink in system.radios[1:]:
        if any(overlaps_band(system.radio, *channel.edges_ghz).any() for channel in uplink.channels):
            yield "the uplink overlaps the downlink, and interference between the two is not modelled"
