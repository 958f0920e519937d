"""The tables and plots of a comparison."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from twin.analysis.comparing.compare import Outcome
from twin.analysis.presentation.charts import chart, plain_ticks, wide_scale
from twin.analysis.results import write_table
from twin.metrics.figures import figure
from twin.metrics.outages import outage_note
from twin.metrics.quantities import SHARE

Outcomes = Mapping[str, Outcome]

_POINTS = 120  # A line with more points than this is a blur.


def write_comparison(outcomes: Outcomes, folder: Path) -> list[dict[str, Any]]:
    """Write the tables and plots, and return the rows of the main table."""
    rows = [summary_row(label, outcome) for label, outcome in outcomes.items()]
    columns = dict.fromkeys(name for row in rows for name in row)  # Some variants may lack the uplink's.
    rows = [columns | row for row in rows]
    write_table(pa.Table.from_pylist(rows), folder, "compare")
    by_slot = [
        {"allocator": label, "slot": slot, **{name: n for name, n in vars(counts).items() if name != "slots"}}
        for label, outcome in outcomes.items()
        for slot, counts in enumerate(outcome.counts)
    ]
    write_table(pa.Table.from_pylist(by_slot), folder, "slots")
    by_level = [
        {"allocator": label, "in_db": level_db, "share_above": share}
        for label, outcome in outcomes.items()
        for level_db, share in zip(outcome.in_db.levels_db.tolist(), outcome.in_db.share_exceeding(), strict=True)
    ]
    write_table(pa.Table.from_pylist(by_level), folder, "interference")
    if any(row["carried_share"] is not None for row in rows):
        plot_over_time(outcomes, folder / "carried.png", "carried_bps_mean")
    plot_over_time(outcomes, folder / "lf.png", "lf_rate")
    if "uplink_lf_rate" in columns:
        plot_over_time(outcomes, folder / "uplink-lf.png", "uplink_lf_rate")
    plot_over_time(outcomes, folder / "working-links.png", "good_links_mean")
    plot_exceedance(outcomes, folder / "interference.png", "Aggregate interference")
    plot_lf_against_fsr(rows, folder / "lf-fsr.png")
    return rows


def plot_lf_against_fsr(rows: list[dict[str, Any]], path: Path) -> None:
    title = "Failures against switches" + _outage_remark(row["gateway_uptime"] for row in rows)
    with chart(path, title, figure("fsr").heading, figure("lf_rate").heading) as axes:
        for row, marker in zip(rows, "osD^v" * len(rows), strict=False):
            point = np.array([row["fsr"], row["lf_rate"]], dtype=float) * [1, 100]
            axes.plot(*point, marker=marker, linestyle="", markersize=8, clip_on=False, label=row["allocator"])
        wide_scale(axes, "x", 0.001)
        wide_scale(axes, "y", 1)


def summary_row(label: str, outcome: Outcome) -> dict[str, Any]:
    return {
        "allocator": label,
        "slots": len(outcome.counts),
        **outcome.figures,
        "allocation_ms": outcome.warm_ms("allocation"),
        "largest_part_ms": outcome.warm_ms("largest_part"),
        "memory_mb": outcome.memory_mb(),
    }


def plot_over_time(outcomes: Outcomes, path: Path, name: str, title: str | None = None) -> None:
    shown = figure(name)
    title = (title or shown.label) + _outage_remark(outcome.figures["gateway_uptime"] for outcome in outcomes.values())
    longest = max(len(outcome.counts) for outcome in outcomes.values())
    with chart(
        path, title, "minutes since the start" + ", with neighbouring slots pooled" * (longest > _POINTS), shown.heading
    ) as axes:
        for label, outcome in outcomes.items():
            step = -(-len(outcome.counts) // _POINTS)
            minutes = np.arange(0, len(outcome.counts), step) * outcome.system.slot_s / 60
            marker = "o" if len(minutes) < 20 else ""
            values = outcome.series(name, step) * shown.unit.shown_scale
            axes.plot(minutes, values, marker=marker, markersize=4, linewidth=1.2, label=label)
        if shown.unit is SHARE:
            wide_scale(axes, "y", 1 if name.endswith("lf_rate") else 0.1)


def _outage_remark(uptimes: Iterable[float | None]) -> str:
    return "; gateways were out" if any(map(outage_note, uptimes)) else ""


def plot_exceedance(outcomes: Outcomes, path: Path, title: str) -> None:
    with chart(path, title, "aggregate I/N, dB", "share of links above it") as axes:
        for label, outcome in outcomes.items():
            exceeded = outcome.in_db.share_exceeding()
            axes.plot(outcome.in_db.levels_db, np.where(exceeded > 1e-9, exceeded, np.nan), label=label)
        limit_db = next(iter(outcomes.values())).system.radio.limit_db
        axes.axvline(limit_db, color="grey", linestyle=":", label=f"limit, {limit_db:g} dB")
        axes.set(xlim=(-40, 50), ylim=(1e-4, 1.3), yscale="log")
        plain_ticks(axes.yaxis)
