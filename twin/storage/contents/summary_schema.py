"""The keys that a stored summary.json must have, so that a damaged one is named when it is opened."""

from collections.abc import Collection, Iterable
from typing import Any

from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveFloat, ValidationError, create_model

from twin.metrics.figures import FIGURES, OPERATOR_FIGURES
from twin.storage.codec import format_1, format_2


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
    note: str | None = None


class _Operator(_Strict):
    name: str
    satellites: int
    gateways: int
    within_fcc_criteria: bool | None


class _Finding(_Strict):
    cause: str
    gateway: str
    antenna: int | None
    subchannel: int | None
    from_s: float
    to_s: float
    size_db: float
    ongoing: bool


class _Telemetry(_Strict):
    residual_rms_db: float | None
    residuals: int
    rows: dict[str, int]
    findings: list[_Finding]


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
    first_slot: NonNegativeInt
    last_slot: int
    expectations: list[_Verdict]
    wall_s: float
    slot_ms: dict[str, float | None]
    versions: dict[str, str]
    machine: dict[str, str]


class _FactsOfFormat2(_Facts):
    forked_at: NonNegativeInt
    uptime_by_gateway: dict[str, float | None]
    telemetry: _Telemetry | None
    uplink: dict[str, float | None] | None
    uplink_channels: list[_Channel]


def _summary_model(facts: type[_Facts], required: Collection[str]) -> type[_Facts]:
    """A run may be older than a figure, so only the figures that its format began with are required."""

    def fields(names: Iterable[str]) -> dict[str, Any]:
        return {name: (float | None, ... if name in required else None) for name in names}

    operator: Any = create_model("Operator", __base__=_Operator, **fields(OPERATOR_FIGURES))
    return create_model(
        "Summary", __base__=facts, **fields(each.name for each in FIGURES), operators=(list[operator], ...)
    )


_SUMMARIES = {
    1: _summary_model(_Facts, format_1.FIGURE_NAMES),
    2: _summary_model(_FactsOfFormat2, format_2.FIGURE_NAMES),
}


def check_summary(summary: dict[str, Any]) -> str | None:
    """Say what is wrong with a summary, if anything is."""
    try:
        _SUMMARIES[max(summary["format"], 1)].model_validate(summary)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        key = ".".join(map(str, error["loc"]))
        return f"it lacks the key {key}" if error["type"] == "missing" else f"its key {key} has a wrong value"
    if summary["last_slot"] + 1 != summary.get("forked_at", 0) + summary["slots"] + summary["slots_skipped"]:
        return "its last_slot does not follow from its slots"
    return None
