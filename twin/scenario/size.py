"""Refusing a system that would not fit in memory, from a sample of its first slot."""

import numpy as np

from twin.core.limits import MAX_CANDIDATES, MAX_COUPLED_PAIRS
from twin.network.sites import Gateways
from twin.network.visibility import find_candidates
from twin.orbits.positions import Positions
from twin.scenario.system import BuiltSystem

_SAMPLE = 1000  # satellites, or links
_SAMPLED_CANDIDATES = 1_000_000


def check_size(system: BuiltSystem) -> None:
    gateways, satellites = system.gateways, len(system.constellation)
    most_links = min(int(gateways.antennas.sum()), satellites)
    if len(gateways) * satellites <= MAX_CANDIDATES and most_links**2 <= MAX_COUPLED_PAIRS:
        return
    positions = system.constellation.positions(system.start)
    what = f"{len(gateways):,} gateways and {satellites:,} satellites make about"
    if (candidates := estimate_candidates(positions, gateways)) > MAX_CANDIDATES:
        raise system.scenario.error(
            "gateways",
            f"{what} {candidates:,.0f} pairs in sight of each other, and the limit is {MAX_CANDIDATES:,}. "
            "Use fewer gateways or satellites, or a higher minimum elevation",
        )
    if most_links**2 > MAX_COUPLED_PAIRS and (pairs := estimate_pairs(positions, gateways)) > MAX_COUPLED_PAIRS:
        raise system.scenario.error(
            "gateways",
            f"{what} {pairs:,.0f} coupled pairs of links, and the limit is {MAX_COUPLED_PAIRS:,}. "
            "Use fewer gateways or antennas",
        )


def estimate_candidates(positions: Positions, gateways: Gateways) -> float:
    sample = _sample(positions, _SAMPLE)
    return len(find_candidates(sample, gateways).satellite) * len(positions.km) / len(sample.km)


def estimate_pairs(positions: Positions, gateways: Gateways) -> float:
    """Estimate the coupled pairs: links squared, times the chance that one's gateway sees another's satellite."""
    share = _SAMPLED_CANDIDATES / max(estimate_candidates(positions, gateways), 1)
    sample = _sample(positions, max(round(share * len(positions.km)), _SAMPLE))
    stands_for = len(positions.km) / len(sample.km)
    candidates = find_candidates(sample, gateways)
    if not len(candidates.satellite):
        return 0.0
    seen = np.diff(candidates.first)
    gateway = np.repeat(np.arange(len(gateways)), seen)
    # A gateway spreads its antennas over its candidates, and a satellite in demand is shared out.
    wish = np.minimum(gateways.antennas[gateway] / (seen[gateway] * stands_for), 1)
    chance = wish / np.maximum(np.bincount(candidates.satellite, wish), 1)[candidates.satellite]
    drawn = np.random.default_rng(0).choice(len(chance), _SAMPLE, p=chance / chance.sum())
    up, site_km = gateways.up[gateway[drawn]], gateways.position_km[gateway[drawn]]
    above = sample.km[candidates.satellite[drawn]] @ up.T > np.einsum("ij,ij->i", site_km, up)
    return float((chance.sum() * stands_for) ** 2 * above.mean())


def _sample(positions: Positions, size: int) -> Positions:
    """Sample the satellites at random, since a stride could fall in step with a shell's planes."""
    satellites = len(positions.km)
    return positions.take(np.random.default_rng(0).choice(satellites, min(size, satellites), replace=False))
