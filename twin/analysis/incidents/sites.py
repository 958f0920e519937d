"""The spans of time in which protected sites are over their limits."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from twin.analysis.incidents.incident import SITE_OVER, Incident
from twin.core.arrays import Floats
from twin.simulation.system import System

_QUIET_SLOTS = 6  # An incident has ended once its site has been within its limit for so many slots.


def excesses_db(system: System, tables: Mapping[str, pa.Table]) -> Iterator[Floats]:
    """Yield for each slot of these tables how far each site was over its limit, or NaN where it was not."""
    if sites := system.protected:
        in_db, exceeded = (tables["protected"][key].to_numpy().reshape(-1, len(sites)) for key in ("in_db", "exceeded"))
        yield from np.where(exceeded, in_db - sites.limit_db, np.nan)


class SiteIncidents:
    """Follows the sites slot by slot. Their incidents cost no traffic, and concern no gateway."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.open: dict[int, Incident] = {}  # by site

    def follow(self, slot: int, excess_db: Floats) -> list[Incident]:
        """Take the next slot, and return the incidents that are now known to have ended."""
        system = self._system
        assert system.protected
        from_s, to_s, quiet_since_s = (each * system.slot_us / 1e6 for each in (slot, slot + 1, slot - _QUIET_SLOTS))
        self.open = {site: replace(each, ongoing=False) for site, each in self.open.items()}
        ended = [self.open.pop(site) for site, each in list(self.open.items()) if each.to_s <= quiet_since_s]
        for site in np.flatnonzero(~np.isnan(excess_db)).tolist():
            name = system.protected.places.names[site]
            new = Incident(start=system.start, cause=SITE_OVER, from_s=from_s, to_s=to_s, site=name)
            incident = self.open.get(site, new)
            highest_db = max(incident.excess_db or 0, float(excess_db[site]))
            self.open[site] = replace(incident, to_s=to_s, ongoing=True, excess_db=highest_db)
        return ended
