"""The aggregator: counts summed over links, gateways and slots, and the figures that follow from them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Bools, Floats
from twin.metrics.counts import BASIC_COUNTS, SLOTS, UPLINK_COUNTS, Count
from twin.metrics.figures import FIGURES, UPLINK_FIGURES
from twin.metrics.measurements import Measurements
from twin.metrics.quantities import Figure

_OF_FIGURES = [count for each in FIGURES for count in (each.numerator, each.denominator)]
COUNTS = {count.name: count for count in (*BASIC_COUNTS, *_OF_FIGURES, *UPLINK_COUNTS.values())}
_ZEROS = {name: count.kind() for name, count in COUNTS.items()}


class Counts:
    """Every count, as an attribute. They add, so one class serves a slot, a window, a run, a gateway or an operator.

    A count is NaN if it covers slots that were recorded before the twin counted it. Its figures are then None.

    >>> figures = Counts(slots=2, links=10, failures=1, good_links=9).figures()
    >>> figures["lf_rate"], figures["good_links_mean"], figures["fsr"]
    (0.1, 4.5, None)
    """

    def __init__(self, **values: float) -> None:
        self.__dict__.update(_ZEROS, **values)
        if len(self.__dict__) > len(COUNTS):
            raise ValueError(f"there is no count named {min(values.keys() - COUNTS.keys())}")

    @classmethod
    def from_record(cls, values: Mapping[str, Any]) -> "Counts":
        """Read counts from a stored row, in which one that is missing or null is unknown."""
        unknown = math.nan if values["slots"] else 0
        known = {name: values[name] for name in COUNTS if values.get(name) is not None}
        missing = (count for name, count in COUNTS.items() if name not in known)
        return cls(**known, **{count.name: count.earlier(values) if count.earlier else unknown for count in missing})

    def as_record(self) -> dict[str, float | None]:
        return {name: None if math.isnan(value) else value for name, value in vars(self).items()}

    def as_short_record(self) -> dict[str, float | None]:
        """Return the record without what `from_record` would fill in rightly, as for a feature that is off."""
        record = self.as_record()
        return {
            name: value
            for name, value in record.items()
            if not ((fill := COUNTS[name].earlier) and fill(record) == value)
        }

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"there is no count named {name}")

    def __add__(self, other: "Counts") -> "Counts":
        theirs = vars(other)
        return Counts(**{name: value + theirs[name] for name, value in vars(self).items()})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Counts) and self.as_record() == other.as_record()

    def __repr__(self) -> str:
        return f"Counts({', '.join(f'{name}={value}' for name, value in vars(self).items() if value)})"

    def figure(self, figure: Figure) -> float | None:
        value = figure.formula(getattr(self, figure.numerator.name), getattr(self, figure.denominator.name))
        return None if value is None or math.isnan(value) else value

    def figures(self, *, with_uplink: bool = False) -> dict[str, float | None]:
        """Return the figures by name. The uplink's have names such as `uplink_lf_rate`."""
        wanted = (*FIGURES, *UPLINK_FIGURES.values()) if with_uplink else FIGURES
        return {each.name: self.figure(each) for each in wanted}

    def uplink_figures(self) -> dict[str, float | None]:
        """Return the uplink's figures, under the downlink's names."""
        return {name: self.figure(each) for name, each in UPLINK_FIGURES.items()}


def count_slot(measured: Measurements, gateways: Bools | None = None) -> Counts:
    """Count a slot, for the whole system or for some of its gateways.

    Some gateways have no share in what is counted once a slot, such as messages, and get 0 for that.
    """
    rows = None if gateways is None else {"link": gateways[measured.links.gateway], "gateway": gateways}
    values = {}
    for name, count in COUNTS.items():
        terms = count.terms(measured)
        if isinstance(terms, np.ndarray):
            values[name] = count.kind(_total(terms if rows is None else terms[rows[count.per]]))
        elif rows is None or count is SLOTS:
            values[name] = count.kind(terms)
    return Counts(**values)


def count_by_gateway(measured: Measurements, counts: Iterable[Count]) -> dict[str, Floats]:
    """Count a slot for every gateway at once. Each result has one row a gateway."""
    gateways, columns = len(measured.gateways), {}
    for count in counts:
        terms = count.terms(measured)
        if count.per == "link" and isinstance(terms, np.ndarray):
            terms = np.bincount(measured.links.gateway, terms, gateways)
        columns[count.name] = np.broadcast_to(terms, gateways).astype(count.kind)
    return columns


def figure_by_gateway(figure: Figure, counts: Mapping[str, Floats]) -> list[float | None]:
    """Return each gateway's figure, from the results of `count_by_gateway` or from their sums over slots."""
    pairs = zip(counts[figure.numerator.name].tolist(), counts[figure.denominator.name].tolist(), strict=True)
    values = [figure.formula(numerator, denominator) for numerator, denominator in pairs]
    return [None if value is None or math.isnan(value) else value for value in values]


def _total(terms: NDArray[Any]) -> float:
    return float(np.count_nonzero(terms) if terms.dtype == np.bool_ else terms.sum())
