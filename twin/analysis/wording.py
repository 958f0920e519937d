"""Figures as people read them."""

import math

_FINE_SHARES = (
    *("lf_rate", "capacity_loss", "out_of_step_share", "availability", "yearly_availability", "backed_off_share"),
    *("over_pfd_share", "cross_lf_rate", "trigger_share", "throughput_loss", "availability_loss"),
)


def in_words(key: str, value: float | None, *, signed: bool = False) -> str:
    """A figure named as in the summary, without its unit unless that is per cent. A change in a rate is in points.

    >>> in_words("lf_rate", 0.0125), in_words("capacity_bps_mean", 2e9, signed=True), in_words("in_db_p99", -math.inf)
    ('1.250%', '+2.00', 'none')
    """
    if value is None:
        return "n/a"
    if value == -math.inf:
        return "none"
    sign = "+z" if signed else "z"
    if key in ("fsr", "power_change_rate"):
        return f"{value:{sign}.4f}"
    if "_bps" in key:
        return f"{value / 1e9:{sign},.2f}"
    if key.startswith(("back_off_db", "pfd_margin_db")):
        return f"{value:{sign}.2f}"
    if key in _FINE_SHARES or key.endswith(("_rate", "_share", "_loss")):
        decimals = 3 if key in _FINE_SHARES else 1
        return f"{100 * value:{sign}.{decimals}f}{'' if signed else '%'}"
    return f"{value:{sign},.1f}"
