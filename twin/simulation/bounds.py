"""When the allocator's lower bound on failures is true of the slot that was measured.

The bound is proved for the planned links, at full power, with the planned coupling and the reported fades. It covers
every choice of subchannels, so it survives a lost switch. It also survives whatever only raises I/N, such as extra
carriers or rain that eases. Where anything else differs, no bound is claimed.
"""

import numpy as np

from twin.core.arrays import Floats
from twin.planning.problem import Plan, Problem
from twin.scenario.schema import Scenario
from twin.simulation.network import is_ideal
from twin.simulation.readings import LinkMeasurements
from twin.simulation.state import NO_PROOF, Proof


def proof_of_plan(plan: Plan, problem: Problem, scenario: Scenario) -> Proof:
    """The plan's proof, unless the allocator solved a harder problem than the one that will be measured."""
    may_back_off = bool((problem.lowest_power_w < problem.power_w).any())
    # Avoiding the neighbours holds their subchannels fixed, and they may miss the command to take those.
    avoids = scenario.coexistence.mode == "avoid" and bool(problem.operator.any())
    neighbours_may_stray = avoids and not is_ideal(scenario.signalling)
    proof = Proof(plan.lower_bound, plan.optimal)
    return without_bound(proof) if may_back_off or neighbours_may_stray or scenario.allocator.instants > 1 else proof


def proof_of_slot(
    proof: Proof, links: LinkMeasurements, *, chosen_links: int, full_dbw: Floats, reported_fade_db: Floats
) -> Proof:
    """What can be claimed of the measured links. `full_dbw` is by link, and `reported_fade_db` by gateway."""
    as_planned = (
        len(links) == chosen_links
        and np.array_equal(links.power_dbw, full_dbw)
        and bool((links.fade_db <= reported_fade_db[links.gateway]).all())
    )
    bound, optimal = proof if as_planned else without_bound(proof)
    failures = int(links.failed.sum())
    if not len(links) or failures < bound:  # the measurement can refute what a user's allocator claims
        return NO_PROOF
    return Proof(bound, optimal and failures == bound)


def without_bound(proof: Proof) -> Proof:
    """What is left of a proof whose premises have changed: only a bound of zero needs none."""
    return NO_PROOF if proof.fewest_failures else proof
