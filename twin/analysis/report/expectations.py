"""A scenario's expectations and what became of them, in sentences."""

import numpy as np

from twin.analysis.report.terms import QUANTITIES, Terms
from twin.analysis.report.time_axis import TimeAxis
from twin.metrics.quantities import COUNT, SHARE
from twin.scenario.schema.script import Expectation


def expectation_in_words(expectation: Expectation, value: float | None, axis: TimeAxis, terms: Terms) -> str:
    """Return what was expected and what was found. Values keep six digits, so that a near miss shows."""
    metric, low, high = expectation.metric or "", expectation.min, expectation.max
    if metric in QUANTITIES:
        subject, unit = f"“{terms(metric).label}”", terms(metric).unit
    else:
        subject, unit = f"The number of {metric or f'{expectation.event} events'}", COUNT

    def amount(number: float) -> str:
        digits = np.format_float_positional(number * unit.shown_scale, precision=6, fractional=False, trim="-")
        return f"{digits}{'' if unit is SHARE else ' '}{unit.symbol}".rstrip()

    if low is None:
        bounds = "at least 1" if high is None else f"at most {amount(high)}"
    elif high is None:
        bounds = f"at least {amount(low)}"
    else:
        bounds = f"exactly {amount(low)}" if low == high else f"between {amount(low)} and {amount(high)}"
    owners = (("of", expectation.operator), ("of", expectation.satellite), ("at", expectation.gateway))
    whose = "".join(f" {word} {name}" for word, name in owners if name) + " in the uplink" * (
        expectation.direction == "up"
    )
    found = "There was nothing to measure" if value is None else f"It was {amount(value)}"
    return f"{subject}{whose} was expected to be {bounds} {_when(expectation, axis)}. {found}."


def _when(expectation: Expectation, axis: TimeAxis) -> str:
    if expectation.to_s is None:
        return f"from {axis.moment(expectation.from_s)} on" if expectation.from_s else "over the whole run"
    until = axis.moment(expectation.to_s)
    return f"from {axis.moment(expectation.from_s)} to {until}" if expectation.from_s else f"before {until}"
