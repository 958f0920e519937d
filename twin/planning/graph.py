"""The conflict graph joins the links that should not share a subchannel."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from twin.core.arrays import Floats, Indices, Ints, Shorts, offsets
from twin.core.kernels import kernel, step, view
from twin.planning.strong_pairs import StrongPairs, strong_pairs
from twin.radio.coupling import Coupling

if TYPE_CHECKING:
    import networkx as nx

Node = TypeVar("Node", bound=Hashable)


class Graph(NamedTuple):
    """A Graph is undirected, in compressed rows: the neighbours of link v are neighbour[first[v]:first[v + 1]]."""

    first: Ints
    neighbour: Ints

    @property
    def edges(self) -> int:
        """Count the edges."""
        return len(self.neighbour) // 2

    @property
    def degree(self) -> Ints:
        """Count each link's neighbours."""
        return np.diff(self.first)

    def neighbours(self, link: int) -> Ints:
        """Return the links that have an edge to this one."""
        return self.neighbour[self.first[link] : self.first[link + 1]]

    def ends(self) -> tuple[Ints, Ints]:
        """Return the two ends of every edge as two arrays. Each edge appears once in each direction."""
        return np.repeat(np.arange(len(self.first) - 1), self.degree), self.neighbour

    def conflicts(self, subchannel: Shorts) -> int:
        """Count the edges that have the same subchannel at both ends."""
        return int(np.count_nonzero(np.repeat(subchannel, self.degree) == subchannel[self.neighbour])) // 2

    def among(self, links: Ints, number: Ints) -> "Graph":
        """Return the subgraph that `links` induce. `number` is each link's index in `links`, or -1."""
        degree = self.degree[links]
        arcs = np.repeat(self.first[links] - offsets(degree)[:-1], degree) + np.arange(degree.sum())
        neighbour = number[self.neighbour[arcs]]
        kept = neighbour >= 0
        return Graph(offsets(kept.astype(np.int64))[offsets(degree)], neighbour[kept])

    def to_networkx(self, names: Sequence[Node]) -> "nx.Graph[Node]":
        """Convert the graph to networkx, with one name for each link."""
        import networkx as nx  # It is slow to import, and no run needs it.

        graph: nx.Graph[Node] = nx.Graph()
        graph.add_nodes_from(names)
        graph.add_edges_from((names[a], names[b]) for a, b in np.column_stack(self.ends()).tolist())
        return graph


@view
def neighbours_of(graph: Graph, link: int) -> Ints:
    """Return a link's neighbours inside a kernel, which cannot call the methods of Graph."""
    return graph.neighbour[graph.first[link] : graph.first[link + 1]]


def conflict_graph(coupling: Coupling, power_w: Floats, noise_w: Floats, *, weak: float, limit: float) -> Graph:
    """Build the paper's adaptive-threshold conflict graph. `weak` and `limit` are I/N as plain ratios.

    A link ignores sources under `weak`. Of the others it tolerates as many, weakest first, as fit under `limit`
    together, and it has an edge to each one left.
    """
    return Graph(*_join(strong_pairs(coupling, power_w, weak * noise_w), power_w, limit * noise_w))


@kernel
def _join(pairs: StrongPairs, power_w: Floats, limit_w: Floats) -> tuple[Ints, Ints]:
    """Return the arrays of the graph that joins each link to the sources it does not tolerate. This spoils `pairs`."""
    links = len(power_w)
    stop, strength_w = np.empty(links, dtype=np.int64), np.empty(links)
    first_back = np.zeros(links + 1, dtype=np.int64)
    for link in range(links):
        start = pairs.first[link]
        listed, gain = pairs.source[start : pairs.first[link + 1]], pairs.gain[start:]
        for i in range(len(listed)):
            strength_w[i] = gain[i] * power_w[listed[i]]
        stop[link] = start + _drop_tolerated(listed, strength_w, len(listed), limit_w[link])
        for source in pairs.source[start : stop[link]]:
            first_back[source] += 1

    for link in range(links):
        first_back[link + 1] += first_back[link]
    back = np.empty(first_back[links], dtype=np.uint32)  # This lists each link's victims.
    for link in range(links):
        for source in pairs.source[pairs.first[link] : stop[link]]:
            first_back[source] -= 1
            back[first_back[source]] = link

    first, last_joined_to = np.zeros(links + 1, dtype=np.int64), np.zeros(links, dtype=np.int64)
    neighbour, found = np.empty(2 * len(back), dtype=np.int64), 0
    for link in range(links):
        for others in (pairs.source[pairs.first[link] : stop[link]], back[first_back[link] : first_back[link + 1]]):
            for other in others:
                if last_joined_to[other] != link + 1:
                    last_joined_to[other], neighbour[found] = link + 1, other
                    found += 1
        first[link + 1] = found
    return first, neighbour[:found]


@step
def _drop_tolerated(listed: Indices, strength_w: Floats, count: int, headroom_w: float) -> int:
    """Remove the weakest sources from the list while their sum fits in `headroom_w`. Return how many are left."""
    while count > 0:
        weakest = 0
        for i in range(count):
            if strength_w[i] < strength_w[weakest]:
                weakest = i
        headroom_w -= strength_w[weakest]
        if headroom_w < 0:
            break
        count -= 1
        listed[weakest], strength_w[weakest] = listed[count], strength_w[count]
    return count
