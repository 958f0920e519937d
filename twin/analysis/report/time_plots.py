"""The plots in time. All have one axis, on which the incidents are shaded and the actions marked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from twin.analysis.incidents import Incident
from twin.analysis.presentation.charts import COLOURS
from twin.analysis.presentation.pictures import (
    BLUE,
    GREEN,
    GREY,
    RED,
    Picture,
    legend_above,
    legend_rows,
    picture,
    shortened,
)
from twin.analysis.report.gateway_history import GatewayHistory
from twin.analysis.report.time_axis import TimeAxis
from twin.analysis.report.time_series import TimeSeries
from twin.analysis.report.unserved_map import CAUSE_COLOURS, cause_label
from twin.core.arrays import Floats
from twin.metrics.figures import figure

_BEHIND = {"linewidth": 3.5, "alpha": 0.35}  # still seen when another line lies on it
_FAINT = {"linewidth": 0.7, "alpha": 0.6}
_SHADE = "#fdf0d5"
_MOST_NAMED_FADES = 3
_BELOW_IN, _AXES_IN, _ROW_IN = 0.42, 1.15, 0.19


class Line(NamedTuple):
    values: Floats  # one a step
    colour: str = BLUE
    label: str | None = None
    style: dict[str, Any] | None = None


@dataclass(frozen=True)
class Panel:
    """One plot. Its title is a figure's heading, unless it has one of its own."""

    lines: list[Line]
    figure: str | None = None
    title: str | None = None
    counts_things: bool = False


def panels_of(
    series: TimeSeries, history: GatewayHistory, gateways: Sequence[str], *, with_gaps: bool
) -> Iterator[Panel]:
    """Yield the plots that have something to show."""
    sums = series.sums

    def line(name: str, *look: Any) -> Line:
        shown = figure(name)
        return Line(shown.unit.shown_scale * series.ratio(shown.numerator.name, shown.denominator.name), *look)

    def worst(values: Floats, colour: str) -> list[Line]:
        return [Line(values, colour, "Worst slot", _FAINT)] if series.slots_a_step > 1 else []

    if sums["traffic_slots"].any():
        lines = [line("offered_bps_mean", GREY, "Offered", _BEHIND), line("carried_bps_mean", GREEN, "Carried")]
        yield Panel(lines, "carried_bps_mean")
    if causes := [cause for cause in CAUSE_COLOURS if sums[f"{cause}_bps"].any()]:
        lines = [line(f"{cause}_share", CAUSE_COLOURS[cause], cause_label(cause)) for cause in causes]
        yield Panel(lines, title="Demand unserved, by cause, %")
    if np.allclose(sums["capacity_bps"], sums["delivered_bps"], rtol=1e-3):
        yield Panel([line("delivered_bps_mean", GREEN)], "delivered_bps_mean")
    else:
        lines = [line("capacity_bps_mean", GREY, "Capacity", _BEHIND), line("delivered_bps_mean", GREEN, "Throughput")]
        yield Panel(lines, "delivered_bps_mean")
    if sums["uplink_links"].any():
        yield Panel([line("uplink_delivered_bps_mean", GREEN)], "uplink_delivered_bps_mean")
    if (history.fewest_in_service < len(gateways)).any():
        lines = [Line(history.in_service), *worst(history.fewest_in_service, BLUE)]
        yield Panel(lines, title=f"Gateways in service, of {len(gateways):,}", counts_things=True)
    if (history.deepest_fade_db > 0).any():
        yield Panel(_fade_lines(history.deepest_fade_db, gateways), title="Rain fade, dB")
    lines = [line("links_mean", GREY, "On the air", _BEHIND), line("good_links_mean", BLUE, "Working")]
    yield Panel([*lines, *worst(series.fewest_good_links, BLUE)], "good_links_mean", counts_things=True)
    if sums["failures"].any():
        yield Panel([line("lf_rate", RED), *worst(100 * series.highest_lf_rate, RED)], "lf_rate")
    if (sums["available"] < sums["links"]).any():
        yield Panel([line("availability")], "availability")
    if sums["uplink_failures"].any():
        yield Panel([line("uplink_lf_rate", RED)], "uplink_lf_rate")
    if (sums["uplink_available"] < sums["uplink_links"]).any():
        yield Panel([line("uplink_availability")], "uplink_availability")
    if with_gaps and sums["feeder_gap_s"].any():
        yield Panel([line("feeder_gap_s_mean")], "feeder_gap_s_mean")
    for name in ("fsr", "backed_off_share", "over_pfd_share", "links_barred_mean"):
        if sums[figure(name).numerator.name].any():
            yield Panel([line(name)], name)
    troubles = {"messages_lost": "Messages lost", "aborts": "Aborts", "out_of_step": "Out of step"}
    if any(sums[name].any() for name in troubles):
        looks = zip(troubles.items(), (GREY, BLUE, RED), strict=True)
        yield Panel(
            [Line(series.ratio(name), colour, label) for (name, label), colour in looks], title="Signalling, a slot"
        )


