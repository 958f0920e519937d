"""Metrics of the forecast. They are worked out at each scrape, because its age changes between slots."""

import math
from collections.abc import Iterator

from twin.analysis.incidents.incident import CAUSES, SITE_OVER
from twin.metrics.figures import HEADLINE_FIGURES, TRAFFIC_HEADLINE_FIGURES, UPLINK_HEADLINE_FIGURES, figure
from twin.service.forecasting.scheduler import Forecasts
from twin.service.metrics.families import Counter, Gauge, Metric, labelled
from twin.service.snapshot import Snapshot


def forecast_metrics(forecasts: Forecasts | None, snapshot: Snapshot) -> Iterator[Metric]:
    """Without --forecast, and before the first forecast, the gauges have no samples."""
    horizon, newest = (forecasts.horizon_slots, forecasts.newest) if forecasts else (None, None)
    slot_s = snapshot.system.slot_s
    yield Gauge("twin_forecast_horizon_seconds", "How far the forecast looks ahead.", horizon and horizon * slot_s)
    meaning = "The wall time since the state from which the forecast was made."
    yield Gauge("twin_forecast_age_seconds", meaning, newest.age_s if newest else None)
    failures = forecasts.failures if forecasts and horizon else None
    yield Counter("twin_forecast_failures", "Attempts at a forecast that failed.", failures)
    traffic = TRAFFIC_HEADLINE_FIGURES * bool(snapshot.system.demand)
    for each in map(figure, (*traffic, *HEADLINE_FIGURES, *UPLINK_HEADLINE_FIGURES * snapshot.system.has_uplink)):
        value = newest.document["figures"][each.name] if newest else None
        sample = math.nan if value is None else value * each.unit.metric_scale
        name = each.metric.replace("twin_", "twin_forecast_")
        yield Gauge(name, f"Over the forecast's horizon: {each.meaning}", sample if newest else None)

    now_s = (snapshot.slot.index + 1) * slot_s if snapshot.slot else 0
    causes = (*CAUSES, SITE_OVER) if snapshot.system.protected else CAUSES
    lead_s = dict.fromkeys(causes if newest else (), math.inf)
    for incident in newest.document["incidents"] if newest else ():
        if incident["from_s"] >= now_s:
            lead_s[incident["cause"]] = min(lead_s[incident["cause"]], incident["from_s"] - now_s)
    meaning = "The simulated time until the next incident of this cause begins; +Inf if none is forecast."
    yield labelled(Gauge, "twin_forecast_next_incident_seconds", meaning, "cause", lead_s)
