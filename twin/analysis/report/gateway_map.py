"""A map of the gateways, with their names."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import PowerNorm
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from twin.analysis.presentation.maps import draw_land, frame, unwrapped_deg
from twin.analysis.presentation.pictures import BLUE, GREEN, GREY, RED, Picture, legend_above, picture, shortened
from twin.core.arrays import Floats
from twin.metrics.figures import figure

_MOST_NAMED = 60
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8))
_DISTANCES_PT = (8, 18, 30, 44, 60)  # Past the first, a line leads from the name to its gateway.
_SHAPES, _OPERATOR_COLOURS = "osD^vP", (BLUE, "#F0E442", GREEN, "#CC79A7")


def gateway_map(gateways: Sequence[Mapping[str, Any]]) -> Picture:
    """Each gateway has its name, place, operator and figures. The first have the first claim to room for a name."""
    return picture(partial(_draw, gateways), 5.4, 4.2)


def _draw(gateways: Sequence[Mapping[str, Any]], axes: Axes, is_narrow: bool) -> None:
    def column(name: str) -> Any:
        return np.array([gateway[name] for gateway in gateways])

    lon_deg, lat_deg = unwrapped_deg(column("lon_deg")), column("lat_deg")
    draw_land(axes)
    frame(axes, lon_deg, lat_deg, width_to_height=1.05 if is_narrow else 2)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color="#dde1e4")
    lf_percent = 100 * column("lf_rate").astype(float)
    by_lf = _colours_by_lf(axes, lf_percent) if (lf_percent > 0).any() else None
    labelled: list[tuple[Artist, str]] = []
    operators = [name for name, _ in Counter(column("operator").tolist()).most_common()]
    for operator, shape, colour in zip(operators, cycle(_SHAPES), cycle(_OPERATOR_COLOURS)):
        own = np.flatnonzero(column("operator") == operator)[::-1]  # The worst are drawn last, on top.
        size = 40 if operator == operators[0] else 16  # An operator's site may lie on another's.
        fill = colour if by_lf is None else by_lf[own]
        axes.scatter(lon_deg[own], lat_deg[own], s=size, c=fill, marker=shape, edgecolor="#333333", linewidth=0.6)
        if len(operators) > 1:
            sample = Line2D([], [], marker=shape, color=colour if by_lf is None else GREY, linestyle="")
            labelled.append((sample, shortened(operator)))
    if (out := column("outages") != "").any():
        ring = axes.scatter(lon_deg[out], lat_deg[out], s=130, facecolor="none", edgecolor=RED, linewidth=1.5)
        labelled.append((ring, "Had an outage"))
    if (idle := np.isnan(lf_percent)).any():
        labelled.append(
            (axes.scatter(lon_deg[idle], lat_deg[idle], s=14, c="black", marker="x", linewidth=0.8), "Had no link")
        )
    legend_above(axes, labelled, is_narrow)
    _name_places(
        axes, np.column_stack([lon_deg, lat_deg]), [shortened(gateway["name"]) for gateway in gateways[:_MOST_NAMED]]
    )


def _colours_by_lf(axes: Axes, lf_percent: Floats) -> Any:
    """Draw a scale of LF, and return each gateway's colour on it."""
    # The scale is by the square root, or one very bad gateway would leave all the others one colour.
    scale = ScalarMappable(PowerNorm(0.5, 0, np.nanmax(lf_percent)), "YlOrRd")
    axes.figure.colorbar(scale, ax=axes, label=figure("lf_rate").heading, location="bottom", aspect=40, pad=0.02)
    return scale.to_rgba(lf_percent)


def _name_places(axes: Axes, places: Floats, names: Sequence[str]) -> None:
    """Write each name in the nearest spot where it covers no other name and no gateway, or else leave it out."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    pixels_a_point, points = axes.figure.dpi / 72, axes.transData.transform(places)
    taken = [Bbox([point, point]).padded(4 * pixels_a_point) for point in points]
    for name, place, point in zip(names, places, points, strict=False):
        text = axes.text(0, 0, name, size=8)
        size = np.array(text.get_window_extent().size)
        text.remove()
        for distance_pt, side in product(_DISTANCES_PT, np.array(_SIDES)):
            centre = point + side * distance_pt * pixels_a_point + np.sign(side) * size / 2
            box = Bbox([centre - size / 2, centre + size / 2])
            along_pt = np.arange(_DISTANCES_PT[0], distance_pt, 2)
            line = [Bbox([dot, dot]).padded(1) for dot in point + side * along_pt[:, None] * pixels_a_point]
            is_free = not any(each.count_overlaps(taken) for each in (box, *line))
            if is_free and axes.bbox.count_contains(box.get_points()) == 2:
                taken += [box.padded(pixels_a_point), *line]
                _write(axes, name, place, side * distance_pt, has_line=distance_pt > _DISTANCES_PT[0])
                break


def _write(axes: Axes, name: str, place: Floats, offset_pt: Floats, *, has_line: bool) -> None:
    across, up = np.sign(offset_pt).astype(int).tolist()
    line = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3, "relpos": ((1 - across) / 2, (1 - up) / 2)}
    axes.annotate(
        name,
        tuple(place),
        tuple(offset_pt),
        textcoords="offset points",
        size=8,
        ha=("center", "left", "right")[across],
        va=("center", "bottom", "top")[up],
        arrowprops=line if has_line else None,
        in_layout=False,
    )
