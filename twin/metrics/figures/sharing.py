"""The figures of the harm that other operators do."""

import math

from twin.metrics import counts as c
from twin.metrics.quantities import DB, SHARE, Figure

SHARING_FIGURES = [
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
]
