"""The keys that a stored summary.json must have, so that a damaged one is named when it is opened."""

from typing import Any

from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveFloat, ValidationError, create_model

from twin.metrics.figures import FIGURES, OPERATOR_FIGURES
from twin.storage.codec import format_1


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True)


class _Channel(_Strict):
    subchannel: int
    frequency_ghz: float
    width_mhz: float
    polarisation: str | None
    operator: str


class _Verdict(_Strict):
    expected: str
    value: float | None
    holds: bool


class _Operator(_Strict):
    name: str
    satellites: int
    gateways: int
    within_fcc_criteria: bool | None


class _Facts(_Strict):
    complete: bool
    name: str
    seed: int
    allocator: str
    start: str
    slot_s: PositiveFloat
    satellites: int
    left_out: dict[str, int]
    subchannels: int
    subchannel_mhz: float
    channels: list[_Channel]
    satellites_lost: int
    gateways: int
    slots: NonNegativeInt
    slots_skipped: NonNegativeInt
    forked_at: NonNegativeInt = 0
    uptime_by_gateway: dict[str, float | None] = {}
    first_slot: NonNegativeInt
    last_slot: int
    expectations: list[_Verdict]
    wall_s: float
    slot_ms: dict[str, float | None]
    versions: dict[str, str]
    machine: dict[str, str]


def _with_figures(base: type[_Strict], figures: Any, **more: Any) -> type[_Strict]:
    """A run may be older than a later figure, so only those of the first release are required."""
    fields: dict[str, Any] = {name: (float | None, ... if name in format_1.FIGURE_NAMES else None) for name in figures}
    return create_model(base.__name__, __base__=base, **fields, **more)


_SUMMARY = _with_figures(
    _Facts,
    [figure.name for figure in FIGURES],
    operators=(list[_with_figures(_Operator, OPERATOR_FIGURES)], ...),  # type: ignore[misc]
)


def check_summary(summary: dict[str, Any]) -> str | None:
    """Say what is wrong with a summary, if anything is."""
    try:
        _SUMMARY.model_validate(summary)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        key = ".".join(map(str, error["loc"]))
        return f"it lacks the key {key}" if error["type"] == "missing" else f"its key {key} has a wrong value"
    if summary["last_slot"] + 1 != summary.get("forked_at", 0) + summary["slots"] + summary["slots_skipped"]:
        return "its last_slot does not follow from its slots"
    return None
