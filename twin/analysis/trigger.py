"""The FCC's trigger for coordination, in words. It goes with the verdict by the two criteria, which leaves it out."""

from collections.abc import Mapping, Sequence
from typing import Any

from twin.analysis.presentation.wording import listed


def trigger_sentence(operators: Sequence[Mapping[str, Any]]) -> str | None:
    """Say who was over the trigger, the longest first. An operator that had no links is not judged.

    >>> trigger_sentence([{"name": "A", "trigger_share": 0}, {"name": "B", "trigger_share": 0.43}])
    'The 6 % trigger for coordination, which those criteria leave out, was exceeded for B (43% of its link-time).'
    """
    judged = [row for row in operators if row["trigger_share"] is not None]
    over = sorted((row for row in judged if row["trigger_share"]), key=lambda row: -row["trigger_share"])
    if not over:
        return "No link was over the 6 % trigger for coordination." if judged else None
    who = listed([f"{row['name']} ({100 * row['trigger_share']:.3g}% of its link-time)" for row in over], "operators")
    return f"The 6 % trigger for coordination, which those criteria leave out, was exceeded for {who}."
