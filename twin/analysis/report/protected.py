"""The plots of the protected sites."""

from collections.abc import Iterator, Sequence

import numpy as np

from twin.analysis.presentation.pictures import BLUE, RED
from twin.analysis.protected import SiteRecord
from twin.analysis.report.time_plots import Line, Panel
from twin.analysis.report.time_series import TimeSeries
from twin.metrics.figures import figure

_MOST_PLOTTED = 8


def protection_panels(series: TimeSeries, sites: Sequence[SiteRecord]) -> Iterator[Panel]:
    """Yield the I/N of the sites that came nearest to their limits, and then the cost."""
    label = "I/N" if series.slots_a_step == 1 else f"Highest I/N in {series.slots_a_step:,} slots"
    for site in sites[:_MOST_PLOTTED]:
        if site.highest_db is not None:
            limit = Line(np.full_like(site.highest_by_step_db, site.limit_db), RED, "Limit", {"linewidth": 0.8})
            yield Panel([Line(site.highest_by_step_db, BLUE, label), limit], title=f"I/N at {site.name}, dB")
    if series.sums["protection_lost_bps"].any():
        loss = figure("protection_loss")
        share = series.ratio(loss.numerator.name, loss.denominator.name)
        yield Panel([Line(loss.unit.shown_scale * share)], title=loss.heading)
