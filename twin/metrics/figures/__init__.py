"""Every figure, defined once. The modules of this package list them by topic.

An entry in one of those lists is all that a figure needs to appear in the summary, the slots table, expectations,
Prometheus, `twin diff` and the manual's reference. Its two counts may be new ones, written in the entry, as for
`gateway_uptime`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from twin.metrics import counts as c
from twin.metrics.figures.allocation import ALLOCATION_FIGURES
from twin.metrics.figures.continuity import CONTINUITY_FIGURES
from twin.metrics.figures.protection import PROTECTION_FIGURES
from twin.metrics.figures.sharing import SHARING_FIGURES
from twin.metrics.figures.throughput import THROUGHPUT_FIGURES
from twin.metrics.figures.traffic import TRAFFIC_FIGURES
from twin.metrics.quantities import Figure

__all__ = [
    "FIGURES",
    "HEADLINE_FIGURES",
    "OPERATOR_FIGURES",
    "PROTECTION_FIGURES",
    "TRAFFIC_FIGURES",
    "TRAFFIC_HEADLINE_FIGURES",
    "UPLINK_FIGURES",
    "UPLINK_HEADLINE_FIGURES",
    "figure",
    "headline_figures",
]

# This is their order in the summary and the slots table.
FIGURES = [
    *ALLOCATION_FIGURES,
    *THROUGHPUT_FIGURES,
    *SHARING_FIGURES,
    *CONTINUITY_FIGURES,
    *TRAFFIC_FIGURES,
    *PROTECTION_FIGURES,
]


def _of_uplink(downlink: Figure) -> Figure:
    label = downlink.label[0].lower() + downlink.label[1:] if downlink.label[1].islower() else downlink.label
    label = label.replace("link", "uplink") if "link" in label else f"uplink {label}"
    return replace(
        downlink,
        name=f"uplink_{downlink.name}",
        label=label[0].upper() + label[1:],
        numerator=c.UPLINK_COUNTS[downlink.numerator.name],
        denominator=c.UPLINK_COUNTS.get(downlink.denominator.name, c.SLOTS),
        metric=downlink.metric.replace("twin_", "twin_uplink_"),
    )


# The figures that the uplink has too, by the downlink's name for each.
UPLINK_FIGURES = {
    each.name: _of_uplink(each)
    for each in FIGURES
    if each.numerator.name in c.UPLINK_COUNTS and each.denominator.name in (*c.UPLINK_COUNTS, "slots")
}

# The summary gives these for each operator.
OPERATOR_FIGURES = (
    *("links_mean", "good_links_mean", "lf_rate", "fsr", "capacity_bps_mean", "availability", "back_off_db_mean"),
    *("cross_lf_rate", "neighbour_in_db", "trigger_share", "throughput_loss", "availability_loss", "gateway_uptime"),
)


# Wherever runs are set side by side, these are shown, in this order.
HEADLINE_FIGURES = ("good_links_mean", "lf_rate", "fsr", "delivered_bps_mean", "availability", "gateway_uptime")
TRAFFIC_HEADLINE_FIGURES = ("carried_bps_mean", "unserved_bps_mean", "carried_share")
UPLINK_HEADLINE_FIGURES = ("uplink_lf_rate", "uplink_fsr", "uplink_delivered_bps_mean")


def headline_figures(runs: Sequence[Mapping[str, float | None]]) -> list[Figure]:
    """Return the figures by which to compare these runs, each of which is given as its figures by name.

    If any has traffic, that leads. If any has an uplink, its figures and the feeder gaps follow the usual ones. So do
    gaps that differ. If any has protected sites, their figures come last.
    """
    has_uplink = any("uplink_lf_rate" in run for run in runs)
    gaps = ["feeder_gap_s_mean"] * (has_uplink or len({run.get("feeder_gap_s_mean") for run in runs} - {None}) > 1)
    traffic = TRAFFIC_HEADLINE_FIGURES * any(run.get("carried_bps_mean") is not None for run in runs)
    protection = PROTECTION_FIGURES * any(run.get("protected_over_share") is not None for run in runs)
    return [*map(figure, (*traffic, *HEADLINE_FIGURES, *UPLINK_HEADLINE_FIGURES * has_uplink, *gaps)), *protection]


def figure(name: str) -> Figure:
    return next(each for each in (*FIGURES, *UPLINK_FIGURES.values()) if each.name == name)
