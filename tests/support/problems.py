"""Allocation problems made from a dense matrix of I/N, with no geometry."""

from dataclasses import fields

import numpy as np
from hypothesis import strategies as st

from twin.core.arrays import offsets
from twin.planning.graph import conflict_graph
from twin.planning.problem import Problem, Search
from twin.radio.coupling import Coupling
from twin.scenario.schema.control import Allocator

LIMIT, WEAK = 1.0, 0.3
_BUDGETS = {"starts": 8, "random_solutions": 30, "searches": 8, "iterations": 60}
_BUDGETS |= {"generations": 2, "tabucol_iterations": 300, "solver_work": 0.02, "annealing_moves": 100}


def problem_of(
    matrix,
    sizes,
    subchannels,
    *,
    previous=None,
    permitted=None,
    power_w=None,
    back_off_db=0,
    leakage=None,
    seed=0,
    **search,
):
    """`sizes` are the gateways' numbers of links. Every link is above every horizon."""
    sizes, links = np.array(sizes), len(matrix)
    power_w = np.ones(links) if power_w is None else power_w
    coupling = Coupling(
        first_link=offsets(sizes),
        first_source=offsets((sizes > 0) * links),
        first_gain=offsets(sizes * links),
        source=np.tile(np.arange(links), np.count_nonzero(sizes)),
        gain=np.float32(matrix / power_w).ravel(),
        leakage=np.pad(np.eye(subchannels) if leakage is None else leakage, (1, 0)),
    )
    settings = Allocator(**_BUDGETS | search)
    return Problem(
        slot=0,
        satellite=np.arange(links),
        operator=np.zeros(links, np.int64),
        options={},
        elevation_deg=np.full(links, 90.0),
        cn_db=np.zeros(links),
        fade_db=np.zeros(links),
        graph=conflict_graph(coupling, power_w, np.ones(links), weak=WEAK, limit=LIMIT),
        coupling=coupling,
        gateway=np.repeat(np.arange(len(sizes)), sizes),
        previous=np.zeros(links, np.int16) if previous is None else np.int16(previous),
        permitted=np.ones((links, subchannels), bool) if permitted is None else permitted,
        power_w=power_w,
        lowest_power_w=power_w / 10 ** (back_off_db / 10),
        previous_extra=np.zeros(links, np.int16),
        noise_w=np.ones(links),
        demand_bps=np.zeros(links),
        weight=np.ones(links),
        limit=LIMIT,
        margin=1.001,
        rng=np.random.default_rng(seed),
        search=Search(**{field.name: getattr(settings, field.name) for field in fields(Search)}),
    )


def matrix_of(links, edges):
    matrix = np.zeros((links, links))
    for a, b in edges:
        matrix[a, b] = matrix[b, a] = 2
    return matrix


@st.composite
def cases(draw):
    """(matrix, keywords for problem_of): any inherited assignment, any permitted sets, any number of subchannels."""
    sizes = draw(st.lists(st.integers(0, 7), min_size=1, max_size=5).filter(any))
    subchannels, links = draw(st.integers(1, 9)), sum(sizes)
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    gateway = np.repeat(np.arange(len(sizes)), sizes)
    matrix = 10 ** rng.normal(draw(st.floats(-2, 0)), 0.7, (links, links))
    matrix[gateway[:, None] == gateway] *= draw(st.sampled_from([1, 100]))
    np.fill_diagonal(matrix, 0)
    permitted = rng.random((links, subchannels)) < draw(st.sampled_from([1, 0.9, 0.4]))
    permitted[np.arange(links), rng.integers(subchannels, size=links)] = True
    previous = rng.integers(1, subchannels + 1, links) * (rng.random(links) < draw(st.sampled_from([0, 0.3, 1])))
    more = {"previous": previous, "permitted": permitted, "power_w": rng.uniform(0.5, 2, links)}
    return matrix, {"sizes": sizes, "subchannels": subchannels, **more}
