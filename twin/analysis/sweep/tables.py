"""A sweep's two tables: every point, and the means of every combination."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from twin.analysis.sweep.grid import Grid
from twin.analysis.sweep.intervals import Estimate, difference_of, mean_of
from twin.analysis.sweep.plan import Sweep
from twin.analysis.sweep.worker import Cells
from twin.metrics.figures import UPLINK_FIGURES, headline_figures
from twin.metrics.quantities import Figure
from twin.metrics.totals import Counts

Row = dict[str, Any]

_MEASURED = (*Counts().figures(with_uplink=True), "slot_ms", "wall_s")
_POINT_COLUMNS = {
    **dict.fromkeys(("combination", "seed", "window", "run_seed"), pa.int64()),
    "start": pa.timestamp("us", "UTC"),
    **dict.fromkeys(_MEASURED, pa.float64()),
    **dict.fromkeys(("status", "error"), pa.string()),
}
_MEAN_COLUMNS = {
    "combination": pa.int64(),
    "figure": pa.string(),
    "windows": pa.int64(),
    **dict.fromkeys(("mean", "mean_low", "mean_high"), pa.float64()),
    "paired_windows": pa.int64(),
    **dict.fromkeys(("difference", "difference_low", "difference_high"), pa.float64()),
}


def points_table(plan: Sweep, outcomes: Mapping[str, Cells]) -> pa.Table:
    rows = [
        {name: getattr(point, name) for name in ("combination", "seed", "window", "run_seed", "start")}
        | outcomes.get(point.digest, {"status": "not run"})
        for point in plan.points
    ]
    unused = {each.name for each in UPLINK_FIGURES.values()}.difference(*rows)
    return _table(plan.grid, {name: kind for name, kind in _POINT_COLUMNS.items() if name not in unused}, rows)


def means_table(grid: Grid, points: pa.Table) -> pa.Table:
    samples: defaultdict[tuple[int, str], dict[tuple[int, int], float]] = defaultdict(dict)
    measured = [name for name in _MEASURED if name in points.column_names]
    for point in points.to_pylist():
        for figure in measured:
            if point[figure] is not None:
                samples[point["combination"], figure][point["window"], point["seed"]] = point[figure]
    rows = []
    for combination in range(len(grid.combinations())):
        for figure in measured:
            own = samples[combination, figure]
            difference = difference_of(own, samples[0, figure]) if combination else Estimate(0)
            rows.append(dict(zip(_MEAN_COLUMNS, (combination, figure, *mean_of(own), *difference), strict=True)))
    return _table(grid, _MEAN_COLUMNS, rows)


def rows_of(means: pa.Table, figure: str) -> list[Row]:
    """Return a figure's row for each combination, in order."""
    return [row for row in means.to_pylist() if row["figure"] == figure]


def figures_to_show(means: pa.Table) -> list[Figure]:
    """Return the headline figures of this sweep's combinations."""
    runs: defaultdict[int, Row] = defaultdict(dict)
    for row in means.to_pylist():
        runs[row["combination"]][row["figure"]] = row["mean"]
    return headline_figures(list(runs.values()))


def _table(grid: Grid, columns: Mapping[str, pa.DataType], rows: list[Row]) -> pa.Table:
    """Make a table of these rows, with the varied keys as its first columns."""
    cells = [grid.cells(combination) for combination in grid.combinations()]
    varied = {key: [cells[row["combination"]][key] for row in rows] for key in grid.varied}
    return pa.table(varied | {name: pa.array([row.get(name) for row in rows], kind) for name, kind in columns.items()})
