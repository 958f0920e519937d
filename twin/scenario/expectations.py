"""What an [[expect]] entry may say."""

from twin.core.errors import suggest
from twin.metrics.counts import OPERATOR_FIGURES, Counts
from twin.scenario.actions import EntryError, gateway_index, satellite_index
from twin.scenario.schema.script import Expectation
from twin.scenario.system import System
from twin.simulation.events import KINDS

METRICS = ("satellites", "gateways", "slots", *Counts().figures())


def check_expectation(expectation: Expectation, system: System) -> None:
    metric, event = expectation.metric, expectation.event
    if (metric is None) == (event is None):
        raise EntryError("metric", "give either `metric` or `event`")
    for key, name, known in (("metric", metric, METRICS), ("event", event, KINDS)):
        if name is not None and name not in known:
            raise EntryError(key, f"there is none named {name!r}. {suggest(name, known)}")
    if metric and expectation.min is None and expectation.max is None:
        raise EntryError("metric", "needs `min`, `max` or both")
    if expectation.min is not None and expectation.max is not None and expectation.min > expectation.max:
        raise EntryError("min", "is above `max`, so it could never hold")
    if expectation.to_s is not None and expectation.to_s <= expectation.from_s:
        raise EntryError("to_s", "must be later than `from_s`")
    if (operator := expectation.operator) is not None:
        if operator not in system.scenario.operators:
            raise EntryError(
                "operator", f"there is none named {operator!r}. {suggest(operator, system.scenario.operators)}"
            )
        if metric not in OPERATOR_FIGURES:
            raise EntryError("operator", f"applies only to these metrics: {', '.join(OPERATOR_FIGURES)}. Remove it")
    for key, name, find in (
        ("gateway", expectation.gateway, gateway_index),
        ("satellite", expectation.satellite, satellite_index),
    ):
        if name is not None:
            if metric:
                raise EntryError(key, "applies to events only; a metric is of the whole system. Remove it")
            find(name, system)
