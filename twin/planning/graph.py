"""The conflict graph: which links should not share a subchannel."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from twin.core.arrays import Floats, Ints, Shorts, offsets
from twin.core.kernels import PARTS, grown, in_parallel, kernel, step, view
from twin.radio.coupling import Coupling, row_of, sources_of

if TYPE_CHECKING:
    import networkx as nx

Node = TypeVar("Node", bound=Hashable)


class Graph(NamedTuple):
    """Undirected. The neighbours of link v are neighbour[first[v]:first[v + 1]]."""

    first: Ints
    neighbour: Ints

    @property
    def edges(self) -> int:
        return len(self.neighbour) // 2

    @property
    def degree(self) -> Ints:
        return np.diff(self.first)

    def neighbours(self, link: int) -> Ints:
        return self.neighbour[self.first[link] : self.first[link + 1]]

    def ends(self) -> tuple[Ints, Ints]:
        """Both ends of every edge, once in each direction."""
        return np.repeat(np.arange(len(self.first) - 1), self.degree), self.neighbour

    def conflicts(self, subchannel: Shorts) -> int:
        """The edges with one subchannel at both ends."""
        return int(np.count_nonzero(np.repeat(subchannel, self.degree) == subchannel[self.neighbour])) // 2

    def among(self, links: Ints, number: Ints) -> "Graph":
        """Between some links alone. `number` is each link's place among them, or -1."""
        degree = self.degree[links]
        arcs = np.repeat(self.first[links] - offsets(degree)[:-1], degree) + np.arange(degree.sum())
        neighbour = number[self.neighbour[arcs]]
        kept = neighbour >= 0
        return Graph(offsets(kept.astype(np.int64))[offsets(degree)], neighbour[kept])

    def to_networkx(self, names: Sequence[Node]) -> "nx.Graph[Node]":
        """With one node for each link, by these names."""
        import networkx as nx  # slow to import, and no run needs it

        graph: nx.Graph[Node] = nx.Graph()
        graph.add_nodes_from(names)
        graph.add_edges_from((names[a], names[b]) for a, b in np.column_stack(self.ends()).tolist())
        return graph


@view
def neighbours_of(graph: Graph, link: int) -> Ints:
    return graph.neighbour[graph.first[link] : graph.first[link + 1]]


def conflict_graph(coupling: Coupling, power_w: Floats, noise_w: Floats, *, weak: float, limit: float) -> Graph:
    """The adaptive-threshold graph. `weak` and `limit` are I/N as plain ratios.

    A link ignores sources under `weak`, excuses as many of the others, weakest first, as fit under `limit`
    together, and has an edge to each one left.
    """
    # Each part is a run of gateways with an equal share of the pairs.
    cuts = np.searchsorted(coupling.first_gain, np.linspace(0, len(coupling.gain), PARTS + 1)).tolist()
    counts = np.zeros(len(power_w), dtype=np.int64)
    offenders = [np.empty(0, dtype=np.int64)] * PARTS

    def list_offenders(part: int, parts: int) -> None:
        for run in range(part, PARTS, parts):
            offenders[run] = _offenders(coupling, cuts[run], cuts[run + 1], power_w, noise_w, weak, limit, counts)

    in_parallel(list_offenders)
    return Graph(*_both_ways(Graph(offsets(counts), np.concatenate(offenders))))


@kernel
def _offenders(
    coupling: Coupling, start: int, stop: int, power_w: Floats, noise_w: Floats, weak: float, limit: float, counts: Ints
) -> Ints:
    """Of the links of gateways `start` to `stop`, end to end. Each link's number of them goes in `counts`."""
    offender, found = np.empty(0, dtype=np.int64), 0
    source_w, strength_w = np.empty(len(power_w)), np.empty(len(power_w))
    for g in range(start, stop):
        most = found + coupling.first_gain[g + 1] - coupling.first_gain[g]
        if most > len(offender):
            offender = grown(offender[:found], most)
        found += _list_offenders(
            coupling, g, power_w, noise_w, weak, limit, source_w, strength_w, offender[found:], counts
        )
    return offender[:found]


@step
def _list_offenders(
    coupling: Coupling,
    g: int,
    power_w: Floats,
    noise_w: Floats,
    weak: float,
    limit: float,
    source_w: Floats,
    strength_w: Floats,
    offender: Ints,
    counts: Ints,
) -> int:
    sources, found = sources_of(coupling, g), 0
    for j in range(len(sources)):
        source_w[j] = power_w[sources[j]]
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row, listed, weak_w, count = row_of(coupling, g, victim), offender[found:], weak * noise_w[victim], 0
        for j in range(len(row)):
            if row[j] * source_w[j] >= weak_w:
                listed[count], strength_w[count] = sources[j], row[j] * source_w[j]
                count += 1
        counts[victim] = _excuse(listed, strength_w, count, limit * noise_w[victim])
        found += counts[victim]
    return found


@step
def _excuse(listed: Ints, strength_w: Floats, count: int, room_w: float) -> int:
    """Strike the weakest from the list while they fit in the room. Returns how many are left."""
    while count > 0:
        weakest = 0
        for i in range(count):
            if strength_w[i] < strength_w[weakest]:
                weakest = i
        room_w -= strength_w[weakest]
        if room_w < 0:
            break
        count -= 1
        listed[weakest], strength_w[weakest] = listed[count], strength_w[count]
    return count


@kernel
def _both_ways(arcs: Graph) -> tuple[Ints, Ints]:
    """Join each link to those it lists and to those that list it, once."""
    links = len(arcs.first) - 1
    first_back = np.zeros(links + 1, dtype=np.int64)
    for target in arcs.neighbour:
        first_back[target] += 1
    for link in range(links):
        first_back[link + 1] += first_back[link]
    back = np.empty(len(arcs.neighbour), dtype=np.int64)
    for link in range(links):
        for target in neighbours_of(arcs, link):
            first_back[target] -= 1
            back[first_back[target]] = link

    first = np.zeros(links + 1, dtype=np.int64)
    neighbour = np.empty(2 * len(back), dtype=np.int64)
    last_joined_to = np.zeros(links, dtype=np.int64)
    found = 0
    for link in range(links):
        for others in (neighbours_of(arcs, link), back[first_back[link] : first_back[link + 1]]):
            for other in others:
                if last_joined_to[other] != link + 1:
                    last_joined_to[other], neighbour[found] = link + 1, other
                    found += 1
        first[link + 1] = found
    return first, neighbour[:found]
