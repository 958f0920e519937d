"""The scenario that is sized, with a choice of candidates in the place of its own gateways."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from twin.core.arrays import Ints
from twin.readers.stations.site import Site
from twin.scenario.building import build_system
from twin.scenario.schema import Scenario
from twin.scenario.system import BuiltSystem
from twin.scenario.validation import validate


@dataclass(frozen=True)
class Template:
    scenario: Scenario
    sites: Sequence[Site]  # the candidates
    with_rain: bool

    def document(self, antennas: Ints) -> dict[str, Any]:
        """Return the scenario with so many antennas at each candidate. Its script was about other gateways."""
        document = self.scenario.model_dump(exclude_unset=True, exclude_none=True, exclude={"script", "expect"})
        document.setdefault("constellation", {})["source"] = self.scenario.constellation.source
        document.setdefault("selection", {}).setdefault("policy", "demand")
        if self.with_rain:
            document.setdefault("weather", {}).update(climate=True, spatial=True)
        gateways = document.setdefault("gateways", {})
        for key in ("columns", "match", "adjust"):
            gateways.pop(key, None)
        chosen = [asdict(self.sites[g]) | {"antennas": int(antennas[g])} for g in np.flatnonzero(antennas).tolist()]
        gateways["source"] = []
        gateways["sites"] = [{k: v for k, v in site.items() if v is not None and k != "operator"} for site in chosen]
        return document

    def system(self, antennas: Ints, *, dry: bool) -> BuiltSystem:
        document = deepcopy(self.document(antennas))
        if dry:
            document.setdefault("weather", {}).update(climate=False, spatial=False)
        return build_system(validate(document, self.scenario._origin))
