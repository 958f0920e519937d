"""Each gateway's fades and outages. They come from the gateways table, as a gateway that is out has no links."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from twin.analysis.inputs import Site
from twin.analysis.presentation.wording import duration
from twin.analysis.recorded_counts import site_of_each_row
from twin.core.arrays import Floats, Ints
from twin.metrics.measurements import OUTAGE_CAUSES
from twin.storage.queries.columns import numbers_in
from twin.storage.run import Run

_CAUSE_WORDS = {"gateway_down": "down", "antenna_down": "no antenna", "subchannel_blocked": "no subchannel"}


class GatewayHistory:
    """Format 1 has no gateways table. In its slots uptime is unknown, and a fade is known only where links met it."""

    def __init__(self, run: Run, sites: Sequence[Site], edge_slots: Ints, asked_slots: Sequence[int] = ()) -> None:
        """`edge_slots` bound the steps of a time series. For the `asked_slots`, each gateway's own fade is kept."""
        self._run, steps = run, max(len(edge_slots) - 1, 0)
        self.deepest_fade_db = np.full((steps, len(sites)), np.nan)  # [step, gateway]
        self.fewest_in_service = np.full(steps, np.nan)
        self.fade_db_at: dict[int, dict[str, float]] = {}
        self.slots_unrecorded = 0
        self._in_service, self._slots_recorded = np.zeros((2, steps))
        self._slots_in_rain, self._slots_out = np.zeros(len(sites)), np.zeros((len(OUTAGE_CAUSES), len(sites)))
        for slots, rows, is_recorded in self._parts():
            step = np.searchsorted(edge_slots, slots, side="right") - 1
            cell = np.searchsorted(slots, rows["slot"].to_numpy()), site_of_each_row(rows, sites, run)
            fade_db = np.zeros((len(slots), len(sites)))
            fade_db[cell] = rows["fade_db"].to_numpy()
            np.fmax.at(self.deepest_fade_db, step, fade_db)
            self._slots_in_rain += (fade_db > 0).sum(axis=0)
            if not is_recorded:
                self.slots_unrecorded += len(slots)
                continue
            self._add_outages(step, cell, rows)
            for row in np.flatnonzero(np.isin(slots, asked_slots)):
                self.fade_db_at[int(slots[row])] = {site.name: fade_db[row, g] for g, site in enumerate(sites)}

    @property
    def in_service(self) -> Floats:
        """The mean number of gateways in service in each step."""
        return self._in_service / np.where(self._slots_recorded > 0, self._slots_recorded, np.nan)

    def figures(self, gateway: int) -> dict[str, float | None]:
        slots = float(self._slots_recorded.sum()) + self.slots_unrecorded
        return {
            "deepest_fade_db": float(np.nanmax(self.deepest_fade_db[:, gateway])) if slots else None,
            "rain_share": float(self._slots_in_rain[gateway]) / slots if slots else None,
        }

    def outages(self, gateway: int) -> str:
        """Say for how long a gateway was out of service and why, as in "2 min (rain)"; or nothing, if it never was."""
        slots_out = self._slots_out[:, gateway]
        causes = [cause for cause, slots in zip(OUTAGE_CAUSES, slots_out, strict=True) if cause and slots]
        words = ", ".join(_CAUSE_WORDS.get(cause, cause) for cause in causes)
        return f"{duration(slots_out.sum() * self._run.summary['slot_s'])} ({words})" if causes else ""

    def _parts(self) -> Iterator[tuple[Ints, pa.Table, bool]]:
        """Yield each part's slots, its rows with fades, and whether those are of the gateways table."""
        for tables in self._run.tables_by_part(["gateways"]):
            slots, rows = tables["slots"]["slot"].to_numpy(), tables["gateways"]
            yield slots, rows if len(rows) else self._run.links(range(slots[0], slots[-1] + 1)), len(rows) > 0

    def _add_outages(self, step: Ints, cell: tuple[Ints, Ints], rows: pa.Table) -> None:
        uptime = rows["uptime_share"].to_numpy()
        in_service = np.bincount(cell[0], uptime, len(step))
        np.add.at(self._in_service, step, in_service)
        np.add.at(self._slots_recorded, step, 1)
        np.fmin.at(self.fewest_in_service, step, in_service)
        cause = numbers_in(rows["outage_cause"], OUTAGE_CAUSES)
        np.add.at(self._slots_out, (cause, cell[1]), 1 - uptime)
