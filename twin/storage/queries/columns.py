"""Stored columns as the engine had them, with numbers in the place of names."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twin.core.arrays import Ints
from twin.metrics.measurements import OUTAGE_CAUSES, GatewayMeasurements


def numbers_in(column: pa.ChunkedArray, names: Sequence[str | None]) -> Ints:
    """Return each cell's place among the names, which must hold them all.

    >>> numbers_in(pa.chunked_array([["rain", None]]), OUTAGE_CAUSES).tolist()
    [4, 0]
    """
    return np.array(pc.index_in(column, pa.array(names, pa.string())).to_numpy(), np.int64)


def gateway_measurements(gateways: pa.Table) -> GatewayMeasurements:
    """Return rows of the gateways table as the engine measured them."""
    return GatewayMeasurements(
        fade_db=gateways["fade_db"].to_numpy(),
        uptime_share=gateways["uptime_share"].to_numpy(),
        outage_cause=numbers_in(gateways["outage_cause"], OUTAGE_CAUSES),
    )


def unrecorded_gateways(rows: int) -> GatewayMeasurements:
    """Format 1 has no gateways table, so there each gateway's fade and uptime are unknown."""
    fade_db, uptime_share = np.full((2, rows), np.nan)
    return GatewayMeasurements(fade_db=fade_db, uptime_share=uptime_share, outage_cause=np.zeros(rows, np.int64))
