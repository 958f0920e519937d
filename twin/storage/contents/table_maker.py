"""Finished slots as the rows of a run's tables."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from twin.core.arrays import Bools, Floats
from twin.metrics.figures import FIGURES
from twin.metrics.measurements import OUTAGE_CAUSES, GatewayMeasurements, LinkMeasurements, SatelliteMeasurements
from twin.metrics.residuals import Residuals
from twin.metrics.totals import COUNTS
from twin.radio.budget import Radio
from twin.simulation.clock import Slot
from twin.simulation.events import EVENT_COLUMNS, is_absent
from twin.simulation.system import System
from twin.storage.contents.tables import COLUMNS_BY_FEATURE, LINK_TABLES, SCHEMAS, TIME, at_stored_precision


class TableMaker:
    def __init__(self, system: System) -> None:
        self._gateway_names = pa.array(system.gateways.names, pa.string())
        self._operators = pa.array(system.operators, pa.string()).take(system.gateways.operator)
        self._radios, self._alone = system.radios, not system.has_neighbours
        self._satellite_names = pa.array([], pa.string())

    def tables(self, slots: Sequence[Slot]) -> dict[str, pa.Table]:
        """Return the tables as a run stores them."""
        return {name: at_stored_precision(name, table) for name, table in self.unrounded_tables(slots).items()}

    def unrounded_tables(self, slots: Sequence[Slot]) -> dict[str, pa.Table]:
        """Return the tables with every digit, as format 1 stored them."""
        if len(names := slots[-1].system.constellation.names) > len(self._satellite_names):
            self._satellite_names = pa.array(names, pa.string())
        columns = {
            **{LINK_TABLES[radio.direction]: self._links(slots, radio) for radio in self._radios},
            "slots": _slots(slots),
            "events": self._events(slots),
            "gateways": self._gateways(slots),
        }
        if slots[-1].system.demand:
            columns["satellites"] = self._satellites(slots)
        if sites := slots[-1].system.protected:
            columns["protected"] = _protected(slots, sites.places.names)
        if slots[-1].telemetry:
            columns["residuals"] = self._residuals(slots)
        return {name: pa.table(values, schema=SCHEMAS[name]) for name, values in columns.items()}

    def _links(self, slots: Sequence[Slot], radio: Radio) -> dict[str, object]:
        columns = LinkMeasurements.concatenate([slot.links_in(radio.direction) for slot in slots]).columns()
        no_extra = columns["extra_subchannel"] == 0
        return columns | {
            **_when(slots, [len(slot.links) for slot in slots]),
            "gateway": self._gateway_names.take(columns["gateway"]),
            "satellite": self._satellite_names.take(columns["satellite"]),
            "operator": self._operators.take(columns["gateway"]),
            "frequency_ghz": radio.centre_ghz[columns["subchannel"]],
            "extra_subchannel": pa.array(columns["extra_subchannel"], pa.int32(), mask=no_extra),
            "extra_frequency_ghz": _masked(radio.centre_ghz[columns["extra_subchannel"]], no_extra),
            "extra_in_db": _masked(columns["extra_in_db"], no_extra),
            "neighbour_in_db": _masked(columns["neighbour_in_db"], np.full(len(no_extra), self._alone)),
            "pfd_margin_db": _masked(columns["pfd_margin_db"], np.isinf(columns["pfd_margin_db"])),
            "yearly_outage_share": _masked(columns["yearly_outage_share"], columns["yearly_outage_share"] == 0),
        }

    def _events(self, slots: Sequence[Slot]) -> dict[str, object]:
        names = dict.fromkeys(("satellite", "old_satellite"), self._satellite_names) | {"gateway": self._gateway_names}
        seq, columns = np.concatenate([slot.events["seq"] for slot in slots]), {}
        for name in EVENT_COLUMNS:
            kind = SCHEMAS["events"].field(name).type
            if not any(name in slot.events.columns for slot in slots):  # Most runs never use most columns.
                columns[name] = pa.nulls(len(seq), kind)
                continue
            values = np.concatenate([slot.events[name] for slot in slots])
            column = pa.array(values, pa.int64() if name in names else kind, mask=is_absent(values))
            columns[name] = names[name].take(column) if name in names else column
        return columns | {"seq": seq, "slot": _when(slots, [len(slot.events) for slot in slots])["slot"]}

    def _gateways(self, slots: Sequence[Slot]) -> dict[str, object]:
        gateways, count = GatewayMeasurements.concatenate([slot.gateways for slot in slots]), len(self._gateway_names)
        return {
            **gateways.columns(),
            **_when(slots, [count] * len(slots)),
            "gateway": self._gateway_names.take(np.tile(np.arange(count), len(slots))),
            "outage_cause": pa.array(OUTAGE_CAUSES, pa.string()).take(gateways.outage_cause),
        }

    def _satellites(self, slots: Sequence[Slot]) -> dict[str, object]:
        by_slot = [slot.measured.traffic.satellites for slot in slots if slot.measured.traffic]
        satellites = SatelliteMeasurements.concatenate(by_slot)
        return {
            **satellites.columns(),
            **_when(slots, list(map(len, by_slot))),
            "satellite": self._satellite_names.take(satellites.satellite),
        }

    def _residuals(self, slots: Sequence[Slot]) -> dict[str, object]:
        by_slot = [slot.telemetry.residuals if slot.telemetry else Residuals.none() for slot in slots]
        residuals, start_us = Residuals.concatenate(by_slot), pa.scalar(slots[0].system.start, TIME).value
        return {
            **residuals.columns(),
            "slot": _when(slots, list(map(len, by_slot)))["slot"],
            "time": pa.array(start_us + residuals.time_us, TIME),
            "gateway": self._gateway_names.take(residuals.gateway),
            "satellite": self._satellite_names.take(residuals.satellite),
            "residual_db": residuals.residual_db,
        }


def _when(slots: Sequence[Slot], rows: list[int]) -> dict[str, object]:
    """Return the columns `slot` and `time`, for so many rows of each slot."""
    row_slot = np.repeat(np.arange(len(slots)), rows)
    return {
        "slot": np.array([slot.index for slot in slots])[row_slot],
        "time": pa.array([slot.time for slot in slots], TIME).take(row_slot),
    }


def _protected(slots: Sequence[Slot], names: Sequence[str]) -> dict[str, object]:
    by_slot = [slot.measured.protection for slot in slots if slot.measured.protection]
    return {
        **_when(slots, [len(names)] * len(slots)),
        "site": [*names] * len(slots),
        "in_db": np.concatenate([each.in_db for each in by_slot]),
        "exceeded": np.concatenate([each.exceeded for each in by_slot]),
    }


def _masked(values: Floats, null: Bools) -> pa.Array:
    return pa.nulls(len(values), pa.float64()) if null.all() else pa.array(values, mask=null)


def _slots(slots: Sequence[Slot]) -> dict[str, object]:
    counts = {name: [getattr(slot.counts, name) for slot in slots] for name in COUNTS}
    figures = {figure.name: [slot.counts.figure(figure) for slot in slots] for figure in FIGURES if figure.column}
    off = (
        name for feature, names in COLUMNS_BY_FEATURE.items() if not getattr(slots[0].system, feature) for name in names
    )
    return {**counts, **figures, **dict.fromkeys(off, [None] * len(slots)), **_when(slots, [1] * len(slots))}
