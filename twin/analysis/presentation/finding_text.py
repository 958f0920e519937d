"""Findings in plain words."""

from collections.abc import Mapping
from typing import Any

_SENTENCES = {
    "antenna": "Antenna {antenna} of {gateway} is {loss} low, as if mispointed",
    "gateway": "All of {gateway} is {loss} low, as in rain that it has not reported",
    "subchannel": "Subchannel {subchannel} at {gateway} is {loss} low, as with an unknown interferer",
    "antenna_or_subchannel": "Antenna {antenna} of {gateway} is {loss} low on subchannel {subchannel}. "
    "Mispointing and an interferer look alike until a reassignment parts the two",
    "undetermined": "{gateway} has links that are {loss} low, and too few others to tell why",
}


def finding_sentence(finding: Mapping[str, Any]) -> str:
    """Describe a finding of the summary, without its times.

    >>> finding_sentence({"cause": "antenna", "gateway": "Lepe", "antenna": 3, "size_db": -2.04})
    'Antenna 3 of Lepe is 2.0 dB low, as if mispointed.'
    """
    return _SENTENCES[finding["cause"]].format(**finding, loss=f"{-finding['size_db']:.1f} dB") + "."
