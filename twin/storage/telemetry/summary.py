"""What telemetry has shown so far, as the summary and the service give it."""

import math
from typing import Any

from twin.metrics.findings import Finding
from twin.simulation.system import System
from twin.simulation.telemetry.rows import TelemetryState


def summarise_telemetry(state: TelemetryState, system: System) -> dict[str, Any]:
    count = state.residual_count
    return {
        "residual_rms_db": math.sqrt(state.residual_squares_db2 / count) if count else None,
        "residuals": count,
        "rows": state.rows | {"missing": state.missing + len(state.unreported), "waiting": len(state.waiting)},
        "findings": [describe_finding(finding, system) for finding in state.findings],
    }


def describe_finding(finding: Finding, system: System) -> dict[str, Any]:
    return {
        "cause": finding.cause,
        "gateway": system.gateways.names[finding.gateway],
        "antenna": finding.antenna,
        "subchannel": finding.subchannel,
        "from_s": finding.first_slot * system.slot_us / 1e6,
        "to_s": (finding.last_slot + 1) * system.slot_us / 1e6,
        "size_db": finding.size_db,
        "ongoing": finding.ongoing,
    }
