"""From a scenario and a grid to valid points, each with all that a worker needs."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

import tomli_w

from twin.analysis.sweep.fingerprint import Facts, digest_of, input_facts
from twin.analysis.sweep.grid import Combination, Grid, label_of
from twin.analysis.sweep.windows import seed_in_window, window_offsets
from twin.core.errors import InputError
from twin.scenario.building import build_system
from twin.scenario.loading import load_scenario
from twin.scenario.schema import Scenario
from twin.scenario.system import BuiltSystem
from twin.storage.disk.folder import self_contained


@dataclass(frozen=True, kw_only=True)
class Point:
    combination: int  # its place in the grid
    seed: int
    window: int
    run_seed: int
    start: datetime
    scenario_toml: bytes
    files: dict[str, bytes]  # by their paths in the scenario
    digest: str  # a hash of the scenario and its files


@dataclass(kw_only=True)
class Sweep:
    name: str
    grid: Grid
    now: datetime
    points: list[Point] = field(default_factory=list)
    inputs: dict[str, Facts] = field(default_factory=dict)  # by a combination's label
    methods: set[str] = field(default_factory=set)  # every allocator and policy named
    warnings: list[str] = field(default_factory=list)


def plan_sweep(source: str, settings: Mapping[str, object], grid: Grid, now: datetime) -> Sweep:
    """Plan the points. Each is built once here, so that a mistake shows before hours are spent."""
    scenarios = []
    for combination in grid.combinations():
        with _naming_the_point(grid, combination):
            scenarios.append(_load(source, settings, combination, now))
    offsets = window_offsets(grid.windows, max(map(_span_s, scenarios)))
    plan = Sweep(name=scenarios[0].name, grid=grid, now=now)
    contents: dict[bytes, bytes] = {}  # one copy of a file, however many points read it
    warnings: dict[str, str] = {}
    default_subchannels: set[int] = set()
    for number, (combination, scenario) in enumerate(zip(grid.combinations(), scenarios, strict=True)):
        with _naming_the_point(grid, combination):
            first = build_system(scenario)
            first.require_an_end()
            seeds = _seeds(scenario, grid)
        if scenario.radio.subchannels is None and not scenario.radio.channels:
            default_subchannels.add(sum(channel.operator == 0 for channel in first.radio.channels))
        plan.methods |= _methods(scenario)
        plan.inputs[label_of(combination)] = input_facts(*self_contained(first))
        for window, offset in enumerate(offsets):
            with _naming_the_point(grid, combination, window):
                start = first.start + offset
                system = build_system(load_scenario(scenario, {"time.start": start})) if window else first
            plan.points += _points(system, number, window, seeds, contents)
            for warning in system.inputs.warnings:  # once, though its counts differ from window to window
                where = f"in window {window}, from {start:%Y-%m-%d}: " if window else ""
                warnings.setdefault(re.sub(r"[\d,]+", "", warning), where + warning)
    plan.warnings = list(warnings.values())
    if len(default_subchannels) > 1:
        plan.warnings.append(
            "radio.subchannels is not set, so it follows the number of antennas, and goes from "
            f"{min(default_subchannels)} to {max(default_subchannels)} in this sweep. Each subchannel's width changes "
            f"with it. To vary the antennas alone, add --set radio.subchannels={max(default_subchannels)}"
        )
    return plan


def _load(source: str, settings: Mapping[str, object], combination: Combination, now: datetime) -> Scenario:
    overrides = {**settings, **{key: value.parsed for key, value in combination.items()}}
    tables_first = sorted(overrides, key=lambda key: key.count("."))  # or a varied table would undo a --set in it
    scenario = load_scenario(source, {key: overrides[key] for key in tables_first})
    return load_scenario(scenario, {"time.start": now}) if scenario.time.start == "now" else scenario


def _span_s(scenario: Scenario) -> float:
    """Return a run's length. One that is endless, or over a century, is refused when it is built."""
    return 0 if scenario.time.slots == "endless" else min(scenario.time.slots * scenario.time.slot_s, 4e9)


def _seeds(scenario: Scenario, grid: Grid) -> list[int]:
    asked = range(scenario.seed, scenario.seed + grid.seeds) if isinstance(grid.seeds, int) else grid.seeds
    return [load_scenario(scenario, {"seed": seed}).seed for seed in asked]


def _methods(scenario: Scenario) -> set[str]:
    later = (str(action.value) for action in scenario.script if action.key in ("allocator.name", "selection.policy"))
    return {scenario.allocator.name, scenario.selection.policy, *later}


def _points(
    system: BuiltSystem, combination: int, window: int, seeds: list[int], contents: dict[bytes, bytes]
) -> Iterator[Point]:
    document, files = self_contained(system)
    files = {path: contents.setdefault(content, content) for path, content in files.items()}
    of_files = "".join(map(digest_of, files.values())).encode()
    for seed in seeds:
        run_seed = seed_in_window(seed, window)
        text = tomli_w.dumps(document | {"seed": run_seed}).encode()
        yield Point(
            combination=combination,
            seed=seed,
            window=window,
            run_seed=run_seed,
            start=system.start,
            scenario_toml=text,
            files=files,
            digest=digest_of(text + of_files),
        )


@contextmanager
def _naming_the_point(grid: Grid, combination: Combination, window: int = 0) -> Iterator[None]:
    """Add the combination and window to an input error, and name --vary where it says --set."""
    try:
        yield
    except InputError as error:
        message = str(error)
        for key in [*combination, *(["seed"] if isinstance(grid.seeds, list) else [])]:
            message = re.sub(rf"--set (?={re.escape(key)}\b)", "--vary ", message)
        if window:
            message += f"\nThis is in window {window} of {label_of(combination)}. Fewer --windows stay nearer the start"
        elif combination and "--vary" not in message:
            message += f"\nThis is with {label_of(combination)}"
        raise InputError(message) from None
