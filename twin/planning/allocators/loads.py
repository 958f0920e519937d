"""What each link would hear on each subchannel. A *load* is interference as a share of the link's limit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Floats, Floats32, Ints, Shorts, offsets
from twin.core.kernels import grown, kernel, step
from twin.radio.coupling import Coupling, row_of, sources_of


class Pairs(NamedTuple):
    """Link k is paired with other[first[k]:first[k + 1]]. The load is that at full power on one subchannel."""

    first: Ints
    other: Ints
    load: Floats32


@kernel
def loads_of(coupling: Coupling, carriers: Shorts, power_w: Floats, limit_w: Floats) -> Floats:
    """[v, c]: the load of link v if it listened on subchannel c. `carriers` has a row a carrier, with 0 for none."""
    links, width = len(power_w), len(coupling.leakage)
    loads, arriving_w = np.zeros((links, width)), np.empty(width)
    heard_on, sent_on = np.nonzero(coupling.leakage)
    source_w, subchannel = np.empty(links), np.empty(links, dtype=np.uint16)
    for g in range(len(coupling.first_link) - 1):
        sources = sources_of(coupling, g)
        for k in range(len(carriers)):
            for j, source in enumerate(sources):
                source_w[j], subchannel[j] = power_w[source], carriers[k, source]
            _add_block(coupling, g, source_w, subchannel, heard_on, sent_on, arriving_w, limit_w, loads)
    return loads


@step
def _add_block(
    coupling: Coupling,
    g: int,
    source_w: Floats,
    subchannel: NDArray[np.uint16],
    heard_on: Ints,
    sent_on: Ints,
    arriving_w: Floats,
    limit_w: Floats,
    loads: Floats,
) -> None:
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row = row_of(coupling, g, victim)
        for c in range(len(arriving_w)):
            arriving_w[c] = 0
        for j in range(len(row)):
            arriving_w[subchannel[j]] += row[j] * source_w[j]
        for i in range(len(heard_on)):
            heard_w = coupling.leakage[heard_on[i], sent_on[i]] * arriving_w[sent_on[i]]
            loads[victim, heard_on[i]] += heard_w / limit_w[victim]


@step
def add_carrier(loads: Floats, spill: Floats, load: float) -> None:
    """To one link's loads. `spill` is the leakage from the carrier's subchannel into each."""
    for c in range(len(loads)):
        loads[c] += load * spill[c]


def spills_of(coupling: Coupling) -> Floats:
    """The leakage with one row for each subchannel sent on."""
    return np.ascontiguousarray(coupling.leakage.T)


@kernel
def strong_sources(coupling: Coupling, power_w: Floats, limit_w: Floats, least: float) -> Pairs:
    """For each link, the sources that could give it a load of `least` or more."""
    first = np.zeros(len(power_w) + 1, dtype=np.int64)
    other, load, found = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.float32), 0
    for g in range(len(coupling.first_link) - 1):
        sources = sources_of(coupling, g)
        for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
            if found + len(sources) > len(other):
                other, load = grown(other, found + len(sources)), grown(load, found + len(sources))
            row, least_w = row_of(coupling, g, victim), least * limit_w[victim]
            for j, source in enumerate(sources):
                if row[j] * power_w[source] >= least_w:
                    other[found], load[found] = source, row[j] * power_w[source] / limit_w[victim]
                    found += 1
            first[victim + 1] = found
    return Pairs(first, other[:found], load[:found])


def turned_round(pairs: Pairs) -> Pairs:
    """Each source's victims, from each victim's sources."""
    links, order = len(pairs.first) - 1, np.argsort(pairs.other, kind="stable")
    owner = np.repeat(np.arange(links), np.diff(pairs.first))
    return Pairs(offsets(np.bincount(pairs.other, minlength=links)), owner[order], pairs.load[order])
