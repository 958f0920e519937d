"""The functions behind `import twin`."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

from twin.planning.problem import Problem
from twin.readers.user_files import user_path
from twin.scenario.building import build_system
from twin.scenario.loading import load_scenario
from twin.scenario.overrides import with_shorthands
from twin.scenario.schema import Scenario
from twin.scenario.system import BuiltSystem
from twin.simulation.clock import Slot
from twin.storage.contents.inputs import scenario_in
from twin.storage.disk.folder import PathLike, choose_folder
from twin.storage.recording import record
from twin.storage.resuming import system_to_continue
from twin.storage.run import Run


def load(
    scenario: Scenario | PathLike,
    overrides: Mapping[str, object] | None = None,
    *,
    slots: int | None = None,
    allocator: str | Callable[[Problem], object] | None = None,
    seed: int | None = None,
) -> Scenario:
    """Read and check a scenario: a TOML file, a bundled name, or one already loaded.

    `overrides` maps dotted keys to values, as --set does. Bad input raises `InputError`.

    >>> load("tiny", {"radio.power_dbw": 9}, slots=3).radio.power_dbw
    9.0
    """
    loaded = load_scenario(scenario, with_shorthands(overrides or {}, slots, allocator, seed))
    build_system(loaded)  # finds what the schema cannot: wrong names and bad files
    return loaded


def run(
    scenario: Scenario | PathLike,
    overrides: Mapping[str, object] | None = None,
    *,
    out: PathLike | None = None,
    slots: int | None = None,
    allocator: str | Callable[[Problem], object] | None = None,
    seed: int | None = None,
) -> Run:
    """Simulate a scenario, given as to `load`, into the folder `out` (by default a new one under runs/)."""
    system = build_system(load_scenario(scenario, with_shorthands(overrides or {}, slots, allocator, seed)))
    return _run(system, choose_folder(out, system.scenario.name), may_continue=False)


def resume(folder: PathLike, *, slots: int | None = None) -> Run:
    """Continue the run in a folder, to its own end or to `slots` in all."""
    path = user_path(folder)
    scenario = scenario_in(path, with_shorthands({}, slots, None, None))
    return _run(system_to_continue(scenario, path), path, may_continue=True)


def open_run(folder: PathLike) -> Run:
    """Open a run folder, finished or not."""
    return Run(user_path(folder))


def _run(system: BuiltSystem, folder: Path, *, may_continue: bool) -> Run:
    system.require_an_end()
    with record(system, folder, may_continue=may_continue) as recording:
        recording.run([_warn])
    return Run(folder)


def _warn(slot: Slot) -> None:
    for warning in slot.warnings:
        warnings.warn(warning, stacklevel=1)
