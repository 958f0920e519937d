"""What the service shows. A snapshot is of one finished slot and never changes, so readers need no lock."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Bools, Floats, Ints
from twin.metrics.counts import Counts
from twin.scenario.system import System
from twin.simulation.clock import Slot
from twin.simulation.events import Columns

HISTORY_SLOTS = 720
RECENT_EVENTS = 1000  # at least, of each kind
LATENCY_BUCKETS_S = (0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1, 1.5, 2, 3, 5, 10)
IN_BUCKETS_DB = (-45, -40, -35, -30, -27, -24, -21, -18, -15, -9, -6, -3, 0, 5, 10, 20)  # and the limit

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
    system: System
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
    recent_events: dict[str, tuple[Columns, ...]] = field(default_factory=dict)  # by kind, a batch a slot

    @property
    def in_buckets_db(self) -> list[float]:
        return sorted({*IN_BUCKETS_DB, self.system.radio.limit_db})

    def after(self, slot: Slot, disk: Disk) -> "Snapshot":
        gateways, kinds = _by_gateway(self.system, slot), Counter(slot.events["kind"])
        latencies_s = [latency_s for latency_s in slot.events["latency_s"] if latency_s is not None]
        return replace(
            self,
            system=replace(self.system, constellation=slot.constellation),
            totals=slot.totals,
            disk=disk,
            slot=slot,
            gateways=gateways,
            gateway_totals={name: column + self.gateway_totals.get(name, 0) for name, column in gateways.items()},
            in_counts=self.in_counts + _in_buckets(slot.links.worst_in_db, self.in_buckets_db),
            latency_counts=self.latency_counts + _in_buckets(latencies_s, LATENCY_BUCKETS_S),
            latency_total_s=self.latency_total_s + sum(latencies_s),
            event_totals=self.event_totals + kinds,
            skipped_slots=self.skipped_slots + sum(filter(None, slot.events["skipped_slots"])),
            stage_totals_s={name: s + self.stage_totals_s.get(name, 0) for name, s in slot.stage_s.items()},
            history=(*self.history[1 - HISTORY_SLOTS :], (slot.index, slot.counts)),
            recent_events=self.recent_events | {kind: self._with_events_of(slot, kind) for kind in kinds},
        )

    def _with_events_of(self, slot: Slot, kind: str) -> tuple[Columns, ...]:
        """Kinds are kept apart, or the many handovers would push out the few switches."""
        wanted = [other == kind for other in slot.events["kind"]]
        batches = [{name: tuple(compress(column, wanted)) for name, column in slot.events.items()}]
        kept = len(batches[0]["seq"])
        for batch in reversed(self.recent_events.get(kind, ())):
            if kept >= RECENT_EVENTS:
                break
            batches.append(batch)
            kept += len(batch["seq"])
        return tuple(reversed(batches))


def _by_gateway(system: System, slot: Slot) -> GatewayColumns:
    links, names = slot.links, system.gateways.names
    handovers = Counter(compress(slot.events["gateway"], [kind == "handover" for kind in slot.events["kind"]]))
    worst_in_db = np.full(len(names), -np.inf)
    np.maximum.at(worst_in_db, links.gateway, links.worst_in_db)

    def count(which: Bools | slice) -> Ints:
        return np.bincount(links.gateway[which], minlength=len(names))

    def total(values: Floats) -> Floats:
        return np.bincount(links.gateway, values, len(names)).astype(float)

    return {
        "links": count(slice(None)),
        "failures": count(links.failed),
        "good_links": count(~links.failed & ~links.out_of_step),
        "available": count(links.available),
        "continued": count(links.continued),
        "switches": count(links.switched),
        "handovers": np.array([handovers[name] for name in names]),
        "capacity_bps": total(links.capacity_bps),
        "delivered_bps": total(links.capacity_bps * links.airtime_share),
        "yearly_outage": total(links.yearly_outage_share),
        "worst_in_db": worst_in_db,
        "fade_db": slot.fade_db,
    }


def _in_buckets(values: Floats | list[float], bounds: Sequence[float]) -> Floats:
    return np.bincount(np.searchsorted(bounds, values), minlength=len(bounds) + 1).astype(float)
