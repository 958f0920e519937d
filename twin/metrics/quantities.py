"""What a figure is: its unit, its two counts, and how it is written for people. `figures` lists them all."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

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

        >>> from twin.metrics.figures import figure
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

        >>> from twin.metrics.figures import figure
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
