"""Land under a plot, from the coastlines that the console draws."""

import functools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from twin.core.arrays import Floats
from twin.network.regions import land

_LEAST_MARGIN_DEG = 3.0


def draw_land(axes: Axes) -> None:
    """Draw land on axes of longitude and latitude, and keep their limits. The world repeats once on either side."""
    patch = PathPatch(coastlines(), facecolor="#eceae4", edgecolor="#b9b6ad", linewidth=0.4, zorder=0, in_layout=False)
    patch.set_rasterized(True)  # Its outline would add megabytes to an SVG file.
    axes.add_artist(patch)


def unwrapped_deg(lon_deg: Floats) -> Floats:
    """Return longitudes that run on past 180 degrees, if the sites fit in half the world only that way.

    >>> unwrapped_deg(np.array([179.0, -179.0])).tolist(), unwrapped_deg(np.array([359.0, 1.0])).tolist()
    ([179.0, 181.0], [-1.0, 1.0])
    """
    usual_deg, eastward_deg = (lon_deg + 180) % 360 - 180, lon_deg % 360
    return eastward_deg if np.ptp(eastward_deg) < 180 < np.ptp(usual_deg) else usual_deg


def frame(axes: Axes, lon_deg: Floats, lat_deg: Floats, width_to_height: float) -> None:
    """Set the limits to show these places, with shapes true at the middle latitude."""
    middle_lon_deg, middle_lat_deg = ((deg.min() + deg.max()) / 2 for deg in (lon_deg, lat_deg))
    squeeze = max(np.cos(np.radians(middle_lat_deg)), 0.3)
    needed_deg = max(np.ptp(lat_deg), np.ptp(lon_deg) * squeeze / width_to_height)
    half_height_deg = 0.55 * needed_deg + _LEAST_MARGIN_DEG
    half_width_deg = min(half_height_deg * width_to_height / squeeze, 185)
    axes.set_xlim(middle_lon_deg - half_width_deg, middle_lon_deg + half_width_deg)
    axes.set_ylim(max(middle_lat_deg - half_height_deg, -90), min(middle_lat_deg + half_height_deg, 90))
    axes.set_aspect(1 / squeeze)


@functools.cache
def coastlines() -> Path:
    """Return all coastlines as one path, so that lakes stay holes."""
    closed_deg = [np.vstack([ring, ring[:1]]) for ring in land()]
    turns_deg = np.array([(-360, 0), (0, 0), (360, 0)])
    return Path.make_compound_path(*(Path(ring + turn, closed=True) for turn in turns_deg for ring in closed_deg))
