"""Short ways to make a metric."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.core import Metric as Metric

from twin.core.arrays import Floats
from twin.service.snapshot import Snapshot

Counter, Gauge = CounterMetricFamily, GaugeMetricFamily
Family = type[CounterMetricFamily | GaugeMetricFamily]


def labelled(family: Family, name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    metric = family(name, meaning, labels=[label])
    for text, value in values.items():
        metric.add_metric([text], value)
    return metric


def by_gateway(snapshot: Snapshot, family: Family, name: str, meaning: str, column: Iterable[float]) -> Metric:
    values = dict(zip(snapshot.system.gateways.names, column, strict=True))
    return labelled(family, f"twin_gateway_{name}", meaning, "gateway", values)


def counted(snapshot: Snapshot, name: str, count: str, meaning: str) -> tuple[Metric, Metric]:
    """Return a count's running totals, for the whole system and for each gateway."""
    column = snapshot.gateway_totals.get(count, np.zeros(len(snapshot.system.gateways)))
    whole = Counter(f"twin_{name}", meaning, getattr(snapshot.totals, count))
    return whole, by_gateway(snapshot, Counter, name, meaning, column)


def histogram(name: str, meaning: str, bounds: Sequence[float], counts: Floats | float, total: float | None) -> Metric:
    labels, cumulative = [*map(str, map(float, bounds)), "+Inf"], np.cumsum(np.broadcast_to(counts, len(bounds) + 1))
    metric = HistogramMetricFamily(name, meaning, list(zip(labels, cumulative, strict=True)), total)
    if total is None:
        metric.add_sample(f"{name}_count", {}, cumulative[-1])
    return metric
