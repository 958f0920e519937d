"""What an [[expect]] entry may say."""

from twin.core.errors import suggest
from twin.metrics.figures import FIGURES, OPERATOR_FIGURES, UPLINK_FIGURES
from twin.network.link_table import UP
from twin.scenario.schema.script import Expectation
from twin.scenario.script.actions import EntryError, direction_in, gateway_index, satellite_index
from twin.scenario.system import BuiltSystem
from twin.simulation.events import KINDS

METRICS = ("satellites", "gateways", "slots", *(figure.name for figure in FIGURES))
_GATEWAY_METRICS = [figure.name for figure in FIGURES if figure.by_gateway]


def check_expectation(expectation: Expectation, system: BuiltSystem) -> None:
    metric, event = expectation.metric, expectation.event
    if (metric is None) == (event is None):
        raise EntryError("metric", "give either `metric` or `event`")
    for key, name, known in (("metric", metric, METRICS), ("event", event, KINDS)):
        if name is not None and name not in known:
            raise EntryError(key, f"there is none named {name!r}. {suggest(name, known)}")
    is_of_uplink = direction_in(expectation.direction, system) == UP
    if metric and is_of_uplink and metric not in UPLINK_FIGURES:
        raise EntryError("direction", f"up applies only to events and to these metrics: {', '.join(UPLINK_FIGURES)}")
    if metric and expectation.min is None and expectation.max is None:
        raise EntryError("metric", "needs `min`, `max` or both")
    if expectation.min is not None and expectation.max is not None and expectation.min > expectation.max:
        raise EntryError("min", "is above `max`, so it could never hold")
    if expectation.to_s is not None and expectation.to_s <= expectation.from_s:
        raise EntryError("to_s", "must be later than `from_s`")
    if (operator := expectation.operator) is not None:
        if operator not in system.operators:
            raise EntryError("operator", f"there is none named {operator!r}. {suggest(operator, system.operators)}")
        if metric not in OPERATOR_FIGURES:
            raise EntryError("operator", f"applies only to these metrics: {', '.join(OPERATOR_FIGURES)}. Remove it")
    if expectation.gateway is not None:
        gateway_index(expectation.gateway, system)
        if metric and (operator is not None or metric not in _GATEWAY_METRICS):
            whose = "an operator" if operator else "the whole system"
            raise EntryError("gateway", f"does not apply to this metric, which is of {whose}. Remove it")
    if expectation.satellite is not None:
        if metric:
            raise EntryError("satellite", "applies to events only; a metric is of the whole system. Remove it")
        satellite_index(expectation.satellite, system)
