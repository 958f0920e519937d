"""What the service shows. A snapshot is of one finished slot and never changes, so readers need no lock."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Floats
from twin.metrics.totals import COUNTS, Counts, count_by_gateway
from twin.scenario.system import BuiltSystem
from twin.simulation.clock import Slot
from twin.simulation.events import Events

HISTORY_SLOTS = 720
RECENT_EVENTS = 1000  # at least, of each kind
LATENCY_BUCKETS_S = (0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1, 1.5, 2, 3, 5, 10)
IN_BUCKETS_DB = (-45, -40, -35, -30, -27, -24, -21, -18, -15, -9, -6, -3, 0, 5, 10, 20)  # and the limit

_GATEWAY_COUNTS = (
    *("links", "failures", "good_links", "available", "continued", "switches", "handovers"),
    *("capacity_bps", "delivered_bps", "yearly_outage"),
)

GatewayColumns = dict[str, NDArray[Any]]  # one row a gateway


@dataclass(frozen=True, kw_only=True)
class Disk:
    first_slot: int
    folder_bytes: int
    free_bytes: int
    size_bytes: int


@dataclass(frozen=True, kw_only=True)
class Reloading:
    """Of element files, since this process started."""

    done: int = 0
    failed: int = 0
    files_refused: int = 0  # as they now are


@dataclass(frozen=True, kw_only=True, eq=False)
class Snapshot:
    system: BuiltSystem
    totals: Counts  # of the whole run, across restarts
    disk: Disk
    reloading: Reloading = Reloading()
    finished: bool = False  # and the folder is complete
    slot: Slot | None = None
    gateways: GatewayColumns = field(default_factory=dict)
    # The rest is since this process started.
    gateway_totals: GatewayColumns = field(default_factory=dict)
    in_counts: Floats | float = 0.0  # link-slots in each bucket
    event_totals: Counter[str] = field(default_factory=Counter)
    skipped_slots: int = 0
    latency_counts: Floats | float = 0.0  # acknowledged switches in each bucket
    latency_total_s: float = 0.0
    stage_totals_s: dict[str, float] = field(default_factory=dict)
    history: tuple[tuple[int, Counts], ...] = ()
    recent_events: dict[str, tuple[Events, ...]] = field(default_factory=dict)  # by kind, a batch a slot

    @property
    def in_buckets_db(self) -> list[float]:
        return sorted({*IN_BUCKETS_DB, self.system.radio.limit_db})

    def after(self, slot: Slot, disk: Disk) -> "Snapshot":
        gateways, kinds = _by_gateway(slot), Counter(slot.events["kind"])
        latencies_s = slot.events["latency_s"][~np.isnan(slot.events["latency_s"])]
        return replace(
            self,
            system=replace(self.system, constellation=slot.system.constellation),
            totals=slot.totals,
            disk=disk,
            slot=slot,
            gateways=gateways,
            gateway_totals={name: column + self.gateway_totals.get(name, 0) for name, column in gateways.items()},
            in_counts=self.in_counts + _in_buckets(slot.links.worst_in_db, self.in_buckets_db),
            latency_counts=self.latency_counts + _in_buckets(latencies_s, LATENCY_BUCKETS_S),
            latency_total_s=self.latency_total_s + float(latencies_s.sum()),
            event_totals=self.event_totals + kinds,
            skipped_slots=self.skipped_slots + int(slot.events["skipped_slots"].clip(min=0).sum()),
            stage_totals_s={name: s + self.stage_totals_s.get(name, 0) for name, s in slot.stage_s.items()},
            history=(*self.history[1 - HISTORY_SLOTS :], (slot.index, slot.counts)),
            recent_events=self.recent_events | {kind: self._with_events_of(slot, kind) for kind in kinds},
        )

    def _with_events_of(self, slot: Slot, kind: str) -> tuple[Events, ...]:
        """Kinds are kept apart, or the many handovers would push out the few switches."""
        batches = [slot.events.where(slot.events.of_kind([kind]))]
        kept = len(batches[0])
        for batch in reversed(self.recent_events.get(kind, ())):
            if kept >= RECENT_EVENTS:
                break
            batches.append(batch)
            kept += len(batch)
        return tuple(reversed(batches))


def _by_gateway(slot: Slot) -> GatewayColumns:
    worst_in_db = np.full(len(slot.gateways), -np.inf)
    np.maximum.at(worst_in_db, slot.links.gateway, slot.links.worst_in_db)
    counts = count_by_gateway(slot.measured, [COUNTS[name] for name in _GATEWAY_COUNTS])
    return {
        **counts,
        "worst_in_db": worst_in_db,
        "fade_db": slot.gateways.fade_db,
        "uptime": slot.gateways.uptime_share,
    }


def _in_buckets(values: Floats, bounds: Sequence[float]) -> Floats:
    return np.bincount(np.searchsorted(bounds, values), minlength=len(bounds) + 1).astype(float)
