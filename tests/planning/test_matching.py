"""The matching of pools of antennas to beams, against scipy's assignment of single antennas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from twin.planning.selection.matching import Options, cheapest_matching


@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(1, 30), st.booleans(), st.sampled_from([0, 1, 1000]))
def test_the_matching_is_the_cheapest(seed, pools, beams, has_ties, idle):
    rng = np.random.default_rng(seed)
    cost = rng.integers(-2, 3, (pools, beams)).astype(float) if has_ties else rng.normal(size=(pools, beams))
    cost[rng.random(cost.shape) < rng.random()] = np.inf
    antennas = rng.integers(0, 5, pools)
    idle_costs = [np.sort(idle + rng.random(count))[::-1] for count in antennas]
    pool, beam = np.nonzero(np.isfinite(cost))

    taken = cheapest_matching(Options(pool, beam, cost[pool, beam]), antennas, np.concatenate(idle_costs))

    links = np.bincount(pool[taken], minlength=pools)
    assert (links <= antennas).all()
    assert len(set(beam[taken])) == len(taken)
    paid = cost[pool[taken], beam[taken]].sum() + sum(each[n:].sum() for each, n in zip(idle_costs, links, strict=True))
    staying_idle = np.where(np.eye(antennas.sum(), dtype=bool), np.concatenate(idle_costs), np.inf)
    by_antenna = np.hstack([np.repeat(cost, antennas, axis=0), staying_idle])
    assert paid == pytest.approx(by_antenna[linear_sum_assignment(by_antenna)].sum(), abs=1e-9)
