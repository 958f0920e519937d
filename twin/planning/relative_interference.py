"""This module works out the interference that each link would receive on each subchannel.

A *ratio* is interference divided by the most that its victim may receive, so a link is over its limit above 1.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Floats32, Indices, Ints, Shorts
from twin.core.kernels import in_parallel, kernel, step
from twin.planning.strong_pairs import strong_pairs
from twin.radio.coupling import Coupling, row_of, sources_of


class SparseRatios(NamedTuple):
    """SparseRatios is a sparse matrix of ratios between pairs of links, in compressed rows.

    Link k is paired with the links `other[first[k]:first[k + 1]]`. A pair's ratio is that with the source at full power
    and no isolation between their subchannels.
    """

    first: Ints
    other: Indices
    ratio: Floats32


class _Changes(NamedTuple):
    """_Changes lists the carriers that come or go among the sources of one block."""

    column: Indices
    subchannel: Indices
    power_w: Floats  # This is negative for a carrier that goes.


def ratios_by_subchannel(coupling: Coupling, plan: Shorts, power_w: Floats, limit_w: Floats) -> Floats:
    """Return, at [v, c], the ratio that link v would have on subchannel c, summed over all sources.

    `plan` holds each link's subchannel, or 0 for none.
    """
    ratios = np.zeros((len(plan), len(coupling.leakage)))
    update_ratios(ratios, coupling, np.zeros_like(plan), plan, power_w, limit_w)
    return ratios


def update_ratios(
    ratios: Floats, coupling: Coupling, before: Shorts, after: Shorts, power_w: Floats, limit_w: Floats
) -> None:
    """Turn the `ratios_by_subchannel` of one plan into those of another, by visiting only the links that differ."""
    in_parallel(_update_ratios, ratios, coupling, before, after, power_w, limit_w, *np.nonzero(coupling.leakage))


@kernel
def _update_ratios(
    part: int,
    parts: int,
    ratios: Floats,
    coupling: Coupling,
    before: Shorts,
    after: Shorts,
    power_w: Floats,
    limit_w: Floats,
    leaks_into: Ints,
    leaks_from: Ints,
) -> None:
    most, by_subchannel_w = 2 * len(power_w), np.empty(len(coupling.leakage))
    changes = _Changes(np.empty(most, dtype=np.uint32), np.empty(most, dtype=np.uint32), np.empty(most))
    for g in range(part, len(coupling.first_link) - 1, parts):
        count = _list_changes(sources_of(coupling, g), before, after, power_w, changes)
        if count:
            _add_changes(ratios, coupling, g, changes, count, by_subchannel_w, limit_w, leaks_into, leaks_from)


@step
def _list_changes(sources: Ints, before: Shorts, after: Shorts, power_w: Floats, changes: _Changes) -> int:
    count = 0
    for j, source in enumerate(sources):
        if before[source] != after[source]:
            for subchannel, change_w in ((before[source], -power_w[source]), (after[source], power_w[source])):
                changes.column[count], changes.subchannel[count], changes.power_w[count] = j, subchannel, change_w
                count += subchannel > 0
    return count


@step
def _add_changes(
    ratios: Floats,
    coupling: Coupling,
    g: int,
    changes: _Changes,
    count: int,
    by_subchannel_w: Floats,
    limit_w: Floats,
    leaks_into: Ints,
    leaks_from: Ints,
) -> None:
    """Add the changes to the ratios of gateway g's links. `by_subchannel_w` is scratch space."""
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row, victim_ratios = row_of(coupling, g, victim), ratios[victim]
        for c in range(len(by_subchannel_w)):
            by_subchannel_w[c] = 0
        for i in range(count):
            by_subchannel_w[changes.subchannel[i]] += row[changes.column[i]] * changes.power_w[i]
        for i in range(len(leaks_into)):
            into, out_of = np.uint64(leaks_into[i]), np.uint64(leaks_from[i])
            victim_ratios[into] += coupling.leakage[into, out_of] * by_subchannel_w[out_of] / limit_w[victim]


def leakage_by_source(coupling: Coupling) -> Floats:
    """Return the leakage matrix indexed by [source's subchannel, victim's subchannel]."""
    return np.ascontiguousarray(coupling.leakage.T)


def strong_ratios(
    coupling: Coupling, power_w: Floats, limit_w: Floats, min_ratio: float
) -> tuple[SparseRatios, SparseRatios]:
    """List the pairs with a ratio of `min_ratio` or more, as each link's sources and as each link's victims."""
    pairs = strong_pairs(coupling, power_w, min_ratio * limit_w)
    victim = np.repeat(np.arange(len(power_w), dtype=np.uint32), np.diff(pairs.first))
    ratio = (pairs.gain * power_w.take(pairs.source) / limit_w.take(victim)).astype(np.float32)
    first, order = grouped(pairs.source, len(power_w))
    return SparseRatios(pairs.first, pairs.source, ratio), SparseRatios(first, victim[order], ratio[order])


@kernel
def grouped(link: Indices, links: int) -> tuple[Ints, Ints]:
    """Sort entries by their link, stably and in linear time. Return each link's first place, and the entries' order."""
    first, order = np.zeros(links + 2, dtype=np.int64), np.empty(len(link), dtype=np.int64)
    for k in link:
        first[k + 2] += 1
    for k in range(links):
        first[k + 2] += first[k + 1]
    for i, k in enumerate(link):
        order[first[k + 1]] = i
        first[k + 1] += 1
    return first[:-1], order
