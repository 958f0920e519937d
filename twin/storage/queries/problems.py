"""A slot's allocation problem, for a solver in another language."""

from pathlib import Path

import numpy as np
import orjson

from twin.core.errors import InputError
from twin.planning.problem import Problem
from twin.storage.recording import engine_for
from twin.storage.replay import Replay
from twin.storage.run import Run


def problem_of(run: Run, slot: int) -> Problem:
    """Return a slot's problem as the controller last had it, by running again from the checkpoint before."""
    if slot not in run.window or (slot == run.window.start and slot):
        raise InputError(f"{run.path} does not hold the planning of slot {slot}. It holds {run.holding()}")
    found: list[Problem] = []

    def keep(problem: Problem) -> None:
        if problem.slot == slot:
            found[:] = [problem]

    replay = Replay(run, max(slot - 1, 0), slot)
    engine = engine_for(run.path, replay.system, replay.engine.state, keep)
    while not engine.done and engine.next_slot <= slot:
        engine.step()
    if not found:
        raise InputError(f"slot {slot} was never planned: it had no links, or the controller was down. Choose another")
    return found[0]


def write_problem(problem: Problem, run: Run, path: Path) -> None:
    """Write a problem as a DIMACS graph if the name ends in .col, and otherwise as JSON."""
    link, neighbour = problem.graph.ends()
    edges = np.column_stack([link, neighbour])[link < neighbour]
    if path.suffix == ".col":
        lines = [f"c slot {problem.slot}, {problem.subchannels} colours", f"p edge {problem.links} {len(edges)}"]
        content = "\n".join([*lines, *(f"e {a} {b}" for a, b in (edges + 1).tolist()), ""]).encode()
    else:
        matrix = problem.matrix()
        document = {
            "format": 1,
            "slot": problem.slot,
            "subchannels": problem.subchannels,
            "limit": float(problem.limit),
            "gateway": [run.system.gateways.names[g] for g in problem.gateway],
            "satellite": [run.system.constellation.names[s] for s in problem.satellite],
            "previous": problem.previous,
            "permitted": [(np.flatnonzero(row) + 1).tolist() for row in problem.permitted],
            "leakage": np.ascontiguousarray(problem.leakage),
            "edges": edges,
            "coupling": {"first": matrix.indptr, "source": matrix.indices, "in": matrix.data.astype(np.float32)},
        }
        content = orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)
    try:
        with path.open("xb") as file:
            file.write(content)
    except (FileExistsError, FileNotFoundError, IsADirectoryError) as error:
        raise InputError(f"{path} was not written: {error.strerror}. Give a new file in a folder that exists") from None
