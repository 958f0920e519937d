"""The most that a design carries in one case of weather and losses: a linear programme over all the sampled skies.

It gives each link a share x of the time. A site holds no more links than it has, and a satellite no more than its
beams. With one beam and no relay, that is an assignment and x is 0 or 1. Relay is a pool for each shell, which a
satellite can feed or drain at the rate of its four links. Interference and slews are left to the proof.

One solution bounds other cases and designs from both sides. Its links, held as they are, give a lower bound. Its
prices on the satellites give an upper bound that is a sum over sites (Lagrangian relaxation).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, coo_array, eye_array

from twin.analysis.sizing.equipment import Blend
from twin.analysis.sizing.skies import Skies
from twin.core.arrays import Floats, Ints, Shorts
from twin.core.columns import rank_in_group
from twin.core.limits import MAX_ANTENNAS


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    skies: Skies
    blend: Blend
    states: Shorts  # [site]
    share: float  # of the demand, carried
    used: Ints  # the links that are formed
    time_share: Floats  # [used link]
    most: Floats  # [used link]: what it may carry without a new plan for its satellite
    beam_price: Floats  # [node]
    traffic_worth: Floats  # [node]: of more feeder capacity there, from 0 to 1

    @cached_property
    def worth(self) -> Floats:
        """[site, k]: what k links at a site are worth at these prices. It is concave in k, and level at its end."""
        return self._worth(np.arange(len(self.skies.site)), self.states)

    @cached_property
    def base(self) -> float:
        """In this case, no design carries more than this and the `worth` of its sites."""
        return self.share - float(self._at_design(self.worth).sum())

    def lower_by_state(self) -> Floats:
        """Return [site, state], whose sum over the sites is no more than this design carries in those states."""
        carried = np.minimum(self.skies.rate[:, self.used] * self.time_share, self.most)
        by_state = [np.bincount(self.skies.site[self.used], each, self.skies.sites) for each in carried]
        return np.array(by_state, dtype=np.float64).T

    def upper_by_state(self) -> Floats:
        """Return [site, state], whose sum over the sites, with `base`, is no less than it carries."""
        links = np.flatnonzero(self.blend.opened[self.skies.site])
        each_state = (np.full(self.skies.sites, state, np.int16) for state in range(len(self.skies.rate)))
        return np.array([self._at_design(self._worth(links, states)) for states in each_state]).T

    def _worth(self, links: Ints, states: Shorts) -> Floats:
        skies = self.skies
        site, node = skies.site[links], skies.node[links]
        profit = skies.rate[states[site], links] * self.traffic_worth[node] - self.beam_price[node]
        site, group, profit = site[profit > 0], (site * skies.count + skies.sky[node])[profit > 0], profit[profit > 0]
        order = np.lexsort((-profit, group))
        rank = np.minimum(rank_in_group(group[order]), MAX_ANTENNAS)
        width = int(rank.max(initial=0)) + 3
        steps = np.bincount(site[order] * width + rank + 1, profit[order], skies.sites * width)
        return steps.reshape(skies.sites, width).cumsum(axis=1, dtype=np.float64)

    def _at_design(self, worth: Floats) -> Floats:
        opened, links = self.blend
        at_zero, slope = tangent(worth, links / np.maximum(opened, 1e-12))
        return at_zero * opened + slope * links


def tangent(worth: Floats, links: Floats) -> tuple[Floats, Floats]:
    """Return the value at 0 and the slope of a line that touches each site's `worth` at so many links."""
    sites, k = np.arange(len(worth)), np.minimum(links + 1e-9, worth.shape[1] - 2).astype(np.int64)
    slope = worth[sites, k + 1] - worth[sites, k]
    return worth[sites, k] - slope * k, slope


def carry(skies: Skies, blend: Blend, states: Shorts) -> Outcome:
    """Find the most that a design carries when its sites are in these states."""
    links = np.flatnonzero(blend.opened[skies.site])
    rate = skies.rate[states[skies.site[links]], links]
    links, rate = links[rate > 0], rate[rate > 0]
    site, node, nodes = skies.site[links], skies.node[links], len(skies.accepted)
    scale = float(nodes)  # It brings a satellite's traffic near 1, for the solver's tolerances.
    time_share, most = np.zeros(len(links)), np.full(len(links), np.inf)
    share, beam_price, traffic_worth = 0.0, np.zeros(nodes), np.ones(nodes)

    if len(links):
        blocks = [[_sums(site * skies.count + skies.sky[node], skies.sites * skies.count)], [_sums(node, nodes)]]
        limits = [np.repeat(blend.links, skies.count), np.full(nodes, skies.beams)]
        # A bound that repeats the satellite's own limit would take its price, and flatter the other sites.
        gains, uppers = [rate * scale], [np.where(blend.opened[site] < skies.beams, blend.opened[site], np.inf)]
        can_overflow = skies.beams > 1 or skies.relay > 0
        if can_overflow:  # The further columns are each node's idle capacity, and the traffic relayed in and out.
            one, pool = eye_array(nodes), _sums(skies.shell, int(skies.shell.max()) + 1)
            blocks = [[*row, None, None, None] for row in blocks]
            blocks += [[_sums(node, nodes, rate * scale), -one, -one, one], [None, None, pool, -pool]]
            limits += [skies.accepted * scale, np.zeros(pool.shape[0])]
            gains += [np.full(nodes, -1.0), np.zeros(2 * nodes)]
            relay = np.full(nodes, skies.relay * scale)
            uppers += [np.full(nodes, np.inf), relay, np.minimum(relay, skies.accepted * scale)]
        upper = np.concatenate(uppers)
        found = linprog(
            -np.concatenate(gains),
            A_ub=block_array(blocks),
            b_ub=np.concatenate(limits),
            bounds=np.column_stack([np.zeros_like(upper), upper]),
            method="highs-ds",
            options={"presolve": False},
        )
        if not found.success:
            raise RuntimeError(f"HiGHS could not assign the links: {found.message}")
        prices = -found.ineqlin.marginals[skies.sites * skies.count :]
        share, time_share, beam_price = -found.fun / scale, found.x[: len(links)], prices[:nodes] / scale
        if can_overflow:
            traffic_worth = 1 - prices[nodes : 2 * nodes]
            feeder, idle = np.bincount(node, rate * time_share, nodes), found.x[len(links) :][:nodes] / scale
            most = rate * time_share * (1 - idle / np.maximum(feeder, 1e-300))[node]
    used = time_share > 0
    return Outcome(
        skies=skies,
        blend=blend,
        states=states,
        share=share + 0.0,
        used=links[used],
        time_share=time_share[used],
        most=most[used],
        beam_price=beam_price,
        traffic_worth=traffic_worth,
    )


def _sums(row: Ints, rows: int, weight: Floats | None = None) -> coo_array:
    """Return the matrix that adds each variable into its row."""
    return coo_array((np.ones(len(row)) if weight is None else weight, (row, np.arange(len(row)))), (rows, len(row)))
