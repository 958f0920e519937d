import numpy as np
import pytest

from tests.support.problems import matrix_of, problem_of
from twin.core import kernels
from twin.planning.allocators.colouring.memetic import allocate_head


def dimacs_problem(shared, name, colours, **keywords):
    rows = [line.split() for line in (shared / "data" / "dimacs" / f"{name}.col").read_text().splitlines()]
    vertices = next(int(row[2]) for row in rows if row[:1] == ["p"])
    edges = np.array([row[1:] for row in rows if row[:1] == ["e"]], dtype=int) - 1
    return problem_of(matrix_of(vertices, edges), [vertices], colours, **keywords), edges


# The best known numbers of colours, from the score table of Cyril-Grelier/gc_instances.
@pytest.mark.parametrize(("name", "colours"), [("queen8_8", 9), ("school1", 14), ("le450_25a", 25), ("DSJC125.5", 17)])
def test_dimacs_graphs_get_their_best_known_colourings(shared, name, colours):
    problem, edges = dimacs_problem(shared, name, colours, generations=300, tabucol_iterations=6000)
    plan = allocate_head(problem).subchannel
    assert set(plan) <= set(range(1, colours + 1))
    assert (plan[edges[:, 0]] != plan[edges[:, 1]]).all()


def test_an_overfull_clique_is_spread_evenly():
    problem = problem_of(2 - 2 * np.eye(7), [7], 3, generations=25, tabucol_iterations=50)
    assert problem.graph.conflicts(allocate_head(problem).subchannel) == 5  # by hand: classes of 3, 2 and 2


def test_the_one_colouring_that_is_permitted_is_found():
    permitted = np.tri(8, dtype=bool)  # link k may take the first k subchannels, so in a clique it needs the kth
    problem = problem_of(2 - 2 * np.eye(8), [8], 8, permitted=permitted, generations=5, tabucol_iterations=4000)
    assert allocate_head(problem).subchannel.tolist() == [1, 2, 3, 4, 5, 6, 7, 8]


def test_the_plan_does_not_depend_on_the_number_of_threads(shared, monkeypatch):
    plans = set()
    for threads in (1, 2, 3):
        monkeypatch.setattr(kernels, "THREADS", threads)
        problem, _ = dimacs_problem(shared, "DSJC125.5", 15, generations=12, tabucol_iterations=300)
        plans.add(allocate_head(problem).subchannel.tobytes())
    assert len(plans) == 1
