"""Every figure, defined once.

An entry in `FIGURES` is all that a figure needs to appear in the summary, the slots table, expectations, Prometheus,
`twin diff` and the manual's reference. Its two counts may be new ones, written in the entry, as for `gateway_uptime`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np

from twin.metrics import counts as c
from twin.metrics.counts import Count


class Unit(NamedTuple):
    """How a figure's stored value is shown to people, and to Prometheus, which wants base units."""

    symbol: str
    shown_scale: float = 1
    metric_scale: float = 1


COUNT = RATIO = Unit("")
SHARE = Unit("%", 100)
DB = Unit("dB")
SECONDS = Unit("s")
BIT_RATE = Unit("Gbit/s", 1e-9, 1 / 8)


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


@dataclass(frozen=True)
class Quantity:
    """Something measured, and how it is named and written for people."""

    name: str
    label: str
    meaning: str
    _: KW_ONLY
    unit: Unit
    digits: int  # shown after the decimal point

    def text(self, value: float | None) -> str:
        """Write a value for people.

        >>> figure("lf_rate").text(0.00886), figure("capacity_bps_mean").text(2.5e12), figure("fsr").text(None)
        ('0.886%', '2,500.00 Gbit/s', 'n/a')
        """
        if value is None:
            return "n/a"
        return f"{self.number(value)}{'' if self.unit is SHARE else ' '}{self.unit.symbol}".rstrip()

    @property
    def heading(self) -> str:
        """The label and the unit, for a table or an axis whose values come from `number`."""
        return f"{self.label}, {self.unit.symbol}" if self.unit.symbol else self.label

    def number(self, value: float | None, *, signed: bool = False) -> str:
        """Write a value without its unit. A change is signed, and that of a share is in percentage points.

        >>> figure("lf_rate").heading, figure("lf_rate").number(0.00886), figure("lf_rate").number(0.01, signed=True)
        ('Link failures (LF), %', '0.886', '+1.000')
        """
        if value is None:
            return "n/a"
        return f"{value * self.unit.shown_scale:{'+' if signed else ''}z,.{self.digits}f}"


@dataclass(frozen=True, kw_only=True)
class Figure(Quantity):
    """A function of two counts, so that it can be had for any slots, and for any gateways if both counts can."""

    numerator: Count
    denominator: Count
    formula: Callable[[float, float], float | None] = ratio  # None stands for nothing to measure
    metric: str  # the Prometheus gauge with the last slot's value
    column: bool = True  # whether the slots table has the figure itself, besides its counts
    hides_outages: bool = False  # whether a lasting outage improves it, though it is no ratio over the links

    @property
    def by_gateway(self) -> bool:
        """Whether a single gateway, or an operator, has this figure."""
        return self.numerator.per != "slot" and (self.denominator.per != "slot" or self.denominator is c.SLOTS)

    @property
    def over_links_on_air(self) -> bool:
        """Whether it is a ratio over the links on the air, which a gateway that is out drops out of."""
        return self.denominator.per == "link" or self.hides_outages


