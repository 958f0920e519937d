"""The cases in which a design must carry its share, and finding those in which it does not without solving them all.

A *case* gives each site's state. The cases are dry weather, each set of sites lost in dry weather, and draws of rain.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from twin.analysis.sizing.carrying import Outcome, carry
from twin.analysis.sizing.equipment import Blend
from twin.analysis.sizing.skies import Skies
from twin.core.arrays import Floats, Ints, Shorts
from twin.core.errors import InputError
from twin.core.limits import MAX_LOSS_CASES

TOLERANCE = 1e-6  # of a share, which is above the solver's own


@dataclass(frozen=True, kw_only=True, eq=False)
class Requirement:
    skies: Skies
    share: float
    survive: int = 0
    rain: Shorts | None = None  # [draw, site]

    def failures(self, blend: Blend, solves: float = math.inf) -> Iterator[Outcome]:
        """Yield the cases in which a design falls short, the likeliest first. If dry weather is one, it is the last."""
        dry = carry(self.skies, blend, dry_states(self.skies))
        if dry.share < self.share - TOLERANCE:
            yield dry
            return
        cases = losses(self.skies, blend, self.survive)
        cases = cases if self.rain is None else np.concatenate([cases, self.rain])
        lower = summed(dry.lower_by_state(), cases, blend)
        while solves > 0 and (open_cases := lower < self.share - TOLERANCE).any():
            cases, lower, solves = cases[open_cases], lower[open_cases], solves - 1
            outcome = carry(self.skies, blend, cases[worst := int(lower.argmin())])
            lower = np.maximum(lower, summed(outcome.lower_by_state(), cases, blend))
            lower[worst] = np.inf
            if outcome.share < self.share - TOLERANCE:
                yield outcome

    def failure(self, design: Ints) -> Outcome | None:
        return next(self.failures(Blend.of(design)), None)


class Tally(NamedTuple):
    short: int  # the draws that fall short, with those that were left undecided
    undecided: int
    examples: list[Outcome]  # of the former, each as likely as its weather


def dry_states(skies: Skies) -> Shorts:
    return np.zeros(skies.sites, np.int16)


def losses(skies: Skies, blend: Blend, lost: int) -> Shorts:
    """Return the cases in which so many of a design's sites are lost. Losing fewer cannot be worse."""
    sites = np.flatnonzero(blend.opened).tolist()
    lost = min(lost, len(sites))
    if math.comb(len(sites), lost) > MAX_LOSS_CASES:
        raise InputError(
            f"--survive: {lost} of {len(sites)} sites can be lost in over {MAX_LOSS_CASES:,} ways. Lower it"
        )
    chosen = np.array(list(combinations(sites, lost)) if lost else [], np.int64).reshape(-1, max(lost, 1))
    cases = np.zeros((len(chosen), skies.sites), np.int16)
    np.put_along_axis(cases, chosen, skies.lost, axis=1)
    return cases


def summed(by_state: Floats, cases: Shorts, blend: Blend) -> Floats:
    """Add up a table [site, state] over a design's sites, for each case."""
    total = np.zeros(len(cases))
    for site in np.flatnonzero(blend.opened):
        total += by_state[site, cases[:, site]]
    return total


def worst_losses(skies: Skies, design: Ints, lost: int, count: int) -> list[Outcome]:
    """Return the `count` losses of sites that leave the least carried, the worst first."""
    blend, found = Blend.of(design), list[Outcome]()
    cases = losses(skies, blend, lost)
    lower = summed(carry(skies, blend, dry_states(skies)).lower_by_state(), cases, blend)
    while lower.min(initial=np.inf) < (found[count - 1].share if len(found) >= count else np.inf):
        outcome = carry(skies, blend, cases[worst := int(lower.argmin())])
        lower = np.maximum(lower, summed(outcome.lower_by_state(), cases, blend))
        lower[worst] = np.inf
        found = sorted([*found, outcome], key=lambda each: each.share)
    return found[:count]


def count_short(skies: Skies, design: Ints, draws: Shorts, share: float, *, may_leave: float, solves: int) -> Tally:
    """Count the draws in which a design carries less than a share. Each solution settles many by its bounds.

    Counting ends when only `may_leave` draws are undecided, or after so many `solves`.
    """
    blend, states, short, examples = Blend.of(design), dry_states(skies), 0, []
    for _ in range(solves):
        outcome = carry(skies, blend, states)
        fails = outcome.base + summed(outcome.upper_by_state(), draws, blend) < share - TOLERANCE
        holds = summed(outcome.lower_by_state(), draws, blend) >= share - TOLERANCE
        examples += [outcome] if outcome.share < share - TOLERANCE else []
        if not examples and fails.any():
            examples.append(carry(skies, blend, draws[fails.argmax()]))
        short, draws = short + int(fails.sum()), draws[~(fails | holds)]
        if len(draws) <= may_leave:
            break
        states = draws[0]
    return Tally(short + len(draws), len(draws), examples)
