"""The audit of the protected sites: their I/N between the samples, and whether the record of it is right."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from twin.core.arrays import Bools, Floats
from twin.radio.regulation.protected import ProtectedSites
from twin.storage.run import Run

FLOOR_DB = -300  # stands in for minus infinity in a difference


class SiteTotals:
    """Sums over each site's instants. It follows the record, so that a slot without links counts as a silent one."""

    def __init__(self, run: Run, sites: ProtectedSites, slots: range, offsets_s: Floats) -> None:
        self._sites, self._offsets_s, self._record = sites, offsets_s, _recorded(run, slots, len(sites))
        self._silence_db = np.full((len(sites), len(offsets_s)), -np.inf)
        self._slots, self._over = 0, np.zeros(self._silence_db.shape, dtype=np.int64)
        self._worst_db, self._error_db = np.full((2, len(sites)), -np.inf)
        self._worst_slot, self._worst_instant, self._error_slot = np.zeros((3, len(sites)), dtype=np.int64)

    def add(self, slot: int | None, in_db: Floats) -> None:
        """Take a slot's I/N as [site, instant]. Slots come in order, and None stands for the end."""
        for recorded_slot, recorded_db, exceeded in self._record:
            self._add(recorded_slot, in_db if recorded_slot == slot else self._silence_db, recorded_db, exceeded)
            if recorded_slot == slot:
                return
        if slot is not None:  # the record lacks it
            self._error_db[:], self._error_slot[:] = np.inf, slot

    def _add(self, slot: int, in_db: Floats, recorded_db: Floats, exceeded: Bools) -> None:
        limit_db = self._sites.limit_db
        self._slots += 1
        self._over += in_db > limit_db[:, None]
        worse = in_db.max(axis=1) > self._worst_db
        self._worst_db[worse], self._worst_slot[worse] = in_db.max(axis=1)[worse], slot
        self._worst_instant[worse] = in_db.argmax(axis=1)[worse]
        error_db = np.abs(np.maximum(recorded_db, FLOOR_DB) - np.maximum(in_db[:, 0], FLOOR_DB))
        error_db[np.isnan(error_db) | (exceeded != (recorded_db > limit_db))] = np.inf
        self._error_slot[error_db > self._error_db] = slot
        self._error_db = np.maximum(self._error_db, error_db)

    def documents(self, agreement_db: float) -> list[dict[str, Any]]:
        self.add(None, self._silence_db)
        documents = []
        for site, row in enumerate(self._sites.rows()):
            worst_db, error_db = self._worst_db[site].item(), self._error_db[site].item()
            worst = {
                "in_db": worst_db,
                "excess_db": worst_db - row["limit_db"],
                "slot": self._worst_slot[site].item(),
                "offset_s": self._offsets_s[self._worst_instant[site]].item(),
            }
            error = {"error_db": error_db, "slot": self._error_slot[site].item()}
            documents.append(
                {
                    "site": row["name"],
                    "limit_db": row["limit_db"],
                    "enforce": row["enforce"],
                    "over_share": self._over[site].mean().item() / self._slots if self._slots else None,
                    "over_share_at_samples": self._over[site, 0].item() / self._slots if self._slots else None,
                    "worst": worst if worst_db > -np.inf else None,
                    "agrees": error_db <= agreement_db,
                    "largest_error": error if error_db > -np.inf else None,
                }
            )
        return documents


def _recorded(run: Run, slots: range, sites: int) -> Iterator[tuple[int, Floats, Bools]]:
    for part in run.parts("protected", slots):
        slot, in_db, exceeded = (part[name].to_numpy().reshape(-1, sites) for name in ("slot", "in_db", "exceeded"))
        yield from zip(slot[:, 0].tolist(), in_db, exceeded, strict=True)