FIGURES = [
    Figure(
        "links_mean",
        "Links",
        "Links on the air in a slot.",
        unit=COUNT,
        digits=1,
        numerator=c.LINKS,
        denominator=c.SLOTS,
        metric="twin_links",
        column=False,
    ),
    Figure(
        "good_links_mean",
        "Working links",
        "Links in a slot that are available and under the I/N limit.",
        unit=COUNT,
        digits=1,
        numerator=c.GOOD_LINKS,
        denominator=c.SLOTS,
        metric="twin_working_links",
        column=False,
    ),
    Figure(
        "served_share",
        "Satellites served",
        "Linked satellites over those that some gateway could take.",
        unit=SHARE,
        digits=1,
        numerator=c.SERVED,
        denominator=c.REACHABLE,
        metric="twin_served_ratio",
        column=False,
    ),
    Figure(
        "lf_rate",
        "Link failures (LF)",
        "The share of links over the I/N limit.",
        unit=SHARE,
        digits=3,
        numerator=c.FAILURES,
        denominator=c.LINKS,
        metric="twin_link_failure_ratio",
        column=False,
    ),
    Figure(
        "fsr",
        "Switch rate (FSR)",
        "Switches of subchannel over continued links.",
        unit=RATIO,
        digits=4,
        numerator=c.SWITCHES,
        denominator=c.CONTINUED,
        metric="twin_frequency_switch_ratio",
        column=False,
    ),
    Figure(
        "out_of_step_share",
        "Out of step",
        "The share of links whose two ends are on different subchannels.",
        unit=SHARE,
        digits=3,
        numerator=c.OUT_OF_STEP,
        denominator=c.LINKS,
        metric="twin_out_of_step_ratio",
        column=False,
    ),
    Figure(
        "abort_share",
        "Switches aborted",
        "The share of commanded switches that were not made.",
        unit=SHARE,
        digits=1,
        numerator=c.ABORTS,
        denominator=c.SWITCHES,
        formula=lambda aborted, made: ratio(aborted, aborted + made),
        metric="twin_switch_abort_ratio",
        column=False,
    ),
    Figure(
        "continued_share",
        "Links continued",
        "The share of links that were on the air in the slot before.",
        unit=SHARE,
        digits=1,
        numerator=c.CONTINUED,
        denominator=c.LINKS,
        metric="twin_continued_ratio",
        column=False,
    ),
    Figure(
        "handover_rate",
        "Handovers",
        "The share of links that have just taken over from another.",
        unit=SHARE,
        digits=1,
        numerator=c.HANDOVERS,
        denominator=c.LINKS,
        metric="twin_handover_ratio",
        column=False,
    ),
    Figure(
        "extra_share",
        "Extra carriers",
        "The share of links with a second carrier.",
        unit=SHARE,
        digits=1,
        numerator=c.EXTRA_CARRIERS,
        denominator=c.LINKS,
        metric="twin_extra_carrier_ratio",
        column=False,
    ),
    Figure(
        "extra_change_rate",
        "Extra carrier changes",
        "Changes of the second carrier over continued links.",
        unit=RATIO,
        digits=4,
        numerator=c.EXTRA_CHANGES,
        denominator=c.CONTINUED,
        metric="twin_extra_change_ratio",
        column=False,
    ),
    Figure(
        "backed_off_share",
        "Backed off",
        "The share of links under full power.",
        unit=SHARE,
        digits=1,
        numerator=c.BACKED_OFF,
        denominator=c.LINKS,
        metric="twin_backed_off_ratio",
        column=False,
    ),
    Figure(
        "back_off_db_mean",
        "Back-off",
        "How far links are under full power, averaged over all links.",
        unit=DB,
        digits=3,
        numerator=c.BACK_OFF_DB,
        denominator=c.LINKS,
        metric="twin_mean_back_off_db",
        column=False,
    ),
    Figure(
        "power_change_rate",
        "Power changes",
        "Changes of commanded power over continued links.",
        unit=RATIO,
        digits=4,
        numerator=c.POWER_CHANGES,
        denominator=c.CONTINUED,
        metric="twin_power_change_ratio",
        column=False,
    ),
    Figure(
        "lf_lower_bound",
        "LF lower bound",
        "The LF that no plan could have beaten, as far as the allocator proved it.",
        unit=SHARE,
        digits=3,
        numerator=c.FAILURES_BOUND,
        denominator=c.LINKS,
        metric="twin_link_failure_bound_ratio",
        column=False,
    ),
    Figure(
        "proved_share",
        "Proved optimal",
        "The share of slots whose plan is proved to have the fewest failures.",
        unit=SHARE,
        digits=0,
        numerator=c.PROVED_OPTIMAL,
        denominator=c.SLOTS,
        metric="twin_proved_optimal_ratio",
        column=False,
    ),
    Figure(
        "capacity_bps_mean",
        "Capacity",
        "The total capacity of the links.",
        unit=BIT_RATE,
        digits=2,
        numerator=c.CAPACITY_BPS,
        denominator=c.SLOTS,
        metric="twin_capacity_bytes_per_second",
        column=False,
    ),
    Figure(
        "delivered_bps_mean",
        "Throughput",
        "What the links deliver: each one's capacity times its air time.",
        unit=BIT_RATE,
        digits=2,
        numerator=c.DELIVERED_BPS,
        denominator=c.SLOTS,
        metric="twin_delivered_bytes_per_second",
        column=False,
    ),
    Figure(
        "capacity_loss",
        "Capacity lost",
        "The share of capacity lost to interference and lowered power.",
        unit=SHARE,
        digits=3,
        numerator=c.CAPACITY_BPS,
        denominator=c.CAPACITY_BOUND_BPS,
        formula=lambda capacity, bound: ratio(bound - capacity, bound),
        metric="twin_capacity_loss_ratio",
        column=False,
    ),
    Figure(
        "availability",
        "Availability",
        "The share of links that their modem holds and that carry traffic.",
        unit=SHARE,
        digits=3,
        numerator=c.AVAILABLE,
        denominator=c.LINKS,
        metric="twin_availability_ratio",
        column=False,
    ),
    Figure(
        "yearly_availability",
        "Yearly availability",
        "The share of an average year in which these links would withstand the rain.",
        unit=SHARE,
        digits=3,
        numerator=c.YEARLY_OUTAGE,
        denominator=c.LINKS,
        formula=lambda outage, links: 1 - outage / links if outage else None,
        metric="twin_yearly_availability_ratio",
        column=False,
    ),
    Figure(
        "fade_db_mean",
        "Fade",
        "The fade, averaged over all links: rain, and with weather.atmosphere gas and cloud too.",
        unit=DB,
        digits=2,
        numerator=c.FADE_DB,
        denominator=c.LINKS,
        metric="twin_mean_fade_db",
        column=False,
    ),
    Figure(
        "links_barred_mean",
        "Links barred",
        "Links in a slot that are lost to the geostationary arc or a horizon.",
        unit=COUNT,
        digits=1,
        numerator=c.LINKS_BARRED,
        denominator=c.SLOTS,
        metric="twin_barred_links",
        hides_outages=True,
        column=False,
    ),
    Figure(
        "over_pfd_share",
        "Over the flux mask",
        "The share of links over their mask of power flux density.",
        unit=SHARE,
        digits=1,
        numerator=c.OVER_PFD,
        denominator=c.LINKS,
        metric="twin_over_flux_mask_ratio",
        column=False,
    ),
    Figure(
        "cross_lf_rate",
        "LF by others",
        "The share of links that fail, and would not without the other operators.",
        unit=SHARE,
        digits=3,
        numerator=c.CROSS_FAILURES,
        denominator=c.LINKS,
        metric="twin_cross_failure_ratio",
        column=False,
    ),
    Figure(
        "neighbour_in_db",
        "I/N from others",
        "The mean I/N that other operators give a link.",
        unit=DB,
        digits=1,
        numerator=c.NEIGHBOUR_IN,
        denominator=c.LINKS,
        formula=lambda total, links: 10 * math.log10(total / links) if total else None,
        metric="twin_neighbour_interference_to_noise_db",
        column=False,
    ),
    Figure(
        "trigger_share",
        "Over the 6 % trigger",
        "The share of links whose noise other operators raise by over 6 %, the FCC's trigger for coordination.",
        unit=SHARE,
        digits=3,
        numerator=c.OVER_TRIGGER,
        denominator=c.LINKS,
        metric="twin_over_trigger_ratio",
        column=False,
    ),
    Figure(
        "throughput_loss",
        "Throughput lost to others",
        "The share of spectral efficiency that other operators take.",
        unit=SHARE,
        digits=3,
        numerator=c.EFFICIENCY_LOST,
        denominator=c.EFFICIENCY_ALONE,
        metric="twin_neighbour_throughput_loss_ratio",
        column=False,
    ),
    Figure(
        "availability_loss",
        "Availability lost to others",
        "The share of links that other operators take under a C/(N+I) of 0 dB.",
        unit=SHARE,
        digits=3,
        numerator=c.CUT_OFF,
        denominator=c.LINKS,
        metric="twin_neighbour_availability_loss_ratio",
        column=False,
    ),
    Figure(
        "gateway_uptime",
        "Gateway uptime",
        "The share of gateway-time in service: not down, with a working antenna and a permitted subchannel, and not "
        "faded beyond what its best satellite could overcome.",
        unit=SHARE,
        digits=3,
        numerator=Count(
            "gateways_in_service",
            "Gateways in service, each weighted by its share of the slot.",
            lambda m: m.gateways.uptime_share,
            per="gateway",
            kind=float,
        ),
        denominator=Count(
            "gateways", "Gateways, in service or not.", lambda m: np.ones(len(m.gateways), dtype=bool), per="gateway"
        ),
        metric="twin_gateways_uptime_ratio",
    ),
    Figure(
        "feeder_gap_s_mean",
        "Feeder gap time",
        "Satellite-seconds a slot in which a satellite has no feeder link that carries traffic, between two that do. "
        "A gap is booked when it closes, and only if a gateway stayed in its reach throughout.",
        unit=SECONDS,
        digits=1,
        numerator=Count("feeder_gap_s", "The length of the feeder gaps that closed.", per="slot", kind=float),
        denominator=c.SLOTS,
        metric="twin_feeder_gap_seconds",
        hides_outages=True,
    ),
    Figure(
        "feeder_gaps",
        "Feeder gaps",
        "The number of breaks in a satellite's feeder link that have closed.",
        unit=COUNT,
        digits=0,
        numerator=Count("feeder_gaps", "Feeder gaps that closed.", per="slot"),
        denominator=c.SLOTS,
        formula=lambda gaps, slots: gaps if slots else None,
        metric="twin_feeder_gaps",
        column=False,
        hides_outages=True,
    ),
    Figure(
        "offered_bps_mean",
        "Traffic offered",
        "All demand in the region.",
        unit=BIT_RATE,
        digits=2,
        numerator=c.OFFERED_BPS,
        denominator=c.TRAFFIC_SLOTS,
        metric="twin_offered_bytes_per_second",
    ),
    Figure(
        "accepted_bps_mean",
        "Traffic accepted",
        "The part of the demand that satellites see and have room for.",
        unit=BIT_RATE,
        digits=2,
        numerator=c.ACCEPTED_BPS,
        denominator=c.TRAFFIC_SLOTS,
        metric="twin_accepted_bytes_per_second",
    ),
    Figure(
        "carried_bps_mean",
        "Traffic carried",
        "The part of the demand that reaches a gateway.",
        unit=BIT_RATE,
        digits=2,
        numerator=c.CARRIED_BPS,
        denominator=c.TRAFFIC_SLOTS,
        metric="twin_carried_bytes_per_second",
    ),
    Figure(
        "unserved_bps_mean",
        "Traffic unserved",
        "The part of the demand that reaches no gateway, for whatever cause.",
        unit=BIT_RATE,
        digits=2,
        numerator=c.UNSERVED_BPS,
        denominator=c.TRAFFIC_SLOTS,
        metric="twin_unserved_bytes_per_second",
    ),
    Figure(
        "carried_share",
        "Demand carried",
        "Carried over offered traffic.",
        unit=SHARE,
        digits=2,
        numerator=c.CARRIED_BPS,
        denominator=c.OFFERED_BPS,
        metric="twin_carried_ratio",
    ),
    Figure(
        "no_satellite_share",
        "Unserved: no satellite",
        "The share of the demand that sees no satellite, or whose satellite is down.",
        unit=SHARE,
        digits=2,
        numerator=c.NO_SATELLITE_BPS,
        denominator=c.OFFERED_BPS,
        metric="twin_unserved_no_satellite_ratio",
        column=False,
    ),
    Figure(
        "satellite_full_share",
        "Unserved: satellite full",
        "The share of the demand that is beyond what its satellite's user beams carry.",
        unit=SHARE,
        digits=2,
        numerator=c.SATELLITE_FULL_BPS,
        denominator=c.OFFERED_BPS,
        metric="twin_unserved_satellite_full_ratio",
        hides_outages=True,
        column=False,
    ),
    Figure(
        "no_gateway_share",
        "Unserved: no gateway",
        "The share of the demand that is left on satellites with no gateway in service in their reach.",
        unit=SHARE,
        digits=2,
        numerator=c.NO_GATEWAY_BPS,
        denominator=c.OFFERED_BPS,
        metric="twin_unserved_no_gateway_ratio",
        column=False,
    ),
    Figure(
        "feeder_full_share",
        "Unserved: too little feeder capacity",
        "The share of the demand that is left on satellites which have such a gateway, but no link or too small a one.",
        unit=SHARE,
        digits=2,
        numerator=c.FEEDER_FULL_BPS,
        denominator=c.OFFERED_BPS,
        metric="twin_unserved_feeder_full_ratio",
        hides_outages=True,
        column=False,
    ),
    Figure(
        "protected_over_share",
        "Protected sites over the limit",
        "The share of protected-site time over its limit.",
        unit=SHARE,
        digits=2,
        numerator=c.PROTECTED_OVER,
        denominator=c.PROTECTED_SITES,
        metric="twin_protected_over_ratio",
        hides_outages=True,
    ),
    Figure(
        "protection_loss",
        "Capacity lost to protection",
        "The share of clear-sky capacity that lowered powers and links given up cost, in protected sites' bands.",
        unit=SHARE,
        digits=2,
        numerator=c.PROTECTION_LOST_BPS,
        denominator=c.UNPROTECTED_BPS,
        metric="twin_protection_loss_ratio",
        column=False,
        hides_outages=True,
    ),
    Figure(
        "links_given_up_mean",
        "Links given up",
        "Links in a slot that are not formed, to protect a site.",
        unit=COUNT,
        digits=1,
        numerator=c.LINKS_GIVEN_UP,
        denominator=c.PROTECTED_SLOTS,
        metric="twin_given_up_links",
        column=False,
        hides_outages=True,
    ),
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

# Without [traffic] these are all None.
PROTECTION_FIGURES = [each for each in FIGURES if each.numerator in c.PROTECTION_COUNTS]
TRAFFIC_FIGURES = [each for each in FIGURES if each.numerator in c.TRAFFIC_COUNTS]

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
