"""This module sets the style of every plot. It avoids pyplot, which opens windows and keeps global state."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Literal

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which readers with colour blindness can tell apart; then the same, dashed.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(linestyle=["-", "--", ":"]) * cycler(color=COLOURS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "savefig.dpi": 130,
    "svg.hashsalt": "twin",
    "text.parse_math": False,  # a name with $ in it stays text
}


@contextmanager
def chart(
    target: Path | BinaryIO, title: str, x: str, y: str, *, form: str = "png", size_in: tuple[float, float] = (8, 4.2)
) -> Iterator[Axes]:
    """Yield axes to draw on. At the end, labelled lines get a legend if they have none, and the figure is saved."""
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=size_in, layout="constrained")
        axes = figure.add_subplot(title=title, xlabel=x, ylabel=y)
        yield axes
        if axes.get_legend_handles_labels()[1] and not axes.get_legend():
            figure.legend(loc="outside right center")
        figure.savefig(target, format=form, metadata={"Date": None} if form == "svg" else None)


def wide_scale(axes: Axes, name: Literal["x", "y"], linear_to: float) -> None:
    """Start an axis just under 0, so that a line at 0 shows.

    Past `linear_to` it is logarithmic, if the values go far beyond that and differ by more than ten times.
    """
    axis = axes.xaxis if name == "x" else axes.yaxis
    least, most = axis.get_data_interval()
    most = most if most > 0 else linear_to
    if most > 10 * max(linear_to, least):
        (axes.set_xscale if name == "x" else axes.set_yscale)("symlog", linthresh=linear_to, linscale=1.5)
        plain_ticks(axis)
        axes.set(**{f"{name}lim": (-0.03 * linear_to, 1.5 * most)})
    else:
        axes.set(**{f"{name}lim": (-0.03 * most, 1.1 * most)})


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, since mathematical notation is switched off."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")
