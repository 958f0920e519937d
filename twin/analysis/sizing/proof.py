"""The proof of a design: the twin itself runs it at other times, and fresh weather judges its availability."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from twin.analysis.sizing.carrying import Outcome, carry
from twin.analysis.sizing.cases import TOLERANCE, Requirement, count_short, dry_states, worst_losses
from twin.analysis.sizing.equipment import Blend, Equipment
from twin.analysis.sizing.greedy import grow
from twin.analysis.sizing.scenarios import Template
from twin.analysis.sizing.skies import Skies, draw_weather
from twin.core.arrays import Floats, Ints
from twin.simulation.engine import Engine
from twin.simulation.system import System

DRAWS = 100_000
_TAIL = 0.025  # on either side of a confidence interval
_LOSSES_RUN = 3  # The twin runs the worst few by the model.
_SLOTS_MEASURED = 2  # at each moment, after those in which the links settle
_SOLVES = 400  # to count the draws
_ROUNDS = 12
_RAIN_CASES_ADDED = 3  # in a round


class Target(NamedTuple):
    carried_share: float
    availability: float | None = None
    survive: int = 0


class Estimate(NamedTuple):
    """A figure with its 95 % confidence interval."""

    value: float
    low: float
    high: float


class Trial(NamedTuple):
    """What the twin carried in dry weather, with some sites lost or none."""

    lost: list[int]
    share: Estimate
    least_share: float  # at any one moment
    modelled_share: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Proof:
    design: Ints
    trials: list[Trial]  # The first has no site lost.
    efficiency: float  # the least of what the twin surely carries, over what the model does
    availability: Estimate | None = None  # unless none is asked for, or a trial fell short
    undecided_draws: int = 0
    is_met: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Prover:
    template: Template
    system: System  # with every candidate
    equipment: Equipment
    target: Target
    slots: list[int]
    skies: Skies  # at those slots
    rng: np.random.Generator
    say: Callable[[str], None]

    def prove(self, design: Ints) -> Proof:
        """Test a design, and add to it until it passes or nothing more helps."""
        for _ in range(_ROUNDS):
            proof, wet = self.test(design)
            if proof.is_met or (larger := self._reinforced(proof, wet)) is None or np.array_equal(larger, design):
                break
            design = larger
        return proof

    def test(self, design: Ints) -> tuple[Proof, list[Outcome]]:
        """Return a design's figures, and some draws of the weather in which it falls short."""
        skies, target, antennas = self.skies, self.target, self.equipment.antennas(design)
        self.say(f"Running the twin on {np.count_nonzero(design)} sites with {antennas.sum()} antennas")
        outcomes = [carry(skies, Blend.of(design), dry_states(skies))]
        outcomes += worst_losses(skies, design, target.survive, _LOSSES_RUN)
        trials = [self._trial(antennas, outcome) for outcome in outcomes]
        efficiency = min([1.0, *(each.share.low / each.modelled_share for each in trials if each.modelled_share)])
        is_met = all(each.share.low >= target.carried_share - TOLERANCE for each in trials)
        proof = Proof(design=design, trials=trials, efficiency=efficiency, is_met=is_met)
        if target.availability is None or not is_met:
            return proof, []
        self.say(f"Judging it on {DRAWS:,} fresh draws of the weather")
        draws, may_leave = (
            draw_weather(self.system, skies.sites, DRAWS, self.rng),
            DRAWS * (1 - target.availability) / 10,
        )
        tally = count_short(skies, design, draws, self._aim(proof), may_leave=may_leave, solves=_SOLVES)
        availability = binomial_estimate(DRAWS - tally.short, DRAWS)
        is_met = availability.low >= target.availability
        return replace(proof, availability=availability, undecided_draws=tally.undecided, is_met=is_met), tally.examples

    def _aim(self, proof: Proof) -> float:
        """Return what the model must carry for the twin to carry the target."""
        return self.target.carried_share / max(proof.efficiency, TOLERANCE)

    def _reinforced(self, proof: Proof, wet: list[Outcome]) -> Ints | None:
        requirement = Requirement(skies=self.skies, share=self._aim(proof), survive=self.target.survive)
        if proof.availability is None:
            grown = grow(requirement, self.equipment, proof.design)
            # The model may see no gain where the twin would, as when spare antennas hide slews.
            return np.minimum(proof.design + (proof.design > 0), self.equipment.most) if grown is None else grown
        mildest = sorted(wet, key=lambda each: -each.share)[: max(len(wet) // 2, _RAIN_CASES_ADDED)]
        everything = Blend.of(self.equipment.most)
        curable = [
            each.states for each in mildest if carry(self.skies, everything, each.states).share >= requirement.share
        ]
        return grow(replace(requirement, rain=np.array(curable)), self.equipment, proof.design) if curable else None

    def _trial(self, antennas: Ints, modelled: Outcome) -> Trial:
        lost = modelled.states == self.skies.lost
        share, least_share = Estimate(0.0, 0.0, 0.0), 0.0
        if antennas[~lost].any():
            carried, offered = run_twin(self.template.system(antennas * ~lost, dry=True), self.slots)
            share = ratio_estimate(carried, offered)
            least_share = float((carried[offered > 0] / offered[offered > 0]).min())
        return Trial(np.flatnonzero(lost).tolist(), share, least_share, modelled.share)


def run_twin(system: System, slots: list[int]) -> tuple[Floats, Floats]:
    """Return the traffic that is carried and that is offered in a short run round each of these slots."""
    settling = 1 + system.lead_slots * system.settings.selection.make_before_break
    carried, offered = np.zeros(len(slots)), np.zeros(len(slots))
    for k, slot in enumerate(slots):
        start = system.time_of(slot - settling)
        engine = Engine(replace(system, start=start, slots=settling + _SLOTS_MEASURED, seed=system.seed + k))
        while not engine.done:
            if (done := engine.step()).index >= settling and (traffic := done.measured.traffic):
                carried[k] += traffic.satellites.carried_bps.sum()
                offered[k] += traffic.satellites.offered_bps.sum() + traffic.unseen_bps
    return carried, offered


def ratio_estimate(carried: Floats, offered: Floats) -> Estimate:
    """Estimate a ratio of sums from independent moments, by Student's t on its linearised error."""
    share, moments = float(carried.sum() / offered.sum()), len(carried)
    error = (carried - share * offered).std(ddof=1) / offered.mean() / np.sqrt(moments)
    reach = float(stdtrit(moments - 1, 1 - _TAIL) * error)
    return Estimate(share, max(share - reach, 0.0), min(share + reach, 1.0))


def binomial_estimate(good: int, draws: int) -> Estimate:
    """Estimate a probability with Clopper and Pearson's interval. For 10 of 10, its low end is 0.025^(1/10).

    >>> round(binomial_estimate(10, 10).low, 4)
    0.6915
    """
    low = betaincinv(good, draws - good + 1, _TAIL) if good else 0
    high = betaincinv(good + 1, draws - good, 1 - _TAIL) if good < draws else 1
    return Estimate(good / draws, float(low), float(high))
