"""This module works out the interference that each link would receive on each subchannel.

A *ratio* is interference divided by the most that its victim may receive, so a link is over its limit above 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Floats, Floats32, Ints, Shorts, offsets
from twin.core.kernels import grown, kernel, step
from twin.radio.coupling import Coupling, row_of, sources_of


class SparseRatios(NamedTuple):
    """SparseRatios is a sparse matrix of ratios between pairs of links, in compressed rows.

    Link k is paired with the links `other[first[k]:first[k + 1]]`. A pair's ratio is that with the source at full power
    and no isolation between their subchannels.
    """

    first: Ints
    other: Ints
    ratio: Floats32


@kernel
def ratios_by_subchannel(coupling: Coupling, carriers: Shorts, power_w: Floats, limit_w: Floats) -> Floats:
    """Return, at [v, c], the ratio that link v would have on subchannel c, summed over all sources.

    `carriers` has the shape (carriers a link, links), and holds subchannels, with 0 for no carrier.
    """
    links, width = len(power_w), len(coupling.leakage)
    ratios, by_subchannel_w = np.zeros((links, width)), np.empty(width)
    victim_subchannel, source_subchannel = np.nonzero(coupling.leakage)
    source_w, subchannel = np.empty(links), np.empty(links, dtype=np.uint16)
    for g in range(len(coupling.first_link) - 1):
        sources = sources_of(coupling, g)
        for k in range(len(carriers)):
            for j, source in enumerate(sources):
                source_w[j], subchannel[j] = power_w[source], carriers[k, source]
            _add_block(
                coupling,
                g,
                source_w,
                subchannel,
                victim_subchannel,
                source_subchannel,
                by_subchannel_w,
                limit_w,
                ratios,
            )
    return ratios


@step
def _add_block(
    coupling: Coupling,
    g: int,
    source_w: Floats,
    subchannel: NDArray[np.uint16],
    victim_subchannel: Ints,
    source_subchannel: Ints,
    by_subchannel_w: Floats,
    limit_w: Floats,
    ratios: Floats,
) -> None:
    """Add one carrier of every source to the ratios of gateway g's links.

    `victim_subchannel` and `source_subchannel` list the pairs of subchannels between which there is leakage.
    """
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row = row_of(coupling, g, victim)
        for c in range(len(by_subchannel_w)):
            by_subchannel_w[c] = 0
        for j in range(len(row)):
            by_subchannel_w[subchannel[j]] += row[j] * source_w[j]
        for i in range(len(victim_subchannel)):
            received_w = (
                coupling.leakage[victim_subchannel[i], source_subchannel[i]] * by_subchannel_w[source_subchannel[i]]
            )
            ratios[victim, victim_subchannel[i]] += received_w / limit_w[victim]


@step
def add_carrier(ratios: Floats, leakage: Floats, ratio: float) -> None:
    """Add a carrier to one victim's ratios. `leakage` is that from the carrier's subchannel into each subchannel."""
    for c in range(len(ratios)):
        ratios[c] += ratio * leakage[c]


def leakage_by_source(coupling: Coupling) -> Floats:
    """Return the leakage matrix indexed by [source's subchannel, victim's subchannel]."""
    return np.ascontiguousarray(coupling.leakage.T)


@kernel
def strong_sources(coupling: Coupling, power_w: Floats, limit_w: Floats, min_ratio: float) -> SparseRatios:
    """List, for each victim, the sources that alone could give it a ratio of `min_ratio` or more."""
    first = np.zeros(len(power_w) + 1, dtype=np.int64)
    other, ratio, found = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.float32), 0
    for g in range(len(coupling.first_link) - 1):
        sources = sources_of(coupling, g)
        for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
            if found + len(sources) > len(other):
                other, ratio = grown(other, found + len(sources)), grown(ratio, found + len(sources))
            row, min_w = row_of(coupling, g, victim), min_ratio * limit_w[victim]
            for j, source in enumerate(sources):
                if row[j] * power_w[source] >= min_w:
                    other[found], ratio[found] = source, row[j] * power_w[source] / limit_w[victim]
                    found += 1
            first[victim + 1] = found
    return SparseRatios(first, other[:found], ratio[:found])


def transpose(pairs: SparseRatios) -> SparseRatios:
    """Turn the lists of each victim's sources into lists of each source's victims."""
    links, order = len(pairs.first) - 1, np.argsort(pairs.other, kind="stable")
    owner = np.repeat(np.arange(links), np.diff(pairs.first))
    return SparseRatios(offsets(np.bincount(pairs.other, minlength=links)), owner[order], pairs.ratio[order])
