"""Residuals: the SINR that a network reported, less the SINR that the twin predicts for the same link."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.columns import Columns


@dataclass(frozen=True, kw_only=True, eq=False)
class Residuals(Columns):
    """One row for each antenna that reported an SINR in a slot."""

    measured_slot: Ints
    time_us: Ints  # of the report, since the run's start
    gateway: Ints
    antenna: Ints
    satellite: Ints
    subchannel: Ints
    reported_db: Floats
    predicted_db: Floats

    @classmethod
    def none(cls) -> "Residuals":
        kinds: dict[str, Any] = {name: float if name.endswith("_db") else int for name in cls.__dataclass_fields__}
        return cls(**{name: np.empty(0, kind) for name, kind in kinds.items()})

    @property
    def residual_db(self) -> Floats:
        return self.reported_db - self.predicted_db
