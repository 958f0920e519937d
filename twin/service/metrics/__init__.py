"""The Prometheus metrics, all from one snapshot. Only the lag and the forecast are taken at the scrape."""

from collections.abc import Iterable
from dataclasses import dataclass

from prometheus_client import generate_latest

from twin.service.forecasting.scheduler import Forecasts
from twin.service.live import Live
from twin.service.metrics import links, running, spectrum, telemetry
from twin.service.metrics.families import Gauge, Metric
from twin.service.metrics.forecast import forecast_metrics
from twin.service.snapshot import Snapshot

_GROUPS = (
    *(links.whole_system, links.gateways, links.interference, links.uplink, links.traffic),
    *(spectrum.subchannels, spectrum.weather, spectrum.arc_and_flux, spectrum.operators, spectrum.protected_sites),
    *(running.signalling, running.elements, running.health),
    telemetry.telemetry,
)


@dataclass(frozen=True)
class _Collector:
    families: Iterable[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.families


def slot_metrics(snapshot: Snapshot) -> bytes:
    return generate_latest(_Collector([family for group in _GROUPS for family in group(snapshot)]))


def scrape_metrics(live: Live, forecasts: Forecasts | None) -> bytes:
    lag = Gauge("twin_clock_lag_seconds", "How overdue the next slot is.", live.lag_s())
    return generate_latest(_Collector([lag, *forecast_metrics(forecasts, live.snapshot)]))
