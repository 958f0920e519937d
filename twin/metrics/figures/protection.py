"""The figures of protected sites. Without [[protected]] they are all None."""

from twin.metrics import counts as c
from twin.metrics.quantities import COUNT, SHARE, Figure

PROTECTION_FIGURES = [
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
