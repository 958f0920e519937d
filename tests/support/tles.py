"""Synthetic element sets for tests."""

import math
from datetime import UTC, datetime, timedelta

from sgp4.alpha5 import to_alpha5
from sgp4.earth_gravity import wgs72
from sgp4.io import fix_checksum

EPOCH = datetime(2026, 1, 1, tzinfo=UTC)


def tle_lines(number=90001, epoch=EPOCH, altitude_km=550, inclination_deg=53, node_deg=0, anomaly_deg=0, bstar=0.0):
    """The two lines of a near-circular orbit. A number above 99999 is written as Alpha-5."""
    epoch = epoch.astimezone(UTC)
    day = 1 + (epoch - datetime(epoch.year, 1, 1, tzinfo=UTC)) / timedelta(days=1)
    revs_per_day = math.sqrt(wgs72.mu / (wgs72.radiusearthkm + altitude_km) ** 3) * 86400 / math.tau
    field = to_alpha5(int(number))
    first = f"1 {field}U 26001A   {epoch:%y}{day:012.8f}  .00000000  00000+0 {_exponential(bstar)} 0  999"
    second = (
        f"2 {field} {inclination_deg:8.4f} {node_deg % 360:8.4f} 0001000   0.0000 "
        f"{anomaly_deg % 360:8.4f} {revs_per_day:11.8f}    1"
    )
    return fix_checksum(first), fix_checksum(second)


def _exponential(value):
    """The format's own notation, in which -11606-4 stands for -0.11606e-4."""
    if abs(value) < 1e-10:
        return " 00000+0"
    digits, exponent = f"{value: .4e}".replace(".", "").split("e")
    return f"{digits}{int(exponent) + 1:+d}"
