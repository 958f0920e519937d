"""Keeping protected sites under their limits: by subchannel, then by power, and last by giving up links.

These steps go round any allocator. A *ratio* is a site's I/N over its limit.
"""

from dataclasses import replace

import numpy as np

from twin.core.arrays import Bools, Floats
from twin.core.columns import rank_in_group
from twin.planning.back_off import TARGET_RATIO, capped_powers, stepped_dbw
from twin.planning.problem import Plan, Problem
from twin.radio.decibels import from_db, to_db
from twin.radio.regulation.protected import Exposure

GIVEN_UP_DBW = -300.0  # The power that a plan gives a link which is not to be formed.
_OUTLIER_FACTOR = 10  # over the median link in a site's sight
_SWITCH_FACTOR = 4  # A continued link must be so much worse before it is moved, or links would switch to and fro.


def keep_out_of_band(problem: Problem, exposure: Exposure) -> Problem:
    """Forbid a site's subchannels to the links that would take more than an even share of its limit.

    A gateway keeps no more links out than it has other subchannels, since they would then interfere with each other.
    If some of its links must stay in the band, only those that are far worse than most are worth a switch.
    """
    permitted, links = problem.permitted.copy(), np.arange(problem.links)
    for ratio_per_w, leakage in zip(exposure.ratio_per_w, exposure.leakage[:, 1:], strict=True):
        ratio, in_band = ratio_per_w * problem.power_w * leakage.max(), permitted & (leakage > 0)
        if ratio.sum() <= 1:
            continue
        likely_links = max((in_band.sum(axis=1) / permitted.sum(axis=1))[ratio > 0].sum(), 1)
        ratio = ratio / np.where((problem.previous > 0) & in_band[links, problem.previous - 1], _SWITCH_FACTOR, 1)
        order, rank = np.lexsort((-ratio, problem.gateway)), np.empty_like(links)
        rank[order] = rank_in_group(problem.gateway[order])
        others = (permitted & ~in_band).sum(axis=1)
        is_crowded = np.bincount(problem.gateway)[problem.gateway] > others
        stands_out = ratio > _OUTLIER_FACTOR * np.median(ratio[ratio > 0])
        kept_out = (ratio > 1 / likely_links) & (rank < others) & (stands_out | ~is_crowded)
        permitted[kept_out] &= ~in_band[kept_out]
    return replace(problem, permitted=permitted)


def protect(problem: Problem, plan: Plan, exposure: Exposure, closing_w: Floats) -> Plan:
    """Return the plan with every site under its limit. `closing_w` is the least power at which each link works."""
    before_dbw = to_db(problem.power_w) if plan.power_dbw is None else plan.power_dbw
    carriers, power_w, given_up = plan.carriers, from_db(before_dbw), np.zeros(problem.links, dtype=bool)
    for site, leakage in enumerate(exposure.leakage):
        if exposure.of_carriers(carriers)[site] @ power_w <= 1:
            continue
        carriers[1:] *= (leakage[carriers[1:]] == 0) | (exposure.ratio_per_w[site] == 0)  # Extra carriers go first.
        ratio_per_w, lowest_w = exposure.of_carriers(carriers)[site], np.minimum(closing_w, power_w)
        given_up |= _beyond_saving(ratio_per_w * lowest_w, problem.weight)
        power_w[given_up] = 0
        rows = np.flatnonzero(ratio_per_w * power_w)
        power_w[rows] = capped_powers(ratio_per_w[rows], power_w[rows], lowest_w[rows], problem.weight[rows])
    power_dbw = np.where(power_w < from_db(before_dbw), stepped_dbw(power_w), before_dbw)
    return replace(
        plan,
        extra_subchannel=carriers[1] if len(carriers) > 1 else None,
        power_dbw=np.where(given_up, GIVEN_UP_DBW, power_dbw),
    )


def local_caps_w(ratio_per_w: Floats, power_w: Floats, on_plan: Bools) -> Floats:
    """Return the most that each link may send, given [site, link] ratios and which links are tuned as planned.

    The links that are not share equally what the others leave of a site's limit. Where parts of several plans are in
    force and leave nothing, all links share the whole.
    """
    caps_w = np.full(len(power_w), np.inf)
    for row in ratio_per_w:
        left = 1 - row[on_plan] @ power_w[on_plan]
        sharing = (row > 0) & (~on_plan | (left <= 0))
        if row @ power_w > 1:
            share = TARGET_RATIO * (left if left > 0 else 1) / sharing.sum()
            caps_w[sharing] = np.minimum(caps_w[sharing], share / row[sharing])
    return caps_w


def _beyond_saving(lowest_ratio: Floats, weight: Floats) -> Bools:
    """Mark the links to give up, the most harmful for their weight first, so that the rest fit at the least power."""
    order, marked = np.argsort(lowest_ratio / weight, kind="stable"), np.empty(len(weight), dtype=bool)
    marked[order] = np.cumsum(lowest_ratio[order]) > TARGET_RATIO
    return marked
