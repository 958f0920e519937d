"""The plots of a run's report."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter

from twin.analysis.charts import COLOURS, chart
from twin.analysis.inputs import Site
from twin.analysis.link_statistics import LinkStatistics, Tally
from twin.analysis.maps import draw_land, frame, unwrapped_deg
from twin.analysis.report.time_series import TimeSeries
from twin.core.arrays import Floats

_BLUE, _RED, _GREEN, _GREY = *COLOURS[:3], "#666666"
_HALO = [withStroke(linewidth=2.5, foreground="white")]
_WIDTH_IN = 9
_BEHIND = {"linewidth": 3.5, "alpha": 0.35}  # still seen when another line lies on it
_FAINT = {"linewidth": 0.7, "alpha": 0.4}
_TIME_UNITS_S = {"Days": 86_400, "Hours": 3600, "Minutes": 60, "Seconds": 1}


class TimePlots:
    """Plots on one time axis, with the script's actions marked."""

    def __init__(self, course: TimeSeries, actions: Sequence[dict[str, Any]]) -> None:
        self._course, self._actions = course, actions
        length_s = course.edges_s[-1] - course.edges_s[0]
        self._unit = next((unit for unit, unit_s in _TIME_UNITS_S.items() if length_s >= 10 * unit_s), "Seconds")
        self._edges = course.edges_s / _TIME_UNITS_S[self._unit]

    def draw(self) -> dict[str, bytes]:
        """PNGs by title. Delivered capacity and signalling appear where they have something to show."""
        course, sums = self._course, self._course.sums
        thinned, plots = course.slots_a_step > 1, dict[str, bytes]()
        with self._panel(plots, "Link failures (LF)", "% of links") as axes:
            self._steps(axes, 100 * course.ratio("failures", "links"), _RED, "Mean" if thinned else None)
            if thinned:
                self._steps(axes, 100 * course.highest_lf_rate, _RED, "Worst slot", _FAINT)
        with self._panel(plots, "Links", "Links a slot") as axes:
            self._steps(axes, course.ratio("links"), _GREY, "All", _BEHIND)
            self._steps(axes, course.ratio("good_links"), _BLUE, "Working")
            if thinned:
                self._steps(axes, course.fewest_good_links, _BLUE, "Worst slot", _FAINT)
        with self._panel(plots, "Capacity", "Gbit/s") as axes:
            all_delivered = np.allclose(sums["capacity_bps"], sums["delivered_bps"], rtol=1e-9)
            if not all_delivered:
                self._steps(axes, course.ratio("capacity_bps") / 1e9, _GREY, "Capacity", _BEHIND)
            self._steps(axes, course.ratio("delivered_bps") / 1e9, _GREEN, None if all_delivered else "Delivered")
        with self._panel(plots, "Switch rate (FSR)", "Of continued links") as axes:
            self._steps(axes, course.ratio("switches", "continued"), _BLUE, None)
        troubles = {"messages_lost": "Messages lost", "aborts": "Aborts", "out_of_step": "Out of step"}
        if any(sums[name].any() for name in troubles):
            with self._panel(plots, "Signalling", "Count a slot") as axes:
                for (name, label), colour in zip(troubles.items(), (_GREY, _BLUE, _RED), strict=True):
                    self._steps(axes, course.ratio(name), colour, label)
        return plots

    def draw_for_sections(self) -> dict[str, bytes]:
        """PNGs by title, of those things beyond the paper's model that occurred."""
        course, sums, plots = self._course, self._course.sums, dict[str, bytes]()
        shares = {"Links backed off": ("backed_off", _BLUE), "Links over the flux mask": ("over_pfd", _RED)}
        for title, (name, colour) in shares.items():
            if sums[name].any():
                with self._panel(plots, title, "% of links") as axes:
                    self._steps(axes, 100 * course.ratio(name, "links"), colour, None)
        if (sums["available"] < sums["links"]).any():
            with self._panel(plots, "Links unavailable", "% of links") as axes:
                self._steps(axes, 100 - 100 * course.ratio("available", "links"), _RED, None)
        if sums["fade_db"].any():
            with self._panel(plots, "Fades", "dB") as axes:
                self._steps(axes, course.deepest_fade_db, _BLUE, "Deepest")
                self._steps(axes, course.ratio("fade_db", "links"), _GREY, "Mean of links")
        if sums["links_barred"].any():
            with self._panel(plots, "Links lost to the arc and horizons", "Links a slot") as axes:
                self._steps(axes, course.ratio("links_barred"), _BLUE, None)
        return plots

    @contextmanager
    def _panel(self, plots: dict[str, bytes], title: str, y: str) -> Iterator[Axes]:
        png = io.BytesIO()
        with chart(png, title, f"{self._unit} since the start", y, size_in=(_WIDTH_IN, 2.3)) as axes:
            axes.set_position((0.09, 0.21, 0.73, 0.66))  # fixed, so that the panels line up whatever their legends
            yield axes
            bottom, top = axes.get_ylim()
            if bottom < 0:
                top = top if axes.dataLim.y1 > 0 else 1
                axes.set_ylim(-0.03 * top, top)
            axes.set_xlim(self._edges[0], self._edges[-1])
            self._mark(axes)
        plots[title] = png.getvalue()

    def _steps(self, axes: Axes, values: Floats, colour: str, label: str | None, style: Any = None) -> None:
        axes.plot(self._edges.repeat(2)[1:-1], values.repeat(2), color=colour, label=label, **style or {})

    def _mark(self, axes: Axes) -> None:
        for gap in np.flatnonzero(self._course.sums["slots"] == 0):
            axes.axvspan(self._edges[gap], self._edges[gap + 1], color="#eeeeee", zorder=0)
        first_at = {action["time_s"]: number for number, action in reversed([*enumerate(self._actions, start=1)])}
        room, last_numbered = np.ptp(self._edges) / 35, -np.inf
        for time_s, number in sorted(first_at.items()):
            at = time_s / _TIME_UNITS_S[self._unit]
            axes.axvline(at, color="black", linewidth=0.7, linestyle=":")
            if at - last_numbered >= room:
                last_numbered = at
                place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "ha": "center", "va": "top"}
                axes.annotate(str(number), (at, 1), size=8, bbox={"boxstyle": "round", "fc": "w", "lw": 0.5}, **place)


