"""A sweep's plots. LF is beside working links and uptime, since serving fewer satellites also lowers it."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
from matplotlib.axes import Axes

from twin.analysis.presentation.charts import COLOURS, chart
from twin.analysis.sweep.grid import Grid, label_of
from twin.analysis.sweep.tables import Row, figures_to_show, rows_of
from twin.metrics.quantities import SHARE

_MOST_LINES = 3 * len(COLOURS)
_MOST_ROWS = 30


def draw_plots(folder: Path, grid: Grid, means: pa.Table) -> None:
    for name in ("means.png", "differences.png"):
        (folder / name).unlink(missing_ok=True)  # those of an earlier grid
    if len(grid.combinations()) > 1 and any(means["windows"].to_pylist()):
        _draw_means(folder / "means.png", grid, means)
        _draw_differences(folder / "differences.png", grid, means)


def _draw_means(path: Path, grid: Grid, means: pa.Table) -> None:
    """Plot the means against the numeric key with the most values, with a line for each choice of the others."""
    across = max(grid.varied, key=lambda key: (len(grid.varied[key]) > 1, grid.is_numeric(key), len(grid.varied[key])))
    numeric, values, combinations = grid.is_numeric(across), grid.varied[across], grid.combinations()
    lines = defaultdict(list)
    for number, combination in enumerate(combinations):
        lines[label_of({key: value for key, value in combination.items() if key != across})].append(number)
    shown = list(lines)[:_MOST_LINES]
    heading, figures = f"Means over {_windows(means)}", figures_to_show(means)
    with _panels(path, heading + _cut(len(shown), len(lines), "lines"), len(figures), row_in=3) as panels:
        for axes, panel in zip(panels, figures, strict=True):
            rows, scale = rows_of(means, panel.name), panel.unit.shown_scale
            for place, label in enumerate(shown):
                own = [rows[number] for number in lines[label]]
                legend = _wrapped(label.replace("=", " = ")) if len(lines) > 1 and axes is panels[0] else None
                marks: dict[str, Any] = {"marker": "os^Dv"[place % 5], "fillstyle": "none"}  # equal values both show
                if numeric:
                    own.sort(key=lambda row: row[across])
                    axes.plot([row[across] for row in own], _scaled(own, "mean", scale), label=legend, **marks)
                else:
                    aside = 0.4 * ((place + 0.5) / len(shown) - 0.5)
                    at = [x + aside for x in range(len(own))]
                    axes.plot(at, _scaled(own, "mean", scale), linestyle="none", label=legend, **marks)
            axes.set(title=panel.label, xlabel=across, ylabel=panel.unit.symbol)
            if not numeric:
                names = [_wrapped(value.text, 24) for value in values]
                tilt = 30 if sum(map(len, names)) > 32 else 0
                axes.set_xticks(range(len(names)), names, rotation=tilt, ha="right" if tilt else "center")
                axes.set_xlim(-0.5, len(names) - 0.5)
            elif all(isinstance(value.parsed, int) for value in values):
                axes.locator_params(axis="x", integer=True)


def _draw_differences(path: Path, grid: Grid, means: pa.Table) -> None:
    first, *others = grid.combinations()
    labels = [_wrapped(", ".join(value.text for value in other.values()), 40) for other in others[:_MOST_ROWS]]
    basis = f"over {_windows(means)}, " + ("with 95 % intervals" if grid.windows > 1 else "which gives no intervals")
    heading = f"Differences from {_wrapped(label_of(first), 90)}\n{basis}{_cut(len(labels), len(others), 'rows')}"
    figures = figures_to_show(means)
    with _panels(path, heading, len(figures), row_in=1.6 + 0.27 * len(labels)) as panels:
        for place, (axes, panel) in enumerate(zip(panels, figures, strict=True)):
            rows, at = rows_of(means, panel.name)[1 : len(labels) + 1], range(len(labels))
            scale, unit = panel.unit.shown_scale, "percentage points" if panel.unit is SHARE else panel.unit.symbol
            axes.axvline(0, color="#555555", linewidth=0.8)
            axes.hlines(at, _scaled(rows, "difference_low", scale), _scaled(rows, "difference_high", scale), COLOURS[0])
            axes.plot(_scaled(rows, "difference", scale), at, "o", color=COLOURS[0])
            axes.set(title=panel.label, xlabel=unit, ylim=(len(labels) - 0.5, -0.5))
            axes.set_yticks(at, [""] * len(labels) if place % 2 else labels)
            axes.locator_params(axis="x", nbins=6)


@contextmanager
def _panels(path: Path, heading: str, count: int, row_in: float) -> Iterator[list[Axes]]:
    rows = math.ceil(count / 2)
    with chart(path, "", "", "", size_in=(10.5, rows * row_in)) as first:
        page = first.figure
        page.suptitle(heading, x=0.01, ha="left")
        cells = page.add_gridspec(rows, 2)
        first.set_subplotspec(cells[0])
        yield [first, *(page.add_subplot(cells[place]) for place in range(1, count))]


def _windows(means: pa.Table) -> str:
    """Say how many windows the means cover. That is fewer than were asked for if points are missing."""
    counts = [row["windows"] for row in rows_of(means, "good_links_mean")]
    fewest, most = min(counts), max(counts)
    return (f"{fewest} to " if fewest < most else "") + f"{most} window{'s' if most > 1 else ''}"


def _scaled(rows: Iterable[Row], column: str, scale: float) -> list[float]:
    return [math.nan if row[column] is None else row[column] * scale for row in rows]


def _wrapped(text: str, width: int = 32) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder=" ...", break_on_hyphens=False)


def _cut(shown: int, there_are: int, things: str) -> str:
    return f"; the first {shown} of {there_are:,} {things}" if shown < there_are else ""
