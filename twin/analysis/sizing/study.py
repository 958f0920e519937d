"""Sizing from end to end: the greedy answer, the programme's, and the proof of each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from twin.analysis.sizing.carrying import Outcome, carry
from twin.analysis.sizing.cases import Requirement, dry_states, worst_losses
from twin.analysis.sizing.equipment import Blend, Equipment, equipment_of
from twin.analysis.sizing.greedy import grow
from twin.analysis.sizing.programme import Budget, Solution, cheapest
from twin.analysis.sizing.proof import Proof, Prover, Target
from twin.analysis.sizing.scenarios import Template
from twin.analysis.sizing.shortfall import limit_in_model, limit_in_proof
from twin.analysis.sizing.skies import Skies, draw_weather, sample_skies, spread_slots
from twin.core.arrays import Ints
from twin.core.errors import require_extra
from twin.readers.stations.candidates import read_candidates
from twin.readers.user_files import read_bytes, user_path
from twin.scenario.bundled import bundled_site_lists
from twin.scenario.schema import Scenario
from twin.scenario.system import BuiltSystem

# A fixed design that fails none of 3/p draws fails less often than p, with 95 % confidence.
_DRAWS_PER_OUTAGE = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Inputs:
    template: Template
    system: BuiltSystem  # with every candidate
    equipment: Equipment
    target: Target
    warnings: list[str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Sizing:
    inputs: Inputs
    curve: list[tuple[float, float]]  # the cost and the modelled share in dry weather, as greedy choice adds equipment
    most_share: float  # likewise, with everything built
    moments: int = 0  # of the proof
    answer: Proof | None = None
    greedy: Proof | None = None
    programme: Solution | None = None  # before its proof
    aim: float | None = None  # the modelled share that the programme had to carry
    limit: str | None = None  # why there is no answer


def read_inputs(scenario: Scenario, source: str, target: Target) -> Inputs:
    """Read the candidates, from a station file or a bundled site list, and build the system that has them all."""
    if scenario.traffic is None:
        raise scenario.error("traffic", "is missing, so there is no demand to size for. Add a [traffic] table")
    if target.availability is not None:
        require_extra("itur", "weather", "--availability")
    bundled, gateways = bundled_site_lists().get(source), scenario.gateways
    data = bundled.read_bytes() if bundled else read_bytes(user_path(source))
    candidates, remarks = read_candidates(data, source, {} if bundled else gateways.columns)
    equipment = equipment_of(candidates, source, gateways.antennas, gateways.standby_antennas)
    template = Template(scenario, [each.site for each in candidates], with_rain=target.availability is not None)
    system = template.system(equipment.antennas(equipment.most), dry=not template.with_rain)
    named = [replace(site, name=name) for site, name in zip(template.sites, system.gateways.names, strict=False)]

    has_site_cost = any(each.site_cost is not None for each in candidates)
    if has_site_cost != any(each.antenna_cost is not None for each in candidates):
        missing = "antenna_cost, so an antenna" if has_site_cost else "site_cost, so a site"
        cost = (equipment.antenna_cost if has_site_cost else equipment.site_cost)[0]
        remarks.append(f"there is no column {missing} costs {cost:g}")
    warnings = [*(f"{Path(source).name}: {remark}" for remark in remarks), *system.warnings]
    if (policy := system.settings.selection.policy) != "demand":
        warnings.append(f"selection.policy is {policy}. The policy demand would need less equipment")
    if scenario.script or scenario.expect:
        warnings.append("[[script]] and [[expect]] are left out, as the gateways change")
    return Inputs(
        template=replace(template, sites=named), system=system, equipment=equipment, target=target, warnings=warnings
    )


def size(inputs: Inputs, sky_count: int, budget: Budget, say: Callable[[str], None] = lambda _: None) -> Sizing:
    """Find the answer on the first day's skies, and prove it on twice as many of the next two days'."""
    system, equipment, target = inputs.system, inputs.equipment, inputs.target
    rng = np.random.default_rng(system.seed)
    say(f"Sampling {sky_count} skies over {len(equipment.most)} candidates")
    skies = sample_skies(system, spread_slots(system, 0, 1, sky_count, rng))
    everything = carry(skies, Blend.of(equipment.most), dry_states(skies))
    say("Choosing sites greedily")
    found = Sizing(inputs=inputs, curve=_curve(everything, equipment, target), most_share=everything.share)

    requirement = Requirement(skies=skies, share=target.carried_share, survive=target.survive)
    if failure := requirement.failure(equipment.most):
        return replace(found, limit=limit_in_model(failure, system.gateways.names))
    if target.availability is not None:
        requirement = _with_rain(requirement, inputs, math.ceil(_DRAWS_PER_OUTAGE / (1 - target.availability)), rng)
    start = grow(requirement, equipment, equipment.built)
    start = equipment.most if start is None else start

    slots = spread_slots(system, 1, 2, 2 * sky_count, rng)
    prover = Prover(
        template=inputs.template,
        system=system,
        equipment=equipment,
        target=target,
        slots=slots,
        skies=sample_skies(system, slots),
        rng=rng,
        say=say,
    )
    greedy = prover.prove(start)
    if greedy.is_met:
        requirement, start = replace(requirement, share=_aim(requirement, greedy)), greedy.design
        grown = grow(requirement, equipment, start)
        requirement, start = (
            (replace(requirement, share=target.carried_share), start) if grown is None else (requirement, grown)
        )
    say(f"Solving the integer programme for a modelled share of {requirement.share:.2%}")
    solution = cheapest(requirement, equipment, start, budget, say)
    proof = greedy if np.array_equal(solution.design, greedy.design) else prover.prove(solution.design)
    found = replace(found, moments=len(slots), greedy=greedy, programme=solution, aim=requirement.share)
    proven = [each for each in (proof, greedy) if each.is_met]
    if not proven and (proof := prover.test(equipment.most)[0]).is_met:
        proven = [proof]
    if not proven:
        return replace(found, limit=limit_in_proof(proof, target, system.gateways.names))
    return replace(found, answer=min(proven, key=lambda each: equipment.cost(each.design)))


def _curve(everything: Outcome, equipment: Equipment, target: Target) -> list[tuple[float, float]]:
    """Follow greedy choice in dry weather to halfway between the target and the most that can be carried."""

    def seen(design: Ints, share: float) -> None:
        points.append((equipment.cost(design), share))

    skies = everything.skies
    points = [(0.0, carry(skies, Blend.of(equipment.built), dry_states(skies)).share)]
    last = min((target.carried_share + everything.share) / 2, 0.995 * everything.share)
    grow(Requirement(skies=skies, share=last), equipment, equipment.built, seen)
    return points


def _with_rain(requirement: Requirement, inputs: Inputs, draws: int, rng: np.random.Generator) -> Requirement:
    """Add draws of the weather, but none that defeats every design. The proof says whether those are too many."""
    skies, everything = requirement.skies, Blend.of(inputs.equipment.most)
    rain = draw_weather(inputs.system, skies.sites, draws, rng)
    kept = np.ones(draws, dtype=bool)
    for outcome in replace(requirement, survive=0, rain=rain).failures(everything):
        kept &= (rain != outcome.states).any(axis=1)
        if np.count_nonzero(~kept) > 4 * _DRAWS_PER_OUTAGE:  # The target is out of reach.
            return requirement
    return replace(requirement, rain=rain[kept])


def _aim(requirement: Requirement, greedy: Proof) -> float:
    """Raise the share by what the twin lost against the model on the greedy answer, in its worst dry case."""
    skies: Skies = requirement.skies
    outcomes = worst_losses(skies, greedy.design, requirement.survive, 1)
    modelled = (outcomes[0] if outcomes else carry(skies, Blend.of(greedy.design), dry_states(skies))).share
    surely = min(trial.share.low for trial in greedy.trials)
    return requirement.share * max(modelled / surely, 1)
