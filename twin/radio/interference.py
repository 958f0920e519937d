"""Aggregate I/N: the one sum from which every reported figure of interference comes."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Ints, Shorts, Words
from twin.core.kernels import in_parallel, kernel, step
from twin.radio.coupling import Coupling, row_of, sources_of


class _Carriers(NamedTuple):
    """A block's carriers, sorted by subchannel, so that a receiver visits only those that reach it."""

    first: Ints  # Subchannel s has the entries first[s]:first[s + 1].
    column: Words  # of the carrier's emitter in the block
    power_w: Floats


def aggregate_in(
    coupling: Coupling, subchannel: Shorts, power_w: Floats, noise_w: Floats, tuned_to: Shorts | None = None
) -> Floats:
    """Return each receiver's aggregate I/N as a plain ratio, with no term pruned.

    I/N of receiver r is Σ gain[r, e] power_w[e] leakage[tuned_to[r], subchannel[e]] / noise_w[r], over all emitters e.
    `subchannel` is [emitter] or [carrier, emitter], and `tuned_to` is [receiver] or [carrier, receiver], with 0 for no
    carrier. The result has the shape of `tuned_to`. By default receiver i is tuned to emitter i, as in a set of links.
    """
    tuned_to = subchannel if tuned_to is None else tuned_to
    sent, received = np.atleast_2d(subchannel), np.atleast_2d(tuned_to)
    if received.shape[1] != coupling.first_link[-1]:
        raise ValueError(f"`tuned_to` needs a subchannel for each of the {coupling.first_link[-1]} receivers")
    total_w = np.zeros(received.shape)
    in_parallel(_add_interference, coupling, sent, received, power_w, total_w)
    return total_w.reshape(tuned_to.shape) / noise_w


@kernel
def _add_interference(
    part: int, parts: int, coupling: Coupling, sent: Shorts, received: Shorts, power_w: Floats, total_w: Floats
) -> None:
    # A receiver on v takes in the subchannels leaks_from[first_leak[v]:first_leak[v + 1]].
    leaks_into, leaks_from = np.nonzero(coupling.leakage)
    first_leak = np.searchsorted(leaks_into, np.arange(len(coupling.leakage) + 1))
    carriers = _Carriers(
        np.empty(coupling.leakage.shape[1] + 1, np.int64), np.empty(sent.size, np.uint64), np.empty(sent.size)
    )
    for place in range(part, len(coupling.first_link) - 1, parts):
        _sort_carriers(sources_of(coupling, place), sent, power_w, carriers)
        for k in range(len(received)):
            _add_block(coupling, place, received[k], carriers, first_leak, leaks_from, total_w[k])


@step
def _sort_carriers(sources: Ints, sent: Shorts, power_w: Floats, carriers: _Carriers) -> None:
    """Sort by counting. The order within a subchannel fixes the last digit of each sum, which a replay compares."""
    first = carriers.first
    for subchannel in range(len(first)):
        first[subchannel] = 0
    for k in range(len(sent)):
        for source in sources:
            if sent[k, source] > 0:
                first[sent[k, source]] += 1
    for subchannel in range(1, len(first)):
        first[subchannel] += first[subchannel - 1]
    for k in range(len(sent)):
        for j in range(len(sources)):
            subchannel = sent[k, sources[j]]
            if subchannel > 0:
                first[subchannel] -= 1
                carriers.column[first[subchannel]], carriers.power_w[first[subchannel]] = j, power_w[sources[j]]


@step
def _add_block(
    coupling: Coupling,
    place: int,
    tuned_to: Shorts,
    carriers: _Carriers,
    first_leak: Ints,
    leaks_from: Ints,
    total_w: Floats,
) -> None:
    for receiver in range(coupling.first_link[place], coupling.first_link[place + 1]):
        row = row_of(coupling, place, receiver)
        for leak in range(first_leak[tuned_to[receiver]], first_leak[tuned_to[receiver] + 1]):
            subchannel, arriving_w = leaks_from[leak], 0.0
            for entry in range(np.uint64(carriers.first[subchannel]), np.uint64(carriers.first[subchannel + 1])):
                arriving_w += row[carriers.column[entry]] * carriers.power_w[entry]
            total_w[receiver] += coupling.leakage[tuned_to[receiver], subchannel] * arriving_w
