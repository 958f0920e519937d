"""A sweep's means, as a table to read in a terminal."""

import pyarrow as pa

from twin.analysis.sweep.grid import Grid
from twin.analysis.sweep.tables import Row, rows_of

_COLUMNS = {  # heading, scale and decimals
    "lf_rate": ("LF %", 100, 3),
    "good_links_mean": ("Working links", 1, 1),
    "fsr": ("FSR", 1, 4),
}


def summary_lines(grid: Grid, means: pa.Table) -> list[str]:
    combinations = grid.combinations()
    columns = [[key, *(combination[key].text for combination in combinations)] for key in grid.varied]
    for figure, (heading, scale, decimals) in _COLUMNS.items():
        rows = rows_of(means, figure)
        columns.append([heading, *(_cell(row, "mean", scale, f",.{decimals}f", len(rows) == 1) for row in rows)])
        if len(rows) > 1:
            columns.append(["change", "", *(_cell(row, "difference", scale, f"+,.{decimals}f") for row in rows[1:])])
    aligned = [
        [(str.ljust if place < len(grid.varied) else str.rjust)(cell, max(map(len, column))) for cell in column]
        for place, column in enumerate(columns)
    ]
    notes = ["A change is from the first row."] if len(combinations) > 1 else []
    if grid.windows > 1:
        notes.append("± is a 95 % confidence interval across windows.")
    else:
        notes.append("One window gives no confidence intervals: add --windows 5.")
    return [*("  ".join(cells).rstrip() for cells in zip(*aligned, strict=True)), "", " ".join(notes)]


def _cell(row: Row, column: str, scale: float, form: str, with_interval: bool = True) -> str:
    value, high = row[column], row[f"{column}_high"]
    if value is None:
        return "n/a"
    margin = f" ± {(high - value) * scale:{form.lstrip('+')}}" if with_interval and high is not None else ""
    return f"{value * scale:{form}}{margin}"
