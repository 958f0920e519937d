"""Settings that are allowed, but will not do what they seem to."""

from collections.abc import Iterator

import numpy as np

from twin.planning.allocators.registry import ALLOCATORS
from twin.planning.decomposition import DECOMPOSABLE
from twin.radio.pfd import mask_of_each_subchannel, masked_bands
from twin.scenario.system import BuiltSystem


def ineffective_settings(system: BuiltSystem) -> Iterator[str]:
    scenario, radio, name = system.scenario, system.radio, system.scenario.allocator.name
    if scenario.allocator.decomposition != "none" and name not in DECOMPOSABLE:
        yield f"allocator.decomposition has no effect on {name}"
    if 4 * scenario.signalling.latency_ms >= 1000 * scenario.time.slot_s:
        yield "signalling.latency_ms is a quarter of a slot or more, and a switch takes four hops"
    if scenario.power.pfd_cap and not mask_of_each_subchannel(radio).any():
        yield f"power.pfd_cap has no effect: no subchannel is within {masked_bands()}, where the masks apply"

    apart = scenario.coexistence.mode == "ignore"
    if not (apart or scenario.neighbours):
        yield "coexistence.mode has no effect without [[neighbours]]"
    if scenario.neighbours and not radio.leakage_between_operators.any():
        yield "no neighbour's subchannel overlaps another operator's, so they cannot disturb each other"
    planned_for = radio.leakage - apart * radio.leakage_between_operators
    if name in ALLOCATORS.keys() - {"aggregate", "random"} and np.count_nonzero(planned_for) > radio.subchannels:
        yield f"subchannels overlap, which the conflict graph of {name} does not show. Use the allocator aggregate"
