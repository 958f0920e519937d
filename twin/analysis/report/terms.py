"""The names, units and meanings of what a report shows, and the list of those that one page has used."""

import math
from dataclasses import replace

from twin.metrics.figures import FIGURES, UPLINK_FIGURES
from twin.metrics.quantities import DB, SHARE, Figure, Quantity, Unit

_DBW = Unit("dBW")
# These are no ratio of two counts, so the registry of figures lacks them.
_STATISTICS = [
    Quantity("in_db_median", "Median I/N", "The I/N that half of the link-slots exceed.", unit=DB, digits=1),
    Quantity("in_db_p99", "High I/N", "The I/N that one link-slot in a hundred exceeds.", unit=DB, digits=1),
    Quantity("power_dbw_min", "Lowest power", "The least that a satellite sent on any link.", unit=_DBW, digits=1),
    Quantity("power_dbw_mean", "Mean power", "What satellites sent, averaged over links.", unit=_DBW, digits=1),
    Quantity("uplink_in_db_p99", "High uplink I/N", "The I/N that one uplink in a hundred exceeds.", unit=DB, digits=1),
    Quantity("uplink_power_dbw_mean", "Mean uplink power", "What a gateway's antennas sent.", unit=_DBW, digits=1),
    Quantity("deepest_fade_db", "Deepest fade", "A gateway's greatest fade in any slot.", unit=DB, digits=1),
    Quantity("rain_share", "Time in rain", "The share of slots in which a gateway was faded.", unit=SHARE, digits=1),
    Quantity(
        "pfd_margin_db_min",
        "Least flux margin",
        "How far the link nearest to its mask of power flux density stayed under it. Negative is over the mask.",
        unit=DB,
        digits=2,
    ),
]
_OF_UPLINK = [replace(each, meaning=f"In the uplink. {each.meaning}") for each in UPLINK_FIGURES.values()]
QUANTITIES: dict[str, Quantity] = {each.name: each for each in (*FIGURES, *_OF_UPLINK, *_STATISTICS)}


class Terms:
    """Notes each quantity that a template asks for, so that the page can explain exactly those."""

    def __init__(self) -> None:
        self._used: dict[str, Quantity] = {}
        self._has_link_ratio = False

    def __call__(self, name: str) -> Quantity:
        quantity = self._used[name] = QUANTITIES[name]
        self._has_link_ratio |= quantity.over_links_on_air if isinstance(quantity, Figure) else name.startswith("in_db")
        return quantity

    def number(self, name: str, value: float | None) -> str:
        """Write a value without its unit. An I/N of minus infinity means that nothing interfered."""
        return "none" if value == -math.inf else self(name).number(value)

    def take_link_ratio(self) -> bool:
        """Return whether a ratio over the links on the air was used since the last call."""
        found, self._has_link_ratio = self._has_link_ratio, False
        return found

    def used(self) -> list[Quantity]:
        return sorted(self._used.values(), key=lambda quantity: quantity.label)
