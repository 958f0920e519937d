"""This module lays many plans side by side, so that the loops over them vectorise."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Floats32, Indices, Ints, Shorts
from twin.core.kernels import in_parallel, kernel, signed, step
from twin.radio.coupling import Coupling


class PlanBatch(NamedTuple):
    """A PlanBatch holds the plans to be scored, and what the kernels need to know of their links."""

    by_link: Shorts  # The plans are transposed to the shape (links, plans).
    gateway_of: Ints
    max_sharing: Ints  # This is the most links that each gateway has on one subchannel, in any plan.
    power_w: Floats
    limit_w: Floats


def has_leakage(coupling: Coupling) -> bool:
    """Tell whether any subchannel is received on another."""
    return not np.array_equal(coupling.leakage[1:, 1:], np.eye(len(coupling.leakage) - 1))


def batch_of(coupling: Coupling, plans: Shorts, power_w: Floats, limit_w: Floats) -> PlanBatch:
    """Make a batch of `plans`, which has the shape (plans, links)."""
    links = np.diff(coupling.first_link)
    by_link, max_sharing = np.empty(plans.shape[::-1], dtype=np.int16), np.zeros(len(links), dtype=np.int64)
    in_parallel(_transpose_plans, coupling.first_link, plans, by_link, max_sharing)
    return PlanBatch(by_link, np.repeat(np.arange(len(links)), links), max_sharing, power_w, limit_w)


@kernel
def _transpose_plans(
    part: int, parts: int, first_link: Ints, plans: Shorts, by_link: Shorts, max_sharing: Ints
) -> None:
    """Transpose the plans, and find the most links that each gateway has on one subchannel in any of them."""
    sharing = np.empty(len(plans), dtype=np.int16)
    for g in range(part, len(max_sharing), parts):
        max_sharing[g] = _transpose_gateway(first_link[g], first_link[g + 1], plans, by_link, sharing)


@step
def _transpose_gateway(start: int, stop: int, plans: Shorts, by_link: Shorts, sharing: Shorts) -> int:
    rows, most = by_link[start:stop], np.int16(0)
    for plan in range(len(plans)):
        held = plans[plan, start:stop]
        for i in range(len(held)):
            rows[i, plan] = held[i]
    for i in range(len(rows)):
        row = rows[i]
        for plan in range(len(row)):
            sharing[plan] = 1
        for earlier in range(i):
            other = rows[earlier]
            for plan in range(len(row)):
                sharing[plan] += row[plan] == other[plan]
        for plan in range(len(row)):
            most = max(most, sharing[plan])
    return signed(most)


@step
def add_sources(
    ratio: Floats32,
    by_link: Shorts,
    victim: int,
    sources: Ints | Indices,
    gains: Floats32,
    power_w: Floats,
    limit_w: float,
) -> None:
    """Add these sources to the victim's ratio in each plan in which they share its subchannel."""
    for j, source in enumerate(sources):
        contribution = np.float32(gains[j] * power_w[source] / limit_w)
        victim_subchannel, source_subchannel = by_link[victim], by_link[source]
        for plan in range(len(ratio)):
            ratio[plan] += contribution if victim_subchannel[plan] == source_subchannel[plan] else np.float32(0)
