"""This module counts the failed links of many plans at once.

A *ratio* is interference over its victim's limit, and a link fails above 1. A gateway has few links on any one
subchannel, usually one, so that number times its strongest source bounds what it adds to a victim's ratio. Gateways
with a small bound are summed only where they could decide a failure, so the count equals that of the full sum.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Floats32, Ints, Shorts
from twin.core.kernels import in_parallel, kernel, parallel_map, step
from twin.planning.scoring.batch import PlanBatch, add_sources, batch_of, has_leakage
from twin.planning.scoring.few import count_few
from twin.radio.coupling import Coupling, row_of, sources_of
from twin.radio.interference import aggregate_in

_WEAK_RATIO = 1 / 8  # A group bounded by less is weak. This changes the speed, never the count.
_FEW_PLANS = 4  # So few gain nothing from a batch.


class _SourceGroups(NamedTuple):
    """_SourceGroups divides the sources of one coupling block by the gateway to which they send."""

    first: Ints  # Group k has the columns first[k]:first[k + 1] of the block.
    max_power_w: Floats  # This bounds the power that each group sends on one subchannel.
    bound: Floats  # This bounds what each group adds to the current victim's ratio.


def count_failures(coupling: Coupling, plans: Shorts, power_w: Floats, limit_w: Floats) -> Ints:
    """Count the links over their limit in each row of `plans`, which has the shape (plans, links)."""
    if has_leakage(coupling):  # The kernels below only compare subchannels.
        ratios = parallel_map(lambda plan: aggregate_in(coupling, plan, power_w, limit_w), plans)
        return np.array([np.count_nonzero(ratio > 1) for ratio in ratios], dtype=np.int64)
    by_gateway = np.zeros((len(coupling.first_link) - 1, len(plans)), dtype=np.int64)
    if len(plans) <= _FEW_PLANS:
        in_parallel(count_few, coupling, plans, power_w, limit_w, by_gateway)
    else:
        in_parallel(_count, coupling, batch_of(coupling, plans, power_w, limit_w), by_gateway)
    failures: Ints = by_gateway.sum(axis=0)
    return failures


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
def _count(part: int, parts: int, coupling: Coupling, batch: PlanBatch, failures: Ints) -> None:
    gateways, ratio = len(batch.max_sharing), np.empty(batch.by_link.shape[1], dtype=np.float32)
    groups = _SourceGroups(np.empty(gateways + 1, dtype=np.int64), np.empty(gateways), np.empty(gateways))
    for g in range(part, gateways, parts):
        _count_gateway(coupling, batch, g, groups, ratio, failures[g])


@step
def _count_gateway(
    coupling: Coupling, batch: PlanBatch, g: int, groups: _SourceGroups, ratio: Floats32, failures: Ints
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
                    add_sources(ratio, batch.by_link, victim, sources[a:b], row[a:b], batch.power_w, limit_w)
            if not _any_undecided(ratio, weak_total):
                break
        for plan in range(len(ratio)):
            failures[plan] += ratio[plan] > 1
