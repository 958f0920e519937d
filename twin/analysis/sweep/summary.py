"""A sweep's means, as tables to read in a terminal."""

import pyarrow as pa

from twin.analysis.presentation.text_tables import aligned, worst_outage_note
from twin.analysis.sweep.grid import Grid, label_of
from twin.analysis.sweep.tables import Row, figures_to_show, rows_of
from twin.metrics.quantities import Figure


def summary_lines(grid: Grid, means: pa.Table) -> list[str]:
    """Return each combination's means, and then its change from the first."""
    combinations, columns = grid.combinations(), {each: rows_of(means, each.name) for each in figures_to_show(means)}
    mean_rows, change_rows = [], []
    for number, combination in enumerate(combinations):
        values = [value.text for value in combination.values()]
        cells = [_mean(each, rows[number], alone=len(combinations) == 1) for each, rows in columns.items()]
        mean_rows.append([*values, *cells])
        change_rows.append([*values, *(_change(each, rows[number]) for each, rows in columns.items())])

    headings = [*grid.varied, *(each.label for each in columns)]
    lines = aligned([headings, *mean_rows], len(grid.varied))
    if len(combinations) > 1:
        lines += ["", "Change from the first row, with shares in percentage points"]
        lines += aligned([headings, *change_rows[1:]], len(grid.varied))
    if grid.windows > 1:
        return [*lines, "", "± is a 95 % confidence interval across windows."]
    return [*lines, "", "One window gives no confidence intervals: add --windows 5."]


def sweep_outage_note(grid: Grid, means: pa.Table) -> str | None:
    rows = zip(grid.combinations(), rows_of(means, "gateway_uptime"), strict=True)
    return worst_outage_note({label_of(combination): row["mean"] for combination, row in rows})


def _mean(shown: Figure, row: Row, *, alone: bool) -> str:
    """Write a mean. It has its interval only when alone; otherwise the interval that matters is the change's."""
    return shown.text(row["mean"]) + (_margin(shown, row["mean"], row["mean_high"]) if alone else "")


def _change(shown: Figure, row: Row) -> str:
    return shown.number(row["difference"], signed=True) + _margin(shown, row["difference"], row["difference_high"])


def _margin(shown: Figure, value: float, high: float | None) -> str:
    return "" if high is None else f" ± {shown.number(high - value)}"
