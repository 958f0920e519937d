"""A map of where demand goes unserved, and why."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba_array
from matplotlib.patches import Patch

from twin.analysis.presentation.maps import draw_land, frame, unwrapped_deg
from twin.analysis.presentation.pictures import BLUE, RED, Picture, legend_above, picture
from twin.analysis.unserved import UnservedCells
from twin.metrics.figures import figure

CAUSE_COLOURS = {"no_satellite": "#333333", "satellite_full": "#A8508A", "no_gateway": RED, "feeder_full": BLUE}
_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
_OUTLINED_CELLS = 300  # Fewer are most likely towns. White ones would not show without an outline.


def cause_label(cause: str) -> str:
    """Name a cause of unserved demand.

    >>> cause_label("feeder_full")
    'Too little feeder capacity'
    """
    return figure(f"{cause}_share").label.removeprefix("Unserved: ").capitalize()


def unserved_map(cells: UnservedCells, gateways: Sequence[Mapping[str, Any]]) -> Picture:
    """A cell has the colour of its chief cause, and is the paler the more of its demand is carried."""
    return picture(partial(_draw, cells, gateways), 5.8, 4.8)


def _draw(cells: UnservedCells, gateways: Sequence[Mapping[str, Any]], axes: Axes, is_narrow: bool) -> None:
    lon_deg, by_cause_bps = unwrapped_deg(cells.lon_deg), np.array([cells.unserved_bps[c] for c in CAUSE_COLOURS])
    draw_land(axes)
    frame(axes, lon_deg, cells.lat_deg, width_to_height=1.05 if is_narrow else 2)
    axes.set(xticks=[], yticks=[], facecolor="#d5d8da")  # A white sea would look like demand that is carried.
    axes.spines[:].set(visible=True, color="#dde1e4")

    share = np.clip(by_cause_bps.sum(axis=0) / np.where(cells.offered_bps > 0, cells.offered_bps, 1), 0, 1)
    chief = by_cause_bps.argmax(axis=0)
    fills = 1 - share[:, None] * (1 - to_rgba_array(list(CAUSE_COLOURS.values()))[chief])
    squares = np.column_stack([lon_deg, cells.lat_deg])[:, None] + _CORNERS * cells.cell_deg
    edges = "#666666" if len(squares) < _OUTLINED_CELLS else fills
    drawn = PolyCollection(list(squares), facecolors=fills, edgecolors=edges, linewidths=0.4, rasterized=True)
    axes.add_collection(drawn, autolim=False)
    scale = ScalarMappable(Normalize(0, 100), LinearSegmentedColormap.from_list("share", ["white", "#666666"]))
    label = "Unserved, % of a cell's demand, in any colour"
    axes.figure.colorbar(scale, ax=axes, label=label, location="bottom", aspect=40, shrink=0.7, pad=0.02)

    labelled: list[tuple[Artist, str]] = [
        (Patch(color=colour), cause_label(cause))
        for k, (cause, colour) in enumerate(CAUSE_COLOURS.items())
        if (share[chief == k] > 0).any()
    ]
    site_lon_deg, site_lat_deg = (np.array([each[name] for each in gateways]) for name in ("lon_deg", "lat_deg"))
    middle_deg = np.mean(axes.get_xlim())
    site_lon_deg = (site_lon_deg - middle_deg + 180) % 360 - 180 + middle_deg
    size = 36 if len(gateways) < 50 else 8
    sites = axes.scatter(site_lon_deg, site_lat_deg, s=size, c="#F0E442", edgecolor="#333333", linewidth=0.6, zorder=3)
    legend_above(axes, [*labelled, (sites, "Gateway")], is_narrow)
