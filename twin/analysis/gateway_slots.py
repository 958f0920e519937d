"""Each gateway's condition in each slot, gathered from a run's tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twin.core.arrays import Bools, Floats, Ints
from twin.metrics.measurements import OUTAGE_CAUSES
from twin.simulation.script.actions import ACTIONS
from twin.storage.queries.columns import numbers_in

Event = dict[str, Any]
TABLES = ("links", "uplinks", "slots", "events", "gateways", "satellites", "protected")  # that incidents are found in


@dataclass(frozen=True, kw_only=True)
class GatewaySlot:
    """One slot. Each array has one row a gateway, with links or without."""

    slot: int
    links: Floats
    failed: Floats
    uplink_failed: Floats
    out_of_step: Floats  # each direction counts
    delivered_bps: Floats  # in both directions
    uplink_is_silent: Bools  # while the downlink delivers
    fade_db: Floats
    uplink_fade_db: Floats  # the mean over its links, or 0
    outage_cause: Ints  # among OUTAGE_CAUSES
    actions: list[Event]  # the events of the actions that struck or expired


class GatewaySlotReader:
    """Reads consecutive parts of a run.

    Format 1 has no gateways table. There a fade is that of the gateway's links, and while it has none, the last that
    its links or a rain event showed.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self._names = list(names)
        self._last_fade_db = np.zeros(len(names))

    def read(self, tables: Mapping[str, pa.Table]) -> Iterator[GatewaySlot]:
        slots, links, gateways = tables["slots"]["slot"].to_numpy(), tables["links"], tables["gateways"]
        shape, of_link, of_gateway = (
            (len(slots), len(self._names)),
            self._cells(slots, links),
            self._cells(slots, gateways),
        )

        def summed(cells: Ints, column: pa.ChunkedArray | None) -> Floats:
            weights = None if column is None else column.cast(pa.float64()).fill_null(0).to_numpy()
            return np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape).astype(np.float64)

        count, failed, out_of_step = (summed(of_link, each) for each in (None, links["failed"], links["out_of_step"]))
        delivered_bps = summed(of_link, pc.multiply(links["capacity_bps"], links["airtime_share"]))
        link_fade_db = summed(of_link, links["fade_db"]) / np.maximum(count, 1)
        uplinks = tables.get("uplinks", links.slice(0, 0))
        of_uplink = self._cells(slots, uplinks)
        uplink_failed, uplink_out_of_step = (summed(of_uplink, uplinks[name]) for name in ("failed", "out_of_step"))
        uplink_bps = summed(of_uplink, pc.multiply(uplinks["capacity_bps"], uplinks["airtime_share"]))
        uplink_is_silent = (summed(of_uplink, None) > 0) & (uplink_bps == 0) & (delivered_bps > 0)
        uplink_fade_db = summed(of_uplink, uplinks["fade_db"]) / np.maximum(count, 1)
        is_recorded, fade_db = summed(of_gateway, None)[:, 0] > 0, summed(of_gateway, gateways["fade_db"])
        causes = pc.index_in(gateways["outage_cause"], pa.array(OUTAGE_CAUSES, pa.string()))
        outage_cause, actions = summed(of_gateway, causes).astype(np.int64), _actions_by_slot(tables["events"])
        for row, slot in enumerate(slots.tolist()):
            if not is_recorded[row]:
                fade_db[row] = np.where(count[row] > 0, link_fade_db[row], self._last_fade_db)
            self._remember_fades(fade_db[row], actions[slot])
            yield GatewaySlot(
                slot=slot,
                links=count[row],
                failed=failed[row],
                uplink_failed=uplink_failed[row],
                out_of_step=out_of_step[row] + uplink_out_of_step[row],
                delivered_bps=delivered_bps[row] + uplink_bps[row],
                uplink_is_silent=uplink_is_silent[row],
                fade_db=fade_db[row],
                uplink_fade_db=uplink_fade_db[row],
                outage_cause=outage_cause[row],
                actions=actions[slot],
            )

    def _cells(self, slots: Ints, table: pa.Table) -> Ints:
        """Return each row's place in a flattened array of [slot, gateway]."""
        gateway = numbers_in(table["gateway"], self._names)
        cells: Ints = np.searchsorted(slots, table["slot"].to_numpy()) * len(self._names) + gateway
        return cells

    def _remember_fades(self, fade_db: Floats, actions: list[Event]) -> None:
        self._last_fade_db = fade_db.copy()
        for event in actions:
            if event["kind"] in ("rain", "rain_cleared"):
                gateway, level_db = self._names.index(event["gateway"]), event["fade_db"] or 0
                begins = event["kind"] == "rain" and not event["reason"]
                self._last_fade_db[gateway] = max(level_db, self._last_fade_db[gateway]) if begins else level_db


def _actions_by_slot(events: pa.Table) -> defaultdict[int, list[Event]]:
    actions = defaultdict(list)
    for event in events.filter(pc.is_in(events["kind"], pa.array(ACTIONS))).to_pylist():
        actions[event["slot"]].append(event)
    return actions
