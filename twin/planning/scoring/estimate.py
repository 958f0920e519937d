"""This module estimates the failed links of many plans from the strong sources, with the weak ones at their mean.

An estimate serves only to shortlist plans. A *ratio* is interference over its victim's limit.
"""

import numpy as np

from twin.core.arrays import Floats, Floats32, Ints, Shorts
from twin.core.kernels import in_parallel, kernel, step
from twin.planning.scoring.batch import PlanBatch, add_sources, batch_of, has_leakage
from twin.planning.strong_pairs import StrongPairs, strong_pairs
from twin.radio.coupling import Coupling

_STRONG_RATIO = 0.03


def estimate_failures(coupling: Coupling, plans: Shorts, power_w: Floats, limit_w: Floats) -> Ints:
    """Estimate what `count_failures` would return."""
    pairs = strong_pairs(coupling, power_w, _STRONG_RATIO * limit_w)
    use = np.bincount(plans[0], minlength=len(coupling.leakage)) / plans.shape[1]
    weak_ratio = (use @ coupling.leakage @ use) * pairs.weak_w / limit_w
    by_gateway = np.zeros((len(coupling.first_link) - 1, len(plans)), dtype=np.int64)
    batch = batch_of(coupling, plans, power_w, limit_w)
    in_parallel(_estimate, coupling, has_leakage(coupling), pairs, weak_ratio, batch, by_gateway)
    failures: Ints = by_gateway.sum(axis=0)
    return failures


@kernel
def _estimate(
    part: int,
    parts: int,
    coupling: Coupling,
    leaks: bool,
    pairs: StrongPairs,
    weak_ratio: Floats,
    batch: PlanBatch,
    failures: Ints,
) -> None:
    ratio = np.empty(batch.by_link.shape[1], dtype=np.float32)
    for g in range(part, len(failures), parts):
        for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
            _estimate_link(coupling, leaks, pairs, weak_ratio[victim], batch, victim, ratio, failures[g])


@step
def _estimate_link(
    coupling: Coupling,
    leaks: bool,
    pairs: StrongPairs,
    weak_ratio: float,
    batch: PlanBatch,
    victim: int,
    ratio: Floats32,
    failures: Ints,
) -> None:
    """Add 1 to the count of each plan in which this link seems to fail. `ratio` is scratch space."""
    by_link, g, limit_w = batch.by_link, batch.gateway_of[victim], batch.limit_w[victim]
    for plan in range(len(ratio)):
        ratio[plan] = weak_ratio
    for i in range(pairs.first[victim], pairs.first[victim + 1]):
        source = pairs.source[i]
        if leaks:
            contribution = pairs.gain[i] * batch.power_w[source] / limit_w
            for plan in range(len(ratio)):
                ratio[plan] += contribution * coupling.leakage[by_link[victim, plan], by_link[source, plan]]
        elif batch.gateway_of[source] != g or batch.max_sharing[g] > 1:
            add_sources(ratio, by_link, victim, pairs.source[i : i + 1], pairs.gain[i:], batch.power_w, limit_w)
    for plan in range(len(ratio)):
        failures[plan] += ratio[plan] > 1
