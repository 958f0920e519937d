"""What each protected site heard in a run."""

from dataclasses import dataclass

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.storage.run import Run


@dataclass(frozen=True, kw_only=True)
class SiteRecord:
    """It covers the slots that the tables keep."""

    name: str
    enforce: bool
    limit_db: float
    slots: int
    over_slots: int
    highest_db: float | None  # None if it heard nothing
    highest_by_step_db: Floats  # NaN where it heard nothing


def site_records(run: Run, edge_slots: Ints | None = None) -> list[SiteRecord]:
    """Return the sites, the furthest over its limit first. `edge_slots` divide the run into steps."""
    if not (sites := run.scenario.protected):
        return []
    edges = np.array([run.window.start, run.window.stop]) if edge_slots is None else edge_slots
    highest_db, over, slots = np.full((len(edges) - 1, len(sites)), -np.inf), np.zeros(len(sites), dtype=int), 0
    for part in run.parts("protected", run.window):
        slot, in_db, exceeded = (part[key].to_numpy().reshape(-1, len(sites)) for key in ("slot", "in_db", "exceeded"))
        np.maximum.at(highest_db, np.searchsorted(edges, slot[:, 0], side="right") - 1, in_db)
        over, slots = over + exceeded.sum(axis=0), slots + len(slot)
    records = [
        SiteRecord(
            name=site.name,
            enforce=site.enforce,
            limit_db=site.limit_db,
            slots=slots,
            over_slots=int(over_slots),
            highest_db=float(by_step_db.max()) if np.isfinite(by_step_db).any() else None,
            highest_by_step_db=np.where(np.isfinite(by_step_db), by_step_db, np.nan),
        )
        for site, over_slots, by_step_db in zip(sites, over, highest_db.T, strict=True)
    ]
    return sorted(records, key=lambda site: np.inf if site.highest_db is None else site.limit_db - site.highest_db)
