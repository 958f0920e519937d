"""Metrics of telemetry and its residuals. They appear with the first batch."""

import math
from collections.abc import Iterator

from twin.metrics.findings import CAUSES
from twin.service.metrics.families import Counter, Gauge, Metric, by_gateway, labelled
from twin.service.residuals import age_s, newest_residuals, residuals_by_gateway
from twin.service.snapshot import Snapshot


def telemetry(snapshot: Snapshot) -> Iterator[Metric]:
    if not (snapshot.slot and (state := snapshot.slot.telemetry)):
        return
    yield labelled(Counter, "twin_telemetry_rows", "Rows of telemetry, by what became of them.", "fate", state.rows)
    yield Counter("twin_telemetry_missing_link_slots", "Links without a row, summed over slots.", state.missing)
    age = age_s(snapshot.slot)
    meaning = "From the newest row that was taken up to the last slot's start."
    yield Gauge("twin_telemetry_age_seconds", meaning, math.inf if age is None else age)

    residuals, gateways = newest_residuals(state), len(snapshot.system.gateways)
    rms_db = math.sqrt((residuals.residual_db**2).mean()) if len(residuals) else math.nan
    yield Gauge("twin_residual_rms_db", "Reported less predicted SINR, as the last slot's root mean square.", rms_db)
    columns = residuals_by_gateway(residuals, gateways)
    yield by_gateway(snapshot, Gauge, "residual_db", "The mean of reported less predicted SINR.", columns["mean_db"])
    yield by_gateway(snapshot, Gauge, "lowest_residual_db", "The lowest of its antennas.", columns["lowest_db"])

    ongoing = [finding for finding in state.findings if finding.ongoing]
    by_cause = {cause: sum(finding.cause == cause for finding in ongoing) for cause in CAUSES}
    yield labelled(Gauge, "twin_findings", "Losses that residuals show, and that have not ended.", "cause", by_cause)
    at_gateway = [sum(finding.gateway == g for finding in ongoing) for g in range(gateways)]
    yield by_gateway(snapshot, Gauge, "findings", "Losses that residuals show, and that have not ended.", at_gateway)
