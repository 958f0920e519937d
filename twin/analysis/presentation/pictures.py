"""Plots that are drawn twice, for a wide page and for a phone, so that their words stay readable on both."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from twin.analysis.presentation.charts import COLOURS, chart
from twin.analysis.presentation.pages import embed

BLUE, RED, GREEN, GREY = *COLOURS[:3], "#666666"
_WIDE_IN, _NARROW_IN = 9.6, 3.65
_MOST_LETTERS = 26
_LETTERS_A_ROW, _NARROW_LETTERS_A_ROW, _SAMPLE_LETTERS = 135, 48, 5  # of a legend


@dataclass(frozen=True)
class Picture:
    """The addresses of a plot's two drawings."""

    wide: str
    narrow: str


def picture(draw: Callable[[Axes, bool], None], height_in: float, narrow_height_in: float) -> Picture:
    """`draw` takes the axes, and whether they are narrow."""
    return Picture(_svg(draw, (_WIDE_IN, height_in)), _svg(draw, (_NARROW_IN, narrow_height_in)))


def legend_above(axes: Axes, labelled: Sequence[tuple[Artist, str]], is_narrow: bool, gap: float = 0) -> None:
    """Put a legend above the axes, where it takes none of their width. The gap is a share of their height."""
    if labelled:
        handles, labels = zip(*labelled, strict=True)
        columns = math.ceil(len(labels) / legend_rows(labels, is_narrow))
        place: dict[str, Any] = {
            "loc": "lower left",
            "bbox_to_anchor": (0, 1 + gap),
            "borderpad": 0,
            "borderaxespad": 0.3,
        }
        axes.legend(handles, labels, ncols=columns, handlelength=1.3, columnspacing=1, labelspacing=0.2, **place)


def legend_rows(labels: Sequence[str], is_narrow: bool) -> int:
    widest = _SAMPLE_LETTERS + max(map(len, labels), default=0)
    return math.ceil(len(labels) / ((_NARROW_LETTERS_A_ROW if is_narrow else _LETTERS_A_ROW) // widest))


def shortened(name: str) -> str:
    """Cut a long name in its middle, as the names of one operator's sites often differ only at their ends."""
    return name if len(name) <= _MOST_LETTERS else f"{name[: _MOST_LETTERS - 7]}…{name[-6:]}"


def _svg(draw: Callable[[Axes, bool], None], size_in: tuple[float, float]) -> str:
    """Words stay text, so the browser finds a font for a name in any script, which Matplotlib's own font may lack."""
    svg = io.BytesIO()
    with warnings.catch_warnings(), mpl.rc_context({"svg.fonttype": "none", "font.size": 9}):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        with chart(svg, "", "", "", form="svg", size_in=size_in) as axes:
            draw(axes, size_in[0] == _NARROW_IN)
    return embed(svg.getvalue(), "svg+xml")
