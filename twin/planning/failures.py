"""This module counts the failed links of many plans at once.

A *ratio* is interference over its victim's limit, and a link fails above 1. A gateway has few links on any one
subchannel, usually one, so that number times its strongest source bounds what it adds to a victim's ratio. Gateways
with a small bound are summed only where they could decide a failure, so the count equals that of the full sum. The
plans are the innermost axis, so that the loops over them vectorise.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Floats32, Ints, Shorts
from twin.core.kernels import in_parallel, kernel, parallel_map, step
from twin.radio.coupling import Coupling, row_of, sources_of
from twin.radio.interference import aggregate_in

_WEAK_RATIO = 1 / 8  # A group bounded by less is weak. This changes the speed, never the count.


class _PlanBatch(NamedTuple):
    """A _PlanBatch holds the plans to be scored, and what the kernels need to know of their links."""

    by_link: Shorts  # The plans are transposed to the shape (links, plans).
    gateway_of: Ints
    max_sharing: Ints  # This is the most links that each gateway has on one subchannel, in any plan.
    power_w: Floats
    limit_w: Floats


class _SourceGroups(NamedTuple):
    """_SourceGroups divides the sources of one coupling block by the gateway to which they send."""

    first: Ints  # Group k has the columns first[k]:first[k + 1] of the block.
    max_power_w: Floats  # This bounds the power that each group sends on one subchannel.
    bound: Floats  # This bounds what each group adds to the current victim's ratio.


def count_failures(coupling: Coupling, plans: Shorts, power_w: Floats, limit_w: Floats) -> Ints:
    """Count the links over their limit in each row of `plans`, which has the shape (plans, links)."""
    if not np.array_equal(coupling.leakage[1:, 1:], np.eye(len(coupling.leakage) - 1)):
        # The bounds do not hold if subchannels leak into each other.
        ratios = parallel_map(lambda plan: aggregate_in(coupling, plan, power_w, limit_w), plans)
        return np.array([np.count_nonzero(ratio > 1) for ratio in ratios])
    gateways = len(coupling.first_link) - 1
    by_link = np.empty(plans.shape[::-1], dtype=np.int16)
    max_sharing = np.zeros(gateways, dtype=np.int64)
    in_parallel(_transpose_plans, coupling.first_link, plans, int(plans.max(initial=0)), by_link, max_sharing)
    by_gateway = np.zeros((gateways, len(plans)), dtype=np.int64)
    gateway_of = np.repeat(np.arange(gateways), np.diff(coupling.first_link))
    in_parallel(_count, coupling, _PlanBatch(by_link, gateway_of, max_sharing, power_w, limit_w), by_gateway)
    failures: Ints = by_gateway.sum(axis=0)
    return failures


@kernel
def _transpose_plans(
    part: int, parts: int, first_link: Ints, plans: Shorts, subchannels: int, by_link: Shorts, max_sharing: Ints
) -> None:
    """Transpose the plans, and find the most links that each gateway has on one subchannel in any of them."""
    uses = np.empty(subchannels + 1, dtype=np.int16)
    for g in range(part, len(max_sharing), parts):
        max_sharing[g] = _transpose_gateway(first_link[g], first_link[g + 1], plans, by_link, uses)


@step
def _transpose_gateway(start: int, stop: int, plans: Shorts, by_link: Shorts, uses: Shorts) -> int:
    rows, most = by_link[start:stop], 0
    for plan in range(len(plans)):
        for c in range(len(uses)):
            uses[c] = 0
        held = plans[plan, start:stop]
        for i in range(len(held)):
            rows[i, plan] = held[i]
            uses[np.uint64(held[i])] += 1
            most = max(most, uses[np.uint64(held[i])])
    return most


@step
def _add_sources(
    ratio: Floats32, by_link: Shorts, victim: int, sources: Ints, gains: Floats32, power_w: Floats, limit_w: float
) -> None:
    """Add these sources to the victim's ratio in each plan in which they share its subchannel."""
    for j, source in enumerate(sources):
        contribution = np.float32(gains[j] * power_w[source] / limit_w)
        victim_subchannel, source_subchannel = by_link[victim], by_link[source]
        for plan in range(len(ratio)):
            ratio[plan] += contribution if victim_subchannel[plan] == source_subchannel[plan] else np.float32(0)


