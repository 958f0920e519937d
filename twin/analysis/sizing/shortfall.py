"""What keeps a target out of reach, in words."""

from collections.abc import Sequence

import numpy as np

from twin.analysis.sizing.carrying import Outcome
from twin.analysis.sizing.proof import Proof, Target
from twin.core.errors import listed

_EVERYTHING = "With every candidate and antenna built"


def limit_in_model(outcome: Outcome, names: Sequence[str]) -> str:
    """Say where the demand goes that even the largest design does not carry, the greatest part first."""
    skies = outcome.skies
    is_lost, in_reach = outcome.states == skies.lost, np.zeros(len(skies.accepted), dtype=bool)
    in_reach[skies.node[~is_lost[skies.site]]] = True
    stranded = float(skies.accepted.sum()) - outcome.share
    out_of_reach = min(float(np.maximum(skies.accepted - skies.relay, 0)[~in_reach].sum()), stranded)
    causes = {
        "sees no satellite (lower traffic.min_elevation_deg, or use other orbits)": skies.unseen,
        "is more than the satellites accept (raise traffic.satellite_gbps)": 1 - skies.unseen - skies.accepted.sum(),
        "is on satellites that see no site (add candidates there, or raise traffic.relay_gbps)": out_of_reach,
        "finds too little capacity to the ground (allow more antennas, feeder antennas, bandwidth or relay)": (
            stranded - out_of_reach
        ),
    }
    ranked = sorted(causes.items(), key=lambda cause: -cause[1])
    parts = "; ".join(f"{share:.2%} {cause}" for cause, share in ranked if share >= 5e-5 or cause == ranked[0][0])
    case = _and_lost(np.flatnonzero(is_lost).tolist(), names)
    return f"{_EVERYTHING}{case}, at most {outcome.share:.2%} is carried. Of the demand, {parts}."


def limit_in_proof(proof: Proof, target: Target, names: Sequence[str]) -> str:
    """Say why the largest design failed its proof."""
    if proof.availability:
        return (
            f"Rain limits it. {_EVERYTHING}, {target.carried_share:.2%} is carried for {proof.availability.value:.3%} "
            f"of the year, and surely for only {proof.availability.low:.3%}. "
            "Add candidates far apart or in drier places, or give the links more margin."
        )
    worst = min(proof.trials, key=lambda trial: trial.share.low)
    return (
        f"{_EVERYTHING}{_and_lost(worst.lost, names)}, the twin carries {worst.share.value:.2%}, and surely only "
        f"{worst.share.low:.2%}. Ideal links would carry {worst.modelled_share:.2%}. Interference, slews, the "
        "selection policy and the way of relayed traffic make the difference, and more --skies narrow the doubt."
    )


def _and_lost(lost: list[int], names: Sequence[str]) -> str:
    return f" and {listed(names[site] for site in lost)} lost" if lost else ""