def interference_plot(overall: Tally, limit_db: float) -> bytes:
    """Needs a link with which something interferes."""
    png, share, levels_db = io.BytesIO(), overall.in_db.share_exceeding(), overall.in_db.levels_db
    seen_db = levels_db[1:][overall.in_db.counts[1:] > 0]
    with chart(png, "Link-slots whose I/N exceeds a level", "I/N (dB)", "Share", size_in=(_WIDTH_IN, 3.8)) as axes:
        least = 0.5 / overall.links
        axes.step(levels_db[1:], np.maximum(share[1:], least / 10), where="post")
        axes.axvline(limit_db, color=_RED, linestyle="--", label=f"Limit, {limit_db:g} dB")
        axes.set(yscale="log", ylim=(min(least, 0.05), 1.3))
        axes.set_xlim(min(max(seen_db[0], seen_db[-1] - 60), limit_db) - 2, max(seen_db[-1], limit_db) + 2)
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda value, _: f"{100 * value:.8f}".rstrip("0").rstrip(".") + "%")
        )
        axes.tick_params(axis="y", which="minor", labelleft=False)
    return png.getvalue()


def gateway_map(digest: LinkStatistics, worst: Sequence[Site]) -> bytes:
    """`worst` are numbered from 1."""
    png, sites = io.BytesIO(), list(digest.gateways)
    lon_deg = unwrapped_deg(np.array([site.lon_deg for site in sites]))
    lat_deg = np.array([site.lat_deg for site in sites])
    lf_percent = 100 * np.array([tally.figures()["lf_rate"] for tally in digest.gateways.values()], float)
    idle = np.isnan(lf_percent)
    worst_last = np.argsort(lf_percent)[: (~idle).sum()]
    with chart(png, "Gateways by LF", "Longitude (°)", "Latitude (°)", size_in=(_WIDTH_IN, 4.5)) as axes:
        draw_land(axes)
        frame(axes, lon_deg, lat_deg)
        axes.grid(False)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda deg, _: f"{(deg + 180) % 360 - 180:g}"))
        axes.scatter(lon_deg[idle], lat_deg[idle], marker="x", color=_GREY, s=25, linewidths=1)
        dots = axes.scatter(lon_deg[worst_last], lat_deg[worst_last], 38, lf_percent[worst_last], cmap="YlOrRd")
        # By the square root, or one very bad gateway would leave all the others one colour.
        dots.set(edgecolor="#333333", linewidth=0.5, norm=PowerNorm(0.5, 0, lf_percent[~idle].max(initial=0) or 1))
        axes.figure.colorbar(dots, axes.inset_axes((1.02, 0, 0.02, 1)), label="LF (%)")
        apart_deg, numbered = np.ptp(axes.get_xlim()) / 50, list[int]()
        for number, index in enumerate(map(sites.index, worst), start=1):
            if (np.hypot(lon_deg[numbered] - lon_deg[index], lat_deg[numbered] - lat_deg[index]) > apart_deg).all():
                numbered.append(index)
                place = (lon_deg[index], lat_deg[index])
                axes.annotate(str(number), place, (4, 4), textcoords="offset points", size=9, path_effects=_HALO)
    return png.getvalue()
