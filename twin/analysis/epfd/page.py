"""The page of a study: each curve against its limit, and a map of margins."""

from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from twin.analysis.epfd import wording
from twin.analysis.epfd.findings import Finding
from twin.analysis.epfd.study import Study
from twin.analysis.presentation.maps import draw_land, frame, unwrapped_deg
from twin.analysis.presentation.pages import render
from twin.analysis.presentation.pictures import BLUE, RED, legend_above, picture
from twin.analysis.presentation.wording import duration
from twin.network.link_table import DOWN
from twin.network.sites import Gateways
from twin.storage.run import Run

_RAREST_SHARE = 1e-6
_MOST_DB_UNDER_THE_LIMIT = 40  # that a plot shows, unless the peak itself is lower


def epfd_page(run: Run, study: Study) -> str:
    margins_db = margins_by_place(study)
    return render(
        "epfd.html",
        title=f"EPFD of {run.summary['name']}",
        study=study,
        wording=wording,
        length=duration(study.duration_s),
        curves=[(each, picture(partial(_draw_curve, each), 3.2, 3.0)) for each in study.findings if each.moment],
        map=picture(partial(_draw_map, margins_db, run.system.gateways), 5.2, 2.8) if margins_db else None,
    )


def margins_by_place(study: Study) -> dict[tuple[float, float], float]:
    """Return the least margin that was found for a dish at each place, worst last."""
    found = {finding.victim: finding.margin_db for finding in study.findings}
    margins_db: dict[tuple[float, float], float] = {}
    for victim, margin_db in (study.tried_db | found).items():
        if victim.direction == DOWN and victim.limit and margin_db is not None and np.isfinite(margin_db):
            place = victim.lat_deg, victim.lon_deg
            margins_db[place] = min(margin_db, margins_db.get(place, np.inf))
    return dict(sorted(margins_db.items(), key=lambda item: -item[1]))


def _draw_curve(finding: Finding, axes: Axes, is_narrow: bool) -> None:
    curve, limit = finding.curve, finding.victim.limit
    heard = np.isfinite(curve.level_db)
    level_db, percent = curve.level_db[heard], 100 * np.append(_RAREST_SHARE / 10, curve.share[heard])
    (line,) = axes.plot(percent, np.append(level_db[0], level_db), color=BLUE, drawstyle="steps-pre")
    labelled: list[tuple[Artist, str]] = [(line, "EPFD")]
    if limit:
        corners = np.array(limit.shares)
        shares = np.sort([*np.geomspace(_RAREST_SHARE, 1, 200), *corners[corners > 0], *corners[corners > 0] * 1.0001])
        limit_db = limit.level_db(shares, finding.victim.lat_deg)
        labelled.append((axes.plot(100 * shares, limit_db, color=RED, linestyle="--")[0], "Limit"))
        lowest_db = min(limit_db.min() - _MOST_DB_UNDER_THE_LIMIT, level_db[0] - 10)
        axes.set_ylim(bottom=max(axes.get_ylim()[0], lowest_db))
    judged_share = min(finding.needed_s(1) / finding.duration_s, 1)
    if judged_share > _RAREST_SHARE and finding.victim.direction == DOWN:
        labelled.append((axes.axvspan(100 * _RAREST_SHARE, 100 * judged_share, color="#0000001a", lw=0), "Too short"))
    axes.set(xscale="log", xlim=(100, 100 * _RAREST_SHARE))
    axes.set(xlabel="Time for which the level is exceeded, %", ylabel="dB(W/m²) in 40 kHz")
    ticks = 10.0 ** np.arange(2, -5, -2 if is_narrow else -1)
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()
    legend_above(axes, labelled, is_narrow)


def _draw_map(margins_db: dict[tuple[float, float], float], gateways: Gateways, axes: Axes, is_narrow: bool) -> None:
    (lat_deg, lon_deg), margin_db = np.array(list(margins_db)).T, np.array(list(margins_db.values()))
    ours = gateways.operator == 0
    all_lon_deg = unwrapped_deg(np.append(lon_deg, gateways.lon_deg[ours]))
    lon_deg, gateway_lon_deg = np.split(all_lon_deg, [len(lon_deg)])
    draw_land(axes)
    frame(axes, all_lon_deg, np.append(lat_deg, gateways.lat_deg[ours]), width_to_height=1.7 if is_narrow else 2)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color="#dde1e4")
    widest_db = np.abs(margin_db).max() + 1  # The scale is even about 0, so that red always means over.
    dots = axes.scatter(
        lon_deg, lat_deg, s=12 if is_narrow else 36, c=margin_db, cmap="RdBu", norm=Normalize(-widest_db, widest_db)
    )
    dots.set(edgecolor="#555555", linewidth=0.3)
    scale = axes.figure.colorbar(dots, ax=axes, label="Margin, dB", location="bottom", aspect=40, pad=0.02)
    scale.ax.set_xlim(min(margin_db.min(), 0) - 0.5, max(margin_db.max(), 0) + 0.5)
    sites = axes.scatter(
        gateway_lon_deg, gateways.lat_deg[ours], s=2 if is_narrow else 7, c="black", marker="^", linewidth=0
    )
    ring = axes.scatter(lon_deg[-1], lat_deg[-1], s=170, facecolor="none", edgecolor="black", linewidth=1.3)
    legend_above(axes, [(sites, "Gateway"), (ring, "Worst place")], is_narrow)
