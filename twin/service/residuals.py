"""The residuals that a slot brought, by antenna and by gateway. Nothing older is shown as if it were current."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.metrics.residuals import Residuals
from twin.network.link_table import antenna_keys
from twin.simulation.clock import Slot
from twin.simulation.telemetry.rows import TelemetryState


def newest_residuals(state: TelemetryState) -> Residuals:
    """Return one residual for each antenna that has any, by gateway and antenna."""
    newest_first = state.residuals.take(np.arange(len(state.residuals))[::-1])
    return newest_first.take(np.unique(antenna_keys(newest_first.gateway, newest_first.antenna), return_index=True)[1])


def residuals_by_gateway(residuals: Residuals, gateways: int) -> dict[str, NDArray[Any]]:
    """Return each gateway's number of residuals, their mean and the lowest. Of none, the last two are NaN."""
    count, lowest_db = np.bincount(residuals.gateway, minlength=gateways), np.full(gateways, np.nan)
    np.fmin.at(lowest_db, residuals.gateway, residuals.residual_db)
    sum_db = np.bincount(residuals.gateway, residuals.residual_db, gateways)
    return {"reporting": count, "mean_db": sum_db / np.where(count, count, np.nan), "lowest_db": lowest_db}


def age_s(slot: Slot | None) -> float | None:
    """Return the simulated time from the newest row that was taken up to the slot's start."""
    if not (slot and slot.telemetry) or slot.telemetry.newest_us is None:
        return None
    return max(slot.index * slot.system.slot_us - slot.telemetry.newest_us, 0) / 1e6
