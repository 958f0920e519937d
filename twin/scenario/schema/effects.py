"""Which keys have an effect only beside certain values of others. A key that is not listed always has one."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

from pydantic import BaseModel

from twin.planning.allocators.registry import ALLOCATORS
from twin.planning.decomposition import DECOMPOSABLE
from twin.planning.selection.policies import POLICIES
from twin.scenario.schema import Scenario
from twin.scenario.schema.control import Allocator, Power, Selection, Signalling
from twin.scenario.schema.neighbours import Coexistence
from twin.scenario.schema.radio import Equipment, GatewayAntenna, Radio, SatelliteAntenna, Weather

Condition = Callable[[Any, Scenario], object]  # of the section that holds the key, and of the whole scenario


class Rule(NamedTuple):
    section: type[BaseModel]
    keys: str
    needs: Condition


def keys_without_effect(section: BaseModel, scenario: Scenario) -> set[str]:
    """Return the keys of one of a scenario's sections that cannot change its run, whatever its script sets."""
    broken = (rule for rule in RULES if isinstance(section, rule.section) and not rule.needs(section, scenario))
    return {key for rule in broken for key in rule.keys.split()}


def _values(scenario: Scenario, key: str) -> set[object]:
    """Return every value that a key takes in a run."""
    return {attrgetter(key)(scenario), *(entry.value for entry in scenario.script if entry.key == key)}


def _is(key: str, *values: object) -> Condition:
    return lambda _, scenario: _values(scenario, key) & set(values)


def _is_not(key: str, *values: object) -> Condition:
    return lambda _, scenario: _values(scenario, key) - set(values)


def _either(*conditions: Condition) -> Condition:
    return lambda section, scenario: any(condition(section, scenario) for condition in conditions)


_OWN_ALLOCATOR, _OWN_POLICY = _is_not("allocator.name", *ALLOCATORS), _is_not("selection.policy", *POLICIES)
_BACKS_OFF = _is("power.policy", "back-off")


def _allocator(*names: str) -> Condition:
    """A user's own allocator may read any of the settings."""
    return _either(_is("allocator.name", *names), _OWN_ALLOCATOR)


def _is_polarised(_: Radio, scenario: Scenario) -> bool:
    tables = [scenario.radio, scenario.uplink, *(neighbour.radio for neighbour in scenario.neighbours)]
    return any(channel.polarisation for table in tables if table for channel in table.channels)


RULES = (
    Rule(Equipment, "frequency_ghz bandwidth_mhz subchannels", lambda radio, _: not radio.channels),
    Rule(Radio, "cross_polar_db", _is_polarised),
    Rule(Radio, "roll_off", lambda radio, _: radio.capacity == "dvb-s2x"),
    Rule(SatelliteAntenna, "pattern half_beamwidth_deg far_out_dbi near_sidelobe_db", lambda it, _: not it.table),
    Rule(SatelliteAntenna, "near_sidelobe_db", lambda it, _: it.pattern == "s1528-1.2"),
    Rule(GatewayAntenna, "pattern", lambda it, _: not it.table),
    # A file's gains may be relative to the peak, and a site's uplink gain follows from the two peaks.
    Rule(SatelliteAntenna, "gain_dbi", lambda it, _: not isinstance(it.table, list)),
    Rule(GatewayAntenna, "gain_dbi", lambda it, scenario: not isinstance(it.table, list) or scenario.uplink),
    Rule(Selection, "look_aside_deg", _either(_is("selection.policy", "look-aside"), _OWN_POLICY)),
    Rule(Selection, "options", _OWN_POLICY),
    Rule(Allocator, "options", _OWN_ALLOCATOR),
    Rule(Allocator, "decomposition clusters", _is("allocator.name", *DECOMPOSABLE)),
    Rule(Allocator, "clusters", _is("allocator.decomposition", "clusters")),
    Rule(Allocator, "switch_weight", _allocator("tcfa-gg", "tcfa-cts")),
    Rule(Allocator, "starts degree_noise", _allocator("global", "gg", "tcfa-gg")),
    Rule(Allocator, "random_solutions searches iterations moves tabu_length", _allocator("cts", "tcfa-cts", "exact")),
    Rule(Allocator, "max_draws patience", _allocator("tcfa-cts")),
    Rule(Allocator, "generations tabucol_iterations", _allocator("head")),
    Rule(Allocator, "solver_work", _allocator("exact")),
    Rule(Allocator, "switch_price excess_price annealing_moves temperature", _allocator("aggregate")),
    Rule(Power, "target_cn_db", _is("power.policy", "target-cn")),
    Rule(Power, "max_back_off_db min_cn_db", _BACKS_OFF),
    Rule(
        Power,
        "margin_db",
        _either(
            _allocator("aggregate"), _BACKS_OFF, _is("allocator.spare_subchannels", "safe"), _is("power.pfd_cap", True)
        ),
    ),
    Rule(
        Signalling,
        "retries timeout_ms",
        _either(*(_is_not(f"signalling.{key}", 0) for key in ("latency_ms", "jitter_ms", "loss"))),
    ),
    Rule(Weather, "spatial correlation_s elevation_deg", lambda weather, _: weather.climate),
    Rule(Weather, "elevation_deg", lambda weather, _: not weather.atmosphere),
    Rule(Coexistence, "mode", lambda _, scenario: scenario.neighbours),
)
