"""What the service shows. A snapshot is of one finished slot and never changes, so readers need no lock."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Floats
from twin.metrics.counts import UPLINK_COUNTS
from twin.metrics.totals import COUNTS, Counts, count_by_gateway
from twin.scenario.system import BuiltSystem
from twin.simulation.clock import Slot

LATENCY_BUCKETS_S = (0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1, 1.5, 2, 3, 5, 10)
IN_BUCKETS_DB = (-45, -40, -35, -30, -27, -24, -21, -18, -15, -9, -6, -3, 0, 5, 10, 20)  # and the limit

_GATEWAY_COUNTS = (
    *("links", "failures", "good_links", "available", "continued", "switches", "handovers"),
    *("capacity_bps", "delivered_bps", "yearly_outage"),
)

GatewayColumns = dict[str, NDArray[Any]]  # one row a gateway


@dataclass(frozen=True, kw_only=True)
class Disk:
    folder: Path
    first_slot: int
    folder_bytes: int
    free_bytes: int
    size_bytes: int


@dataclass(frozen=True, kw_only=True)
class Reloading:
    """These count the reloads of element files since this process started."""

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
    read_only: bool = False  # the folder is shown as it is, and no engine runs
    slot: Slot | None = None
    gateways: GatewayColumns = field(default_factory=dict)
    # The rest is since this process started.
    gateway_totals: GatewayColumns = field(default_factory=dict)
    in_counts: Floats | float = 0.0  # link-slots in each bucket
    event_totals: Counter[str] = field(default_factory=Counter)
    site_over_slots: Floats | float = 0.0  # for each protected site
    skipped_slots: int = 0
    latency_counts: Floats | float = 0.0  # acknowledged switches in each bucket
    latency_total_s: float = 0.0
    stage_totals_s: dict[str, float] = field(default_factory=dict)

    @property
    def in_buckets_db(self) -> list[float]:
        return sorted({*IN_BUCKETS_DB, self.system.radio.limit_db})

    @property
    def held(self) -> range:
        """The slots that can be shown: from the oldest that the folder keeps, up to this one."""
        return range(self.disk.first_slot, self.slot.index + 1 if self.slot else 0)

    def showing(self, slot: Slot) -> "Snapshot":
        """Return a snapshot with an earlier slot in the place of this one."""
        return replace(self, slot=slot, gateways=_by_gateway(slot))

    def after(self, slot: Slot, disk: Disk) -> "Snapshot":
        gateways, kinds = _by_gateway(slot), Counter(slot.events["kind"])
        latencies_s = slot.events["latency_s"][~np.isnan(slot.events["latency_s"])]
        protection = slot.measured.protection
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
            site_over_slots=self.site_over_slots + protection.exceeded.astype(float) if protection else 0.0,
            skipped_slots=self.skipped_slots + int(slot.events["skipped_slots"].clip(min=0).sum()),
            stage_totals_s={name: s + self.stage_totals_s.get(name, 0) for name, s in slot.stage_s.items()},
        )


def _by_gateway(slot: Slot) -> GatewayColumns:
    counts = count_by_gateway(slot.measured, [COUNTS[name] for name in _GATEWAY_COUNTS])
    if uplink := slot.measured.uplink:
        counts |= count_by_gateway(
            slot.measured, [UPLINK_COUNTS[name] for name in _GATEWAY_COUNTS if name in UPLINK_COUNTS]
        )
        counts["uplink_worst_in_db"] = _highest(uplink.links.worst_in_db, slot, -np.inf)
        counts["uplink_fade_db"] = _highest(uplink.links.fade_db, slot, np.nan)
    return {
        **counts,
        "worst_in_db": _highest(slot.links.worst_in_db, slot, -np.inf),
        "fade_db": slot.gateways.fade_db,
        "uptime": slot.gateways.uptime_share,
    }


def _highest(of_links: Floats, slot: Slot, without_links: float) -> Floats:
    highest = np.full(len(slot.gateways), without_links)
    np.fmax.at(highest, slot.links.gateway, of_links)
    return highest


def _in_buckets(values: Floats, bounds: Sequence[float]) -> Floats:
    return np.bincount(np.searchsorted(bounds, values), minlength=len(bounds) + 1).astype(float)
