"""What the engine remembers of telemetry, to its stored form and back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, TypeVar

import numpy as np

from twin.core.columns import Columns
from twin.metrics.findings import Finding, Suspect, Window
from twin.simulation.telemetry.rows import ReportedFade, TelemetryRows, TelemetryState
from twin.storage.codec import format_2

C = TypeVar("C", bound=Columns)

_SETS = ("down", "off_plan", "with_link_row", "unreported")
_PLAIN = ("heard_us", "newest_us", "rows", "missing", "residual_count", "residual_squares_db2")


def encode_telemetry(state: TelemetryState) -> dict[str, Any]:
    return {
        **{name: getattr(state, name) for name in _PLAIN},
        **{name: sorted(getattr(state, name)) for name in _SETS},
        "fades": {gateway: tuple(fade) for gateway, fade in state.fades.items()},
        "waiting": _encode_columns(state.waiting),
        "window": _encode_columns(state.window),
        "findings": list(map(asdict, state.findings)),
    }


def decode_telemetry(stored: format_2.TelemetryState) -> TelemetryState:
    values = {name: getattr(stored, name) for name in _PLAIN}
    values |= {name: frozenset(getattr(stored, name)) for name in _SETS}
    return TelemetryState(
        **values,
        fades={gateway: ReportedFade(*fade) for gateway, fade in stored.fades.items()},
        waiting=_decode_columns(TelemetryRows, stored.waiting),
        window=_decode_columns(Window, stored.window),
        findings=tuple(map(_decode_finding, stored.findings)),
    )


def _decode_finding(stored: format_2.Finding) -> Finding:
    values = stored.model_dump()
    for name in ("suspects", "recovered"):
        values[name] = tuple(Suspect(*suspect) for suspect in values[name])
    return Finding(**values)


def _encode_columns(table: Columns) -> dict[str, list[float | None]]:
    return {name: [None if math.isnan(v) else v for v in column.tolist()] for name, column in table.columns().items()}


def _decode_columns(kind: type[C], stored: Mapping[str, Sequence[float | None]]) -> C:
    return kind(
        **{name: np.array(values, np.float64 if "_db" in name else np.int64) for name, values in stored.items()}
    )
