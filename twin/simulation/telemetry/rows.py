"""Rows of telemetry in the system's terms, and what the engine remembers of them."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.columns import Columns
from twin.metrics.findings import Finding, Window
from twin.metrics.residuals import Residuals
from twin.network.link_table import antenna_keys

NOT_GIVEN = -1
# What becomes of a row. Each has exactly one of these fates, once its slot has come.
FATES = ("used", "late", "repeated", "unknown", "impossible")


class Status(IntEnum):
    NOT_GIVEN = NOT_GIVEN
    UP = 0
    IDLE = 1  # up, with no link
    DOWN = 2


@dataclass(frozen=True, kw_only=True, eq=False)
class TelemetryRows(Columns):
    """Reports. A value that a row leaves out is NOT_GIVEN or NaN."""

    time_us: Ints  # since the run's start
    gateway: Ints
    antenna: Ints  # or 0, for the whole gateway
    status: Ints
    satellite: Ints
    subchannel: Ints
    extra_subchannel: Ints  # or 0, for none
    power_dbw: Floats
    sinr_db: Floats
    fade_db: Floats

    @classmethod
    def none(cls) -> "TelemetryRows":
        kinds: dict[str, Any] = {name: float if "_db" in name else int for name in cls.__dataclass_fields__}
        return cls(**{name: np.empty(0, kind) for name, kind in kinds.items()})

    @property
    def keys(self) -> Ints:
        return antenna_keys(self.gateway, self.antenna)

    @property
    def of_a_link(self) -> Bools:
        """Whether each row says what its antenna is linked to, or how well."""
        told = (self.satellite >= 0) | (self.subchannel >= 0) | ~np.isnan(self.power_dbw) | ~np.isnan(self.sinr_db)
        of_a_link: Bools = (self.antenna > 0) & (self.status != Status.DOWN) & (told | (self.status == Status.IDLE))
        return of_a_link


class Batch(NamedTuple):
    """Rows that came together."""

    rows: TelemetryRows
    unknown: int  # more rows, which named something that the system lacks
    impossible: int  # more rows, with a value that no link can have


class ReportedFade(NamedTuple):
    fade_db: float
    scripted_db: float  # the script's rain at the time. Only a later change of that is added.


@dataclass(frozen=True, kw_only=True)
class TelemetryState:
    """What telemetry has brought so far. It is replaced, never changed, so each finished slot can share it."""

    waiting: TelemetryRows = field(default_factory=TelemetryRows.none)  # for their slots, in order of time
    down: frozenset[tuple[int, int]] = frozenset()  # gateways and antennas, as last reported
    fades: dict[int, ReportedFade] = field(default_factory=dict)  # by gateway
    off_plan: frozenset[int] = frozenset()  # gateways that have reported other links than the twin gave them
    heard_us: dict[int, int] = field(default_factory=dict)  # the newest row of the newest slot, by antenna key
    with_link_row: frozenset[int] = frozenset()  # the antenna keys that have one for the newest slot
    unreported: frozenset[int] = frozenset()  # those of its links that have no row yet
    newest_us: int | None = None  # the time of the newest row that was taken up
    rows: dict[str, int] = field(default_factory=lambda: dict.fromkeys(FATES, 0))
    missing: int = 0  # links without a row, summed over the slots before the newest
    residual_count: int = 0
    residual_squares_db2: float = 0.0
    window: Window = field(default_factory=lambda: Window.of(Residuals.none()))
    findings: tuple[Finding, ...] = ()
    # The rest is of the slot under way, and is not stored.
    due: TelemetryRows = field(default_factory=TelemetryRows.none)
    reports: TelemetryRows = field(default_factory=TelemetryRows.none)  # among those: one of a link for each antenna
    carried: TelemetryRows = field(default_factory=TelemetryRows.none)  # such reports of the slot before
    residuals: Residuals = field(default_factory=Residuals.none)

    def with_fresh_totals(self) -> "TelemetryState":
        """Return the state from which a fork counts. Findings that have not ended carry over."""
        return replace(
            self,
            rows=dict.fromkeys(FATES, 0),
            missing=0,
            unreported=frozenset(),
            residual_count=0,
            residual_squares_db2=0.0,
            findings=tuple(finding for finding in self.findings if finding.ongoing),
        )
