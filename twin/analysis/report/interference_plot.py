"""The distribution of I/N over a run's links."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from twin.analysis.distribution import Distribution
from twin.analysis.presentation.pictures import RED, Picture, legend_above, picture


def interference_plot(in_db: Distribution, limit_db: float) -> Picture:
    """Plot the share of link-slots over each level. Something must interfere with at least one of them."""
    share, levels_db, least = in_db.share_exceeding(), in_db.levels_db, 0.5 / in_db.total
    seen_db = levels_db[1:][in_db.counts[1:] > 0]

    def draw(axes: Axes, is_narrow: bool) -> None:
        axes.step(levels_db[1:], np.maximum(share[1:], least / 10), where="post")
        legend_above(axes, [(axes.axvline(limit_db, color=RED, linestyle="--"), f"Limit, {limit_db:g} dB")], is_narrow)
        axes.set(xlabel="I/N, dB", yscale="log", ylim=(min(least, 0.05), 1.3))
        axes.set_xlim(min(max(seen_db[0], seen_db[-1] - 60), limit_db) - 2, max(seen_db[-1], limit_db) + 2)
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda value, _: f"{100 * value:.8f}".rstrip("0").rstrip(".") + "%")
        )
        axes.tick_params(axis="y", which="minor", labelleft=False)

    return picture(draw, 3, 2.6)
