"""This module counts the failed links of a few plans, in one pass over the coupling.

Interference is summed in whole steps of the victim's limit, because only a sum of integers vectorises.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Floats, Floats32, Ints, Shorts
from twin.core.kernels import kernel, signed, step
from twin.radio.coupling import Coupling, row_of, sources_of

_LIMIT_STEPS = 2**29


class _Sources(NamedTuple):
    """_Sources has an entry for each source of a block."""

    subchannel: Shorts  # It has one row a plan.
    power_w: Floats32
    steps: NDArray[np.int32]  # The current victim would receive so much.


@kernel
def count_few(
    part: int, parts: int, coupling: Coupling, plans: Shorts, power_w: Floats, limit_w: Floats, failures: Ints
) -> None:
    """Add the links over their limit to `failures[gateway, plan]`. Subchannels may not leak."""
    links = len(power_w)
    sources = _Sources(np.empty_like(plans), np.empty(links, dtype=np.float32), np.empty(links, dtype=np.int32))
    for g in range(part, len(failures), parts):
        _count_gateway(coupling, g, plans, power_w, limit_w, sources, failures[g])


@step
def _count_gateway(
    coupling: Coupling, g: int, plans: Shorts, power_w: Floats, limit_w: Floats, sources: _Sources, failures: Ints
) -> None:
    for j, source in enumerate(sources_of(coupling, g)):
        sources.power_w[j] = power_w[source]
        for plan in range(len(plans)):
            sources.subchannel[plan, j] = plans[plan, source]
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row, steps_per_w = row_of(coupling, g, victim), np.float32(_LIMIT_STEPS / limit_w[victim])
        for j in range(len(row)):
            steps = row[j] * sources.power_w[j] * steps_per_w + np.float32(0.5)
            sources.steps[j] = np.int32(steps if steps < np.float32(2 * _LIMIT_STEPS) else np.float32(2 * _LIMIT_STEPS))
        for plan in range(len(plans)):
            held, tuned_to, total = sources.subchannel[plan], plans[plan, victim], 0
            for j in range(len(row)):
                total += signed(sources.steps[j]) * (held[j] == tuned_to)
            failures[plan] += total > _LIMIT_STEPS