@step
def _largest(gains: Floats32) -> np.float32:
    bits = 0  # Floats that are not negative order as their bits do, and integers compare faster.
    for j in range(len(gains)):
        bits = max(bits, int(np.float32(gains[j]).view(np.int32)))
    return np.int32(bits).view(np.float32)


@step
def _group_sources(
    sources: Ints, g: int, gateway_of: Ints, max_sharing: Ints, power_w: Floats, first: Ints, max_power_w: Floats
) -> int:
    """Group gateway g's sources by their own gateway, into `first` and `max_power_w`. Return the number of groups."""
    groups = 0
    for j, source in enumerate(sources):
        source_gateway = gateway_of[source]
        if j == 0 or source_gateway != gateway_of[sources[j - 1]]:
            first[groups], max_power_w[groups] = j, 0
            groups += 1
        others = max_sharing[source_gateway] - (source_gateway == g)  # The victim is one of its own gateway's links.
        max_power_w[groups - 1] = max(max_power_w[groups - 1], power_w[source] * others)
    first[groups] = len(sources)
    return groups


@step
def _bound_groups(
    row: Floats32, first: Ints, max_power_w: Floats, limit_w: float, bound: Floats
) -> tuple[float, float]:
    """Bound what each group can add to one victim's ratio. Return the sums of the weak groups' bounds and of all."""
    weak_total, total = 0.0, 0.0
    for group in range(len(bound)):
        bound[group] = _largest(row[first[group] : first[group + 1]]) * max_power_w[group] / limit_w
        weak_total += bound[group] if bound[group] < _WEAK_RATIO else 0
        total += bound[group]
    return weak_total, total


@step
def _any_undecided(ratio: Floats32, unsummed: float) -> bool:
    """Tell whether adding up to `unsummed` could take the victim over its limit in any plan."""
    plans = 0
    for plan in range(len(ratio)):
        plans += (ratio[plan] <= 1) & (ratio[plan] + unsummed > 1)
    return plans > 0


@kernel
def _count(part: int, parts: int, coupling: Coupling, batch: _PlanBatch, failures: Ints) -> None:
    gateways, ratio = len(batch.max_sharing), np.empty(batch.by_link.shape[1], dtype=np.float32)
    groups = _SourceGroups(np.empty(gateways + 1, dtype=np.int64), np.empty(gateways), np.empty(gateways))
    for g in range(part, gateways, parts):
        _count_gateway(coupling, batch, g, groups, ratio, failures[g])


@step
def _count_gateway(
    coupling: Coupling, batch: _PlanBatch, g: int, groups: _SourceGroups, ratio: Floats32, failures: Ints
) -> None:
    """Add the failures of gateway g's links to each plan's count. `groups` and `ratio` are scratch space."""
    sources, first = sources_of(coupling, g), groups.first
    count = _group_sources(sources, g, batch.gateway_of, batch.max_sharing, batch.power_w, first, groups.max_power_w)
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row, limit_w = row_of(coupling, g, victim), batch.limit_w[victim]
        weak_total, total = _bound_groups(row, first, groups.max_power_w, limit_w, groups.bound[:count])
        if total <= 1:
            continue
        for plan in range(len(ratio)):
            ratio[plan] = 0
        for weak in (False, True):
            for group in range(count):
                if (groups.bound[group] < _WEAK_RATIO) == weak:
                    a, b = first[group], first[group + 1]
                    _add_sources(ratio, batch.by_link, victim, sources[a:b], row[a:b], batch.power_w, limit_w)
            if not _any_undecided(ratio, weak_total):
                break
        for plan in range(len(ratio)):
            failures[plan] += ratio[plan] > 1
