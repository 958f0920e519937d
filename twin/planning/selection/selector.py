"""The selector: a selection policy, with the rule that gateways in a deep fade choose last."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from twin.core.arrays import Bools, Floats
from twin.network.link_table import LinkEnds
from twin.planning.plugins import Plugin
from twin.planning.selection.policies import POLICIES
from twin.planning.selection.view import Policy, View, checked_choice


@dataclass(frozen=True, kw_only=True)
class SelectionSettings:
    """The settings of the scenario's [selection] table."""

    policy: str
    look_aside_deg: float
    gso_exclusion_deg: float
    avoid_fade_db: float | None
    make_before_break: bool
    options: dict[str, Any]


def find_policy(name: str, plugin_folder: Path | None) -> Policy:
    return POLICIES.get(name) or Plugin(name, "twin.policies", plugin_folder, checked_choice)


@dataclass(frozen=True, kw_only=True)
class Selector:
    settings: SelectionSettings
    plugin_folder: Path | None

    @cached_property
    def policy(self) -> Policy:
        return find_policy(self.settings.policy, self.plugin_folder)

    @property
    def drops_satellites(self) -> bool:
        """Whether the policy has its own reason to stop serving a satellite, which make-before-break respects."""
        return self.settings.policy == "demand"

    def avoids(self, fade_db: Floats) -> Bools:
        """Return which gateways have reported so deep a fade that they choose last."""
        return fade_db >= (self.settings.avoid_fade_db or np.inf)

    def choose(self, view: View, comes_last: Bools) -> LinkEnds:
        """Return the links that the gateways take. The rows that `comes_last` marks get only what the others leave."""
        if not comes_last.any():
            return self._choose_among(view).by_gateway()
        first = self._choose_among(view.among(~comes_last))
        return LinkEnds.concatenate([first, self._choose_among(view.among(comes_last).after(first))]).by_gateway()

    def _choose_among(self, view: View) -> LinkEnds:
        rows = self.policy(view)
        return LinkEnds(gateway=view.gateway[rows], satellite=view.satellite[rows])
