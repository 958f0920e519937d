"""What the signalling for a slot has achieved when that slot begins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin.core.arrays import Bools, Shorts
from twin.network.link_table import DOWN, Direction, LinkTable, TunedLinks
from twin.simulation.measuring.bounds import OptimalityBound
from twin.simulation.signalling.messages import Stage, Switches
from twin.simulation.state import GatewayState


@dataclass(frozen=True, kw_only=True)
class Outcome:
    planned: TunedLinks  # as the command that each gateway holds has them
    switches: Switches  # all that were commanded, in every plan for the slot
    made: Bools  # by its transmitter
    expected: Bools  # by its receiver
    stage: Shorts  # at its gateway
    bound: OptimalityBound  # of the plan


def gather_outcome(
    direction: Direction, commanded: Switches, heard: Bools, gateways: Sequence[GatewayState], bound: OptimalityBound
) -> Outcome:
    """Put together what the controller, the satellites and each gateway know. `heard` is what the satellites do."""
    stage = np.zeros(len(commanded), np.int16)
    holders: dict[TunedLinks, list[int]] = {}
    for g, (command, switch_id, own_stage) in enumerate(gateways):
        if command:
            holders.setdefault(command.links, []).append(g)
        if len(switch_id):
            stage[np.searchsorted(commanded.id, switch_id)] = own_stage
    parts = []
    for links, numbers in holders.items():
        holds = np.zeros(len(gateways), dtype=bool)
        holds[numbers] = True
        parts.append(links.where(holds[links.gateway]))
    planned = parts[0] if len(parts) == 1 else TunedLinks.concatenate([LinkTable.empty(), *parts]).by_gateway()
    committed = (stage == Stage.COMMIT) | (stage == Stage.COMMITTED)
    made, expected = (heard, committed) if direction == DOWN else (committed, heard)
    return Outcome(planned=planned, switches=commanded, made=made, expected=expected, stage=stage, bound=bound)
