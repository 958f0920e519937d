"""When the allocator's lower bound on failures is true of the slot that was measured.

The bound is proved for the planned links, at full power, with the planned coupling and the reported fades. It covers
every choice of subchannels, so it survives a lost switch. It also survives whatever only raises I/N, such as extra
carriers or rain that eases. Where anything else differs, no bound is claimed.
"""

from typing import NamedTuple

from twin.planning.problem import Plan, Problem
from twin.simulation.system import System


class OptimalityBound(NamedTuple):
    fewest_failures: int  # that any plan could have
    is_met: bool

    def without_premises(self) -> "OptimalityBound":
        """Return what is left when the premises of the proof have changed: only a bound of zero needs none."""
        return NO_BOUND if self.fewest_failures else self

    def for_slot(self, links: int, failures: int, *, as_planned: bool) -> "OptimalityBound":
        """Return what can be claimed of a slot in which so many links and failures were measured."""
        fewest, is_met = self if as_planned else self.without_premises()
        if not links or failures < fewest:  # The measurement can refute what a user's allocator claims.
            return NO_BOUND
        return OptimalityBound(fewest, is_met and failures == fewest)


NO_BOUND = OptimalityBound(0, False)


def bound_of_plan(plan: Plan, problem: Problem, system: System) -> OptimalityBound:
    """Return the plan's bound, unless the allocator solved a harder problem than the one that will be measured."""
    settings = system.settings
    may_back_off = system.protects or bool((problem.lowest_power_w < problem.power_w).any())
    # Avoiding the neighbours holds their subchannels fixed, and they may miss the command to take those.
    avoids = settings.coexistence.mode == "avoid" and bool(problem.operator.any())
    is_harder = may_back_off or (avoids and not settings.signalling.is_ideal) or settings.allocator.instants > 1
    bound = OptimalityBound(plan.lower_bound, plan.optimal)
    return bound.without_premises() if is_harder else bound
