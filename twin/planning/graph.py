"""The conflict graph joins the links that should not share a subchannel."""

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
    # Each chunk is a range of gateways with an equal share of the coupled pairs.
    cuts = np.searchsorted(coupling.first_gain, np.linspace(0, len(coupling.gain), PARTS + 1)).tolist()
    counts = np.zeros(len(power_w), dtype=np.int64)
    interferers = [np.empty(0, dtype=np.int64)] * PARTS

    def find_in_part(part: int, parts: int) -> None:
        for chunk in range(part, PARTS, parts):
            interferers[chunk] = _find_interferers(
                coupling, cuts[chunk], cuts[chunk + 1], power_w, noise_w, weak, limit, counts
            )

    in_parallel(find_in_part)
    return Graph(*_symmetrise(Graph(offsets(counts), np.concatenate(interferers))))


@kernel
def _find_interferers(
    coupling: Coupling, start: int, stop: int, power_w: Floats, noise_w: Floats, weak: float, limit: float, counts: Ints
) -> Ints:
    """Concatenate the sources that each link of gateways `start` to `stop` - 1 does not tolerate.

    The length of each link's list is written to `counts`.
    """
    interferer, found = np.empty(0, dtype=np.int64), 0
    source_w, strength_w = np.empty(len(power_w)), np.empty(len(power_w))
    for g in range(start, stop):
        most = found + coupling.first_gain[g + 1] - coupling.first_gain[g]
        if most > len(interferer):
            interferer = grown(interferer[:found], most)
        found += _list_interferers(
            coupling, g, power_w, noise_w, weak, limit, source_w, strength_w, interferer[found:], counts
        )
    return interferer[:found]


@step
def _list_interferers(
    coupling: Coupling,
    g: int,
    power_w: Floats,
    noise_w: Floats,
    weak: float,
    limit: float,
    source_w: Floats,
    strength_w: Floats,
    interferer: Ints,
    counts: Ints,
) -> int:
    """Write the lists of gateway g's links to `interferer`, and return their total length."""
    sources, found = sources_of(coupling, g), 0
    for j in range(len(sources)):
        source_w[j] = power_w[sources[j]]
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row, listed, weak_w, count = row_of(coupling, g, victim), interferer[found:], weak * noise_w[victim], 0
        for j in range(len(row)):
            if row[j] * source_w[j] >= weak_w:
                listed[count], strength_w[count] = sources[j], row[j] * source_w[j]
                count += 1
        counts[victim] = _drop_tolerated(listed, strength_w, count, limit * noise_w[victim])
        found += counts[victim]
    return found


@step
def _drop_tolerated(listed: Ints, strength_w: Floats, count: int, headroom_w: float) -> int:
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


@kernel
def _symmetrise(arcs: Graph) -> tuple[Ints, Ints]:
    """Turn a directed graph into the arrays of an undirected one, with no edge repeated."""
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