def _fade_lines(fade_db: Floats, gateways: Sequence[str]) -> list[Line]:
    """Name the gateways with the deepest fades, and draw the deepest of the others as one line."""
    deepest_db = np.nanmax(fade_db, axis=0)
    faded = [g for g in np.argsort(-deepest_db, kind="stable").tolist() if deepest_db[g] > 0]
    named, others = faded[:_MOST_NAMED_FADES], faded[_MOST_NAMED_FADES:]
    lines = [Line(fade_db[:, g], colour, shortened(gateways[g])) for g, colour in zip(named, COLOURS, strict=False)]
    return [*lines, Line(fade_db[:, others].max(axis=1), GREY, "Deepest other", _BEHIND)] if others else lines


@dataclass(frozen=True)
class TimePlotter:
    series: TimeSeries
    axis: TimeAxis
    incidents: Sequence[Incident]  # numbered from 1
    actions_s: Sequence[float]

    def draw(self, panel: Panel) -> Picture:
        labels = [line.label for line in panel.lines if line.label]
        height_in = _BELOW_IN + _AXES_IN + 0.08 + _ROW_IN * bool(self.incidents)
        wide_in, narrow_in = (height_in + _ROW_IN * legend_rows(labels, is_narrow) for is_narrow in (False, True))
        return picture(partial(self._draw, panel), wide_in, narrow_in)

    def _draw(self, panel: Panel, axes: Axes, is_narrow: bool) -> None:
        # The margins are fixed, so that the panels line up whatever their numbers and legends.
        width_in, height_in = axes.figure.get_size_inches()  # type: ignore[union-attr]
        axes.set_position((0.55 / width_in, _BELOW_IN / height_in, 1 - 0.8 / width_in, _AXES_IN / height_in))
        times_s, labelled = self.series.edges_s.repeat(2)[1:-1], []
        for line in panel.lines:
            [drawn] = axes.plot(times_s, line.values.repeat(2), "-", color=line.colour, **line.style or {})
            if line.label:
                labelled.append((drawn, line.label))
        legend_above(axes, labelled, is_narrow, gap=bool(self.incidents) * _ROW_IN / _AXES_IN)
        ticks = self.axis.ticks(5 if is_narrow else 10)
        axes.set_xticks(list(ticks), list(ticks.values()))
        margin_s = (self.axis.to_s - self.axis.from_s) / 100  # Without it the frame would hide the first step.
        axes.set(xlim=(self.axis.from_s - margin_s, self.axis.to_s + margin_s), xlabel=self.axis.label)
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=panel.counts_things, steps=[1, 2, 5, 10]))
        bottom, top = axes.get_ylim()
        if bottom < 0 <= axes.dataLim.y0:
            top = top if axes.dataLim.y1 > 0 else 1
            axes.set_ylim(-0.04 * top, top)
        self._mark(axes, least_apart_s=(self.axis.to_s - self.axis.from_s) / (16 if is_narrow else 50))

    def _mark(self, axes: Axes, least_apart_s: float) -> None:
        edges_s, number_s = self.series.edges_s, -np.inf
        for gap in np.flatnonzero(self.series.sums["slots"] == 0):
            axes.axvspan(edges_s[gap], edges_s[gap + 1], color="#dddddd", linewidth=0, zorder=0.2)
        axes.vlines(self.actions_s, 0, 1, "black", ":", linewidth=0.6, transform=axes.get_xaxis_transform())
        for number, incident in enumerate(self.incidents, start=1):
            from_s = max(incident.from_s, edges_s[0])
            axes.axvspan(from_s, incident.to_s, color=_SHADE, zorder=0.1)
            number_s = max(from_s + least_apart_s / 2, number_s + least_apart_s)
            room_needed = len(self.incidents) - number + 0.5
            axes.annotate(
                str(number),
                (min(number_s, edges_s[-1] - room_needed * least_apart_s), 1 + _ROW_IN / _AXES_IN / 2),
                xycoords=("data", "axes fraction"),
                bbox={"boxstyle": "circle,pad=0.2", "facecolor": _SHADE, "linewidth": 0.5},
                size=8,
                ha="center",
                va="center",
            )
