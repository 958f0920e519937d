"""The plot of a run's residuals in time."""

import numpy as np

from twin.analysis.presentation.pictures import BLUE, RED
from twin.analysis.report.time_plots import Line, Panel
from twin.analysis.report.time_series import TimeSeries
from twin.storage.run import Run


def residual_panel(run: Run, series: TimeSeries) -> Panel | None:
    """Return None if the tables hold no residual. A step without any is a gap, never a zero."""
    steps = len(series.edge_slots) - 1
    count, sum_db, lowest_db = np.zeros(steps), np.zeros(steps), np.full(steps, np.nan)
    for part in run.parts("residuals", run.window):
        step = np.maximum(np.searchsorted(series.edge_slots, part["measured_slot"].to_numpy(), side="right") - 1, 0)
        residual_db = part["residual_db"].to_numpy()
        np.add.at(count, step, 1)
        np.add.at(sum_db, step, residual_db)
        np.fmin.at(lowest_db, step, residual_db)
    if not count.any():
        return None
    mean_db = sum_db / np.where(count > 0, count, np.nan)
    lines = [Line(lowest_db.round(2), RED, "Lowest link"), Line(mean_db.round(2), BLUE, "Mean")]
    return Panel(lines, title="Reported less predicted SINR, dB")
