"""The service's routes and metrics, from its router and from scrapes of a small system with each feature in turn."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from prometheus_client.core import Metric
from prometheus_client.parser import text_string_to_metric_families
from starlette.routing import Route

import twin
from docs.tools.markdown import described, table
from twin.metrics.figures import FIGURES, UPLINK_FIGURES
from twin.radio.weather.rain import SHARES, RainStatistics
from twin.scenario.building import build_system
from twin.service.metrics import scrape_metrics, slot_metrics
from twin.service.server.routes import build_app
from twin.service.snapshot import Disk, Snapshot
from twin.simulation.engine import Engine
from twin.simulation.telemetry.rows import TelemetryState

_SITE = {"name": "Site", "lat_deg": 0, "lon_deg": 1}
_RECEIVER = {"centre_ghz": 20, "bandwidth_mhz": 10, "noise_temperature_k": 100, "limit_db": 0}
_RING = {"altitude_km": 600, "inclination_deg": 0, "planes": 1, "satellites_per_plane": 9}
_NEIGHBOUR = {"name": "Other", "constellation": {"shells": [_RING]}, "gateways": {"sites": [_SITE], "antennas": 1}}


def routes(old_table: str) -> str:
    found = [route for route in build_app(None, None).routes if isinstance(route, Route)]
    rows = [[f"`{method} {route.path_format}`"] for route in found for method in sorted(route.methods - {"HEAD"})]
    return table(("Route", "Answer"), described(rows, old_table))


def figure_gauges() -> str:
    of_uplink = {name: f"`{figure.metric}`" for name, figure in UPLINK_FIGURES.items()}
    rows = [[f"`{figure.name}`", f"`{figure.metric}`", of_uplink.get(figure.name, "")] for figure in FIGURES]
    return table(("Figure", "Gauge", "The uplink's"), rows)


def metrics() -> str:
    """List the other metrics, each under the first feature that brings it."""
    plain = _snapshot({})
    climate = replace(plain.system.propagation[0], climate=RainStatistics(np.zeros((2, len(SHARES)))))
    snapshots = {
        "In every run": plain,
        "With an uplink": _snapshot({"uplink": {}}),
        "With traffic": _snapshot({"traffic.region": [-5, 5, 5, 15]}),
        "With protected sites": _snapshot({"protected": [_SITE | _RECEIVER]}),
        "With neighbours": _snapshot({"neighbours": [_NEIGHBOUR]}),
        "With a climate": replace(plain, system=replace(plain.system, propagation=(climate,))),
        "With telemetry": replace(plain, slot=replace(plain.slot, telemetry=TelemetryState())),
    }
    listed = {figure.metric for figure in (*FIGURES, *UPLINK_FIGURES.values())}
    sections: dict[str, list[list[str]]] = {heading: [] for heading in (*snapshots, "With a forecast")}
    for heading, snapshot in snapshots.items():
        scrape = slot_metrics(snapshot) + scrape_metrics(SimpleNamespace(lag_s=float, snapshot=snapshot), None)
        for family in text_string_to_metric_families(scrape.decode()):
            if (name := family.name + "_total" * (family.type == "counter")).startswith("twin_") and name not in listed:
                listed.add(name)
                sections["With a forecast" if "_forecast_" in name else heading].append(_metric(name, family))
    return "\n\n".join(f"## {name}\n\n{table(('Metric', 'Type', 'Meaning'), rows)}" for name, rows in sections.items())


def _metric(name: str, family: Metric) -> list[str]:
    labels = ",".join(sorted({label for sample in family.samples for label in sample.labels} - {"le"}))
    return [f"`{name}{{{labels}}}`" if labels else f"`{name}`", family.type, family.documentation]


def _snapshot(overrides: dict[str, object]) -> Snapshot:
    system = build_system(twin.load("tiny", overrides, slots=1))
    slot, disk = Engine(system).step(), Disk(folder=Path(), first_slot=0, folder_bytes=0, free_bytes=0, size_bytes=0)
    return Snapshot(system=system, totals=slot.totals, disk=disk).after(slot, disk)
