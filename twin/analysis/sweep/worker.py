"""Running one point, on a machine that may have none of the client's files."""

import statistics
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

from twin.analysis.sweep.fingerprint import Facts, code_facts, differences
from twin.core.errors import InputError
from twin.planning.allocators.registry import ALLOCATORS
from twin.scenario.building import build_system
from twin.scenario.loading import load_scenario
from twin.scenario.system import BuiltSystem
from twin.simulation.engine import Engine

Cells = dict[str, Any]  # a point's cells in the table: its status, and its figures and times or its error


def run_point(scenario_toml: bytes, files: dict[str, bytes], methods: list[str], code: Facts) -> Cells:
    began = perf_counter()
    try:
        # A worker may have joined since the client checked them all.
        if different := differences(code_facts(methods), "on the worker", code, "on the client"):
            raise InputError(f"a worker has other code: {different}")
        engine = Engine(_unpack(scenario_toml, files))
        slot_s: list[float] = []
        engine.run([lambda slot: slot_s.append(slot.stage_s["total"])])
    except (Exception, SystemExit) as error:  # a researcher's own allocator may do anything
        return failure(error)
    times = {"wall_s": perf_counter() - began, "slot_ms": statistics.median(slot_s) * 1e3}
    return {"status": "done", **engine.state.totals.figures(with_uplink=engine.system.has_uplink), **times}


def failure(error: BaseException) -> Cells:
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return {"status": "failed", "error": f"{kind}{error}"}


def compile_kernels(methods: set[str]) -> None:
    """Fill numba's cache on disk, or every worker on this machine would compile the same kernels."""
    for allocator in sorted(methods & set(ALLOCATORS)) or ["random"]:
        Engine(build_system(load_scenario("tiny", {"allocator.name": allocator, "time.slots": 3}))).run([])


def _unpack(scenario_toml: bytes, files: dict[str, bytes]) -> BuiltSystem:
    with tempfile.TemporaryDirectory(prefix="twin-point-") as name:
        folder = Path(name)
        (folder / "inputs").mkdir()
        for path, content in (files | {"scenario.toml": scenario_toml}).items():
            (folder / path).write_bytes(content)
        return build_system(load_scenario(folder / "scenario.toml", {}, stored=True))
