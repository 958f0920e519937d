"""Counting the failures of many plans at once.

A gateway puts few links on any one subchannel, usually one, so it can add no more to a link's interference
than that many times its strongest source. Gateways for which this ceiling is low are summed only where they
could change the verdict, so the count is that of the full sum. The plans lie side by side, and one vector
instruction serves several.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Floats32, Ints, Shorts
from twin.core.kernels import in_parallel, kernel, parallel_map, step
from twin.radio.coupling import Coupling, row_of, sources_of
from twin.radio.interference import aggregate_in

_LOW = 1 / 8  # of the limit; it changes the speed, never the count


class _Trial(NamedTuple):
    by_link: Shorts  # the plans, one a column
    gateway_of: Ints
    sharing: Ints  # the most links that each gateway has on one subchannel
    power_w: Floats
    limit_w: Floats


class _Runs(NamedTuple):
    """A block's sources, by the gateway that they send to."""

    first: Ints
    most_w: Floats
    ceiling: Floats


def count_failures(coupling: Coupling, plans: Shorts, power_w: Floats, limit_w: Floats) -> Ints:
    if not np.array_equal(coupling.leakage[1:, 1:], np.eye(len(coupling.leakage) - 1)):
        # Where subchannels reach into each other there is no shortcut.
        loads = parallel_map(lambda plan: aggregate_in(coupling, plan, power_w, limit_w), plans)
        return np.array([np.count_nonzero(load > 1) for load in loads])
    gateways = len(coupling.first_link) - 1
    by_link = np.empty(plans.shape[::-1], dtype=np.int16)
    sharing = np.zeros(gateways, dtype=np.int64)
    in_parallel(_survey, coupling.first_link, plans, int(plans.max(initial=0)), by_link, sharing)
    by_gateway = np.zeros((gateways, len(plans)), dtype=np.int64)
    gateway_of = np.repeat(np.arange(gateways), np.diff(coupling.first_link))
    in_parallel(_count, coupling, _Trial(by_link, gateway_of, sharing, power_w, limit_w), by_gateway)
    failures: Ints = by_gateway.sum(axis=0)
    return failures


@kernel
def _survey(
    part: int, parts: int, first_link: Ints, plans: Shorts, subchannels: int, by_link: Shorts, sharing: Ints
) -> None:
    """Transpose the plans, and find the most links that each gateway has on one subchannel in any of them."""
    uses = np.empty(subchannels + 1, dtype=np.int16)
    for g in range(part, len(sharing), parts):
        sharing[g] = _survey_gateway(first_link[g], first_link[g + 1], plans, by_link, uses)


@step
def _survey_gateway(start: int, stop: int, plans: Shorts, by_link: Shorts, uses: Shorts) -> int:
    mine, most = by_link[start:stop], 0
    for plan in range(len(plans)):
        for c in range(len(uses)):
            uses[c] = 0
        held = plans[plan, start:stop]
        for i in range(len(held)):
            mine[i, plan] = held[i]
            uses[np.uint64(held[i])] += 1
            most = max(most, uses[np.uint64(held[i])])
    return most


@step
def _add_sources(
    load: Floats32, by_link: Shorts, victim: int, sources: Ints, gains: Floats32, power_w: Floats, limit_w: float
) -> None:
    for j, source in enumerate(sources):
        share, mine, theirs = np.float32(gains[j] * power_w[source] / limit_w), by_link[victim], by_link[source]
        for plan in range(len(load)):
            load[plan] += share if mine[plan] == theirs[plan] else np.float32(0)


@step
def _largest(gains: Floats32) -> np.float32:
    bits = 0  # floats that are not negative order as their bits do, and integers compare faster
    for j in range(len(gains)):
        bits = max(bits, int(np.float32(gains[j]).view(np.int32)))
    return np.int32(bits).view(np.float32)


@step
def _find_runs(
    sources: Ints, g: int, gateway_of: Ints, sharing: Ints, power_w: Floats, first: Ints, most_w: Floats
) -> int:
    """Split gateway g's sources into one run for each gateway, with the most that it sends on a subchannel."""
    runs = 0
    for j, source in enumerate(sources):
        theirs = gateway_of[source]
        if j == 0 or theirs != gateway_of[sources[j - 1]]:
            first[runs], most_w[runs] = j, 0
            runs += 1
        others = sharing[theirs] - (theirs == g)  # a victim is itself one of those that share
        most_w[runs - 1] = max(most_w[runs - 1], power_w[source] * others)
    first[runs] = len(sources)
    return runs


@step
def _find_ceilings(row: Floats32, first: Ints, most_w: Floats, limit_w: float, ceiling: Floats) -> tuple[float, float]:
    """The most that each run can add, as a share of the limit. Returns the sums of the low ones and of all."""
    low, total = 0.0, 0.0
    for run in range(len(ceiling)):
        ceiling[run] = _largest(row[first[run] : first[run + 1]]) * most_w[run] / limit_w
        low += ceiling[run] if ceiling[run] < _LOW else 0
        total += ceiling[run]
    return low, total


@step
def _in_doubt(load: Floats32, unsummed: float) -> bool:
    plans = 0
    for plan in range(len(load)):
        plans += (load[plan] <= 1) & (load[plan] + unsummed > 1)
    return plans > 0


@kernel
def _count(part: int, parts: int, coupling: Coupling, trial: _Trial, failures: Ints) -> None:
    gateways, load = len(trial.sharing), np.empty(trial.by_link.shape[1], dtype=np.float32)
    runs = _Runs(np.empty(gateways + 1, dtype=np.int64), np.empty(gateways), np.empty(gateways))
    for g in range(part, gateways, parts):
        _count_gateway(coupling, trial, g, runs, load, failures[g])


@step
def _count_gateway(coupling: Coupling, trial: _Trial, g: int, runs: _Runs, load: Floats32, failures: Ints) -> None:
    """`load` is for each plan's interference, as a share of the limit."""
    sources, first = sources_of(coupling, g), runs.first
    count = _find_runs(sources, g, trial.gateway_of, trial.sharing, trial.power_w, first, runs.most_w)
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row, limit_w = row_of(coupling, g, victim), trial.limit_w[victim]
        low, total = _find_ceilings(row, first, runs.most_w, limit_w, runs.ceiling[:count])
        if total <= 1:
            continue
        for plan in range(len(load)):
            load[plan] = 0
        for lows in (False, True):
            for run in range(count):
                if (runs.ceiling[run] < _LOW) == lows:
                    a, b = first[run], first[run + 1]
                    _add_sources(load, trial.by_link, victim, sources[a:b], row[a:b], trial.power_w, limit_w)
            if not _in_doubt(load, low):
                break
        for plan in range(len(load)):
            failures[plan] += load[plan] > 1
