"""Several variants of a scenario on the same slots. They step together, so the geometry is computed once."""

import tracemalloc
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from twin.analysis.distribution import Distribution
from twin.core.arrays import Floats
from twin.core.errors import InputError
from twin.metrics.totals import Counts
from twin.planning.problem import Problem
from twin.scenario.building import build_system
from twin.scenario.loading import load_scenario
from twin.scenario.overrides import parse_setting
from twin.scenario.schema import Scenario
from twin.scenario.system import BuiltSystem
from twin.simulation.clock import Slot
from twin.simulation.engine import Engine
from twin.simulation.geometry import SlotCache

MAX_VARIANTS = 50


@dataclass
class Outcome:
    """What one variant gave, gathered slot by slot."""

    system: BuiltSystem
    counts: list[Counts] = field(default_factory=list)  # of each slot
    stage_s: list[dict[str, float]] = field(default_factory=list)
    in_db: Distribution = field(default_factory=Distribution.empty)
    inner_edges: int = 0  # within gateways, summed over the plans
    last_slot: Slot | None = None
    last_problem: Problem | None = None

    @property
    def figures(self) -> dict[str, Any]:
        return sum(self.counts, Counts()).figures(with_uplink=self.system.has_uplink)

    def series(self, figure: str, step: int = 1) -> Floats:
        """Return a figure over time, with `step` slots pooled in each value."""
        pooled = (sum(self.counts[first : first + step], Counts()) for first in range(0, len(self.counts), step))
        return np.array([counts.figures(with_uplink=True)[figure] for counts in pooled], dtype=float)

    def warm_ms(self, stage: str) -> float | None:
        """Return a stage's median time, without the first slot, which loads or compiles the kernels."""
        took_s = [stages[stage] for stages in self.stage_s[1:] if stage in stages]
        return float(np.median(took_s)) * 1e3 if took_s else None

    def memory_mb(self) -> float | None:
        """Measure the allocator's peak memory by solving the last problem again. A solver's C++ memory is not seen."""
        if self.last_problem is None:
            return None
        tracemalloc.start()
        try:
            self.system.planner.allocator(self.last_problem)
            return tracemalloc.get_traced_memory()[1] / 1e6
        finally:
            tracemalloc.stop()

    def add_slot(self, slot: Slot) -> None:
        self.last_slot = slot
        self.counts.append(slot.counts)
        self.stage_s.append(slot.stage_s)
        self.in_db.add(slot.links.worst_in_db)

    def add_problem(self, problem: Problem) -> None:
        self.last_problem = problem
        link, neighbour = problem.graph.ends()
        self.inner_edges += int(np.count_nonzero(problem.gateway[link] == problem.gateway[neighbour])) // 2


def parse_variants(text: str) -> dict[str, dict[str, object]]:
    """Read --allocators as each variant's label and overrides.

    >>> parse_variants("gg, cts[moves=5,seed=2]")
    {'gg': {'allocator.name': 'gg'}, 'cts[moves=5,seed=2]': {'allocator.name': 'cts', 'allocator.moves': 5, 'seed': 2}}
    """
    variants: dict[str, dict[str, object]] = {}
    for label in _split(text):
        name, bracket, rest = label.partition("[")
        if not name or (bracket and not rest.endswith("]")) or label in variants:
            raise InputError(f"--allocators: {label!r} is empty, unclosed or repeated. Write as in gg,cts[moves=5]")
        variants[label] = {"allocator.name": name.strip()}
        for key, value in map(parse_setting, _split(rest[:-1]) if rest[:-1].strip() else ()):
            own = key.partition(".")[0] not in Scenario.model_fields
            variants[label][f"allocator.{key}" if own else key] = value
    return variants


def _split(text: str) -> list[str]:
    """Split at the commas outside brackets."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += character
    return [piece.strip() for piece in pieces]


def systems_of(scenario: Scenario, variants: Mapping[str, Mapping[str, object]]) -> dict[str, BuiltSystem]:
    if len(variants) > MAX_VARIANTS:
        raise InputError(f"{len(variants)} variants are more than the {MAX_VARIANTS} allowed. Use twin sweep")
    base = build_system(scenario, to_run=False)
    base.require_an_end()
    systems = {}
    for label, settings in variants.items():
        for key in settings:
            if key.partition(".")[0] == "time":
                raise InputError(f"{label}: {key} must be the same for all. Give it with --set, or use twin sweep")
        try:
            systems[label] = build_system(load_scenario(scenario, {"time.start": base.start, **settings}))
        except InputError as error:
            raise InputError(f"{label}: {str(error).removeprefix('--set ')}") from None
    return systems


def _geometry_key(system: BuiltSystem) -> str:
    """Return what the geometry and the coupling depend on. Variants with equal keys share them."""
    radio = {"frequency_ghz", "channels", "satellite_antenna", "gateway_antenna"}
    sites = system.scenario.gateways.model_dump_json(exclude={"antennas", "slew_deg_per_s"})
    tables: dict[str, Any] = {"constellation": True, "neighbours": True, "radio": radio, "uplink": radio}
    return sites + system.scenario.model_dump_json(include=tables)


def compare(systems: Mapping[str, BuiltSystem], on_slot: Callable[[Slot], None] = lambda _: None) -> dict[str, Outcome]:
    """Run the variants in step. `on_slot` gets the first one's slots."""
    outcomes = {label: Outcome(system) for label, system in systems.items()}
    keys = [_geometry_key(system) for system in systems.values()]
    caches = {key: SlotCache(keys.count(key)) for key in keys}
    engines = [
        Engine(outcome.system, cache=caches[key], on_problem=outcome.add_problem)
        for outcome, key in zip(outcomes.values(), keys, strict=True)
    ]
    while not engines[0].done:
        slots = [engine.step() for engine in engines]
        for outcome, slot in zip(outcomes.values(), slots, strict=True):
            outcome.add_slot(slot)
        on_slot(slots[0])
    return outcomes
