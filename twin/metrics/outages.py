"""The note that goes with a ratio over the links on the air, whenever gateways were out.

A gateway that is down has no links to count, so LF, FSR and availability can improve when it fails.
"""

from collections.abc import Mapping

import numpy as np

_MOST_NAMES = 3


def outage_note(uptime: float | None, uptime_by_gateway: Mapping[str, float | None] | None = None) -> str | None:
    """Say that gateways were out, given `gateway_uptime`. Return None if none was, or if that is not known.

    >>> print(outage_note(0.875, {"Lepe": 1.0, "Goonhilly": 0.75}))  # doctest: +NORMALIZE_WHITESPACE
    Gateways were out for 12.5% of gateway-time (Goonhilly).
    Ratios over the links on the air, such as LF and availability, can look better for it.
    >>> outage_note(1.0), outage_note(None)
    (None, None)
    """
    if uptime is None or uptime >= 1:
        return None
    # Significant digits, so that a short outage in a long run does not round to nothing.
    percent = np.format_float_positional(100 * (1 - uptime), precision=3, fractional=False, trim="-")
    out = {name: share for name, share in (uptime_by_gateway or {}).items() if share is not None and share < 1}
    names = ", ".join(sorted(out, key=lambda name: out[name])[:_MOST_NAMES])
    if len(out) > _MOST_NAMES:
        names += f" and {len(out) - _MOST_NAMES:,} more"
    return (
        f"Gateways were out for {percent}% of gateway-time{f' ({names})' if names else ''}. "
        "Ratios over the links on the air, such as LF and availability, can look better for it."
    )
