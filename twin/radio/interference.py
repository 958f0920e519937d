"""Aggregate I/N: the one sum from which every reported figure comes."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Ints, Shorts
from twin.core.kernels import in_parallel, kernel, step
from twin.radio.coupling import Coupling, row_of, sources_of


class _Chains(NamedTuple):
    """A block's carriers by subchannel, so that a link visits only those that reach it. A chain ends at -1."""

    first: Ints
    entries: Ints  # rows of the next entry, and a column of the block


def aggregate_in(coupling: Coupling, subchannel: Shorts, power_w: Floats, noise_w: Floats) -> Floats:
    """Each carrier's I/N as a plain ratio, from every other that reaches its subchannel. Nothing is pruned.

    `subchannel` has one entry a link, or one row of those for each carrier, with 0 where a link lacks it.
    """
    carriers = np.atleast_2d(subchannel)
    total_w = np.zeros(carriers.shape)
    in_parallel(_add_interference, coupling, carriers, power_w, total_w)
    return total_w.reshape(subchannel.shape) / noise_w


@kernel
def _add_interference(
    part: int, parts: int, coupling: Coupling, carriers: Shorts, power_w: Floats, total_w: Floats
) -> None:
    heard_on, sent_on = np.nonzero(coupling.leakage)
    first_leak = np.searchsorted(heard_on, np.arange(len(coupling.leakage) + 1))
    chains = _Chains(np.empty(len(coupling.leakage), dtype=np.int64), np.empty((carriers.size, 2), dtype=np.int64))
    for g in range(part, len(coupling.first_link) - 1, parts):
        _chain(sources_of(coupling, g), carriers, chains)
        for k in range(len(carriers)):
            _add_block(coupling, g, carriers[k], chains, first_leak, sent_on, power_w, total_w[k])


@step
def _chain(sources: Ints, carriers: Shorts, chains: _Chains) -> None:
    chained = 0
    for subchannel in range(len(chains.first)):
        chains.first[subchannel] = -1
    for k in range(len(carriers)):
        for j in range(len(sources)):
            subchannel = carriers[k, sources[j]]
            if subchannel > 0:
                chains.entries[chained, 0], chains.entries[chained, 1] = chains.first[subchannel], j
                chains.first[subchannel] = chained
                chained += 1


@step
def _add_block(
    coupling: Coupling,
    g: int,
    held: Shorts,
    chains: _Chains,
    first_leak: Ints,
    sent_on: Ints,
    power_w: Floats,
    total_w: Floats,
) -> None:
    sources = sources_of(coupling, g)
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row = row_of(coupling, g, victim)
        for leak in range(first_leak[held[victim]], first_leak[held[victim] + 1]):
            i, sent_w = chains.first[sent_on[leak]], 0.0
            while i >= 0:
                i, column = chains.entries[i, 0], chains.entries[i, 1]
                sent_w += row[column] * power_w[sources[column]]
            total_w[victim] += coupling.leakage[held[victim], sent_on[leak]] * sent_w
