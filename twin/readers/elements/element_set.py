"""What the element readers return."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sgp4.api import Satrec


@dataclass(frozen=True)
class ElementSet:
    """One satellite at one epoch (UTC). Where the file gives no name, the number stands in.

    `number` is what a run calls the satellite: its catalogue number, with a suffix if other satellites share it.
    """

    number: str
    name: str
    epoch: datetime
    satrec: Satrec

    @property
    def altitude_km(self) -> float:
        """The mean of perigee and apogee at the epoch, above the equatorial radius."""
        return float((self.satrec.a - 1) * self.satrec.radiusearthkm)

    def age_days(self, when: datetime) -> float:
        """Before the epoch or after it."""
        return abs(when - self.epoch) / timedelta(days=1)
