"""This module splits a slot's conflict graph into parts, and colours them in parallel."""

import functools
import warnings
from dataclasses import replace
from time import thread_time

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.kernels import parallel_map
from twin.planning.allocators.colouring.cts import continue_search
from twin.planning.allocators.colouring.greedy import recolour
from twin.planning.problem import Allocator, Plan, Problem

DECOMPOSABLE = ("gg", "cts", "tcfa-gg", "tcfa-cts")


def by_components(allocator: Allocator, name: str, problem: Problem) -> Plan:
    """Colour each connected component of the conflict graph separately. `name` is the allocator's."""
    from scipy.sparse import coo_array  # It is slow to import, and most runs never need it.
    from scipy.sparse.csgraph import connected_components

    # cts swaps subchannels within a gateway, so a gateway's links must stay in one part.
    node = problem.gateway if name.endswith("cts") else np.arange(problem.links)
    link, neighbour = problem.graph.ends()
    edges = coo_array((np.ones(len(link), dtype=bool), (node[link], node[neighbour])), shape=(node[-1] + 1,) * 2)
    return _colour_parts(allocator, problem, connected_components(edges, directed=False)[1][node])


def by_clusters(allocator: Allocator, name: str, site_km: Floats, clusters: int, problem: Problem) -> Plan:
    """Colour each geographic cluster of gateways separately, and then repair the conflicts between clusters."""
    part = _clusters_of(site_km.tobytes(), clusters)[problem.gateway]
    plan = _colour_parts(allocator, problem, part)
    link, neighbour = problem.graph.ends()
    boundary_links = np.unique(link[part[link] != part[neighbour]])
    if not len(boundary_links):
        return plan
    continued = problem.inherited() > 0 if name.startswith("tcfa") else np.zeros(problem.links, dtype=bool)
    if name.endswith("cts"):
        return replace(plan, subchannel=continue_search(problem, plan.subchannel, continued))
    return replace(plan, subchannel=recolour(problem, plan.subchannel, boundary_links, continued))


@functools.lru_cache(maxsize=8)
def _clusters_of(site_km: bytes, clusters: int) -> Ints:
    """Label each site with its cluster, by the best of ten runs of k-means.

    The positions come as bytes so that the result can be cached. It does not depend on the scenario's seed.
    """
    from scipy.cluster.vq import kmeans2

    points, rng = np.frombuffer(site_km).reshape(-1, 3), np.random.default_rng(0)
    clusters = min(clusters, len(np.unique(points.round(3), axis=0)))
    with warnings.catch_warnings(action="ignore"):  # An empty cluster only means one part fewer.
        tries = [kmeans2(points, clusters, iter=30, minit="++", rng=rng) for _ in range(10)]
    label: Ints = min(tries, key=lambda found: float(((points - found[0][found[1]]) ** 2).sum()))[1]
    return label


def _colour_parts(allocator: Allocator, problem: Problem, part: Ints) -> Plan:
    """Colour the links of each label in `part` separately, largest first so that the threads finish together."""
    order = np.argsort(part, kind="stable")
    parts = sorted(np.split(order, np.flatnonzero(np.diff(part[order])) + 1), key=len, reverse=True)
    subchannel = np.zeros_like(problem.previous)

    def colour(links: Ints, rng: np.random.Generator) -> float:
        began_s = thread_time()
        subchannel[links] = allocator(problem.among(links, rng, renumber_gateways=True)).subchannel
        return thread_time() - began_s

    took_s = parallel_map(colour, parts, problem.rng.spawn(len(parts)))
    return Plan(subchannel=subchannel, largest_part_s=max(took_s))
