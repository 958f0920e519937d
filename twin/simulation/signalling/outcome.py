"""What the signalling for a slot has achieved when that slot begins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin.core.arrays import Bools, Shorts
from twin.network.link_table import LinkTable, TunedLinks
from twin.simulation.signalling.messages import Stage, Switches
from twin.simulation.state import GatewayState


@dataclass(frozen=True, kw_only=True)
class Outcome:
    planned: TunedLinks  # as the command that each gateway holds has them
    switches: Switches  # all that were commanded, in every plan for the slot
    made: Bools  # by its satellite
    stage: Shorts  # at its gateway

    @property
    def expected(self) -> Bools:
        """Whether each switch's gateway takes it as made."""
        expected: Bools = (self.stage == Stage.COMMIT) | (self.stage == Stage.COMMITTED)
        return expected


def gather_outcome(commanded: Switches, made: Bools, gateways: Sequence[GatewayState]) -> Outcome:
    """Put together what the controller, the satellites and each gateway know."""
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
    return Outcome(planned=planned, switches=commanded, made=made, stage=stage)
