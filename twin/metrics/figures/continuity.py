"""The figures of unbroken service: the gateways' uptime, and the gaps in satellites' feeder links."""

import numpy as np

from twin.metrics import counts as c
from twin.metrics.counts import Count
from twin.metrics.quantities import COUNT, SECONDS, SHARE, Figure

CONTINUITY_FIGURES = [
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
]
