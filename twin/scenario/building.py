"""From a valid scenario to its system: reading the inputs, and checking what the schema cannot."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TypeVar

import numpy as np

from twin.core.arrays import Ints
from twin.network.link_table import DOWN, UP
from twin.network.sites import Gateways
from twin.orbits.earth import rotation_known_until
from twin.radio.budget import Radio
from twin.radio.regulation.pfd import mask_of_each_subchannel
from twin.scenario.overrides import override
from twin.scenario.parts.antennas import far_out_dbi
from twin.scenario.parts.protected import build_protected
from twin.scenario.parts.radios import build_radios, with_pfd_scaling
from twin.scenario.parts.satellites import read_constellation
from twin.scenario.parts.sources import LoadedInputs, RecordedInputs
from twin.scenario.parts.stations import read_gateways
from twin.scenario.parts.traffic import build_demand
from twin.scenario.parts.weather import build_fade_mixing, build_propagation
from twin.scenario.plugins import check_plugins
from twin.scenario.schema import Scenario
from twin.scenario.script.actions import EntryError, check_action, with_time
from twin.scenario.script.expectations import check_expectation
from twin.scenario.size import check_size
from twin.scenario.system import BuiltSystem, settings_of
from twin.scenario.validation import validate
from twin.scenario.warnings import ineffective_settings

T = TypeVar("T")
R = TypeVar("R")


def build_system(
    scenario: Scenario, *, to_run: bool = True, files: Mapping[str, bytes] = {}, recorded: RecordedInputs | None = None
) -> BuiltSystem:
    """Build a scenario's system. One that is not `to_run` only reads a run folder, and needs no plug-in or extra.

    `files` stand in for what is now at those paths, and `recorded` for what the readers would now make of them.
    """
    if to_run:
        check_plugins(scenario)
    _check_operators(scenario)
    inputs, operators = LoadedInputs(files=dict(files), recorded=recorded), scenario.by_operator()
    gateways, sites = read_gateways(operators, inputs)
    constellation, start = read_constellation(operators, inputs)
    _check_span(scenario, start, inputs)
    script = _each_entry(scenario, "script", scenario.script, lambda entry: with_time(entry, start))
    scenario = scenario.model_copy(update={"script": script})
    radio, *uplink = build_radios(operators, sites, inputs)
    if mask_of_each_subchannel(radio).any():
        position_km, valid = constellation.positions(start)
        radio = with_pfd_scaling(
            radio, sites, [position_km[valid & (constellation.operator == k)] for k in range(len(operators))]
        )
    radios = radio, *uplink
    system = BuiltSystem(
        scenario=_with_defaults(scenario, start, radios),
        inputs=inputs,
        start=start,
        slot_s=scenario.time.slot_s,
        slots=math.inf if scenario.time.slots == "endless" else scenario.time.slots,
        seed=scenario.seed,
        operators=tuple(scenario.operators),
        constellation=constellation,
        gateways=gateways,
        standby_antennas=_standby_antennas(operators, gateways),
        feeder_antennas=tuple(each.constellation.feeder_antennas for each in operators),
        radios=radios,
        fade_mixing=build_fade_mixing(scenario, gateways) if to_run else None,
        propagation=build_propagation(scenario, gateways, radios, with_climate=to_run),
        demand=build_demand(scenario, constellation, inputs),
        protected=build_protected(scenario, radio, inputs),
        slew_deg_per_s=scenario.gateways.slew_deg_per_s,
        fade_correlation_s=scenario.weather.correlation_s,
        settings=settings_of(scenario),
        initial_settings=settings_of(scenario),
        plugin_folder=scenario._origin.folder,
        script=tuple(entry.as_action() for entry in scenario.script),
        warnings=(),
    )
    inputs.warnings += ineffective_settings(system)
    if to_run:
        check_size(system)
        stop_slot = math.inf if recorded and recorded.is_fork else system.slots  # Its parent's script goes on.
        _each_entry(scenario, "script", script, lambda entry: check_action(entry, system, stop_slot))
        _each_entry(scenario, "expect", scenario.expect, lambda entry: check_expectation(entry, system))
    return replace(system, warnings=tuple(inputs.warnings))


def _check_operators(scenario: Scenario) -> None:
    for number, neighbour in enumerate(scenario.neighbours):
        if neighbour.name in scenario.operators[: number + 1]:
            raise scenario.error(("neighbours", number, "name"), "is another operator's too. Rename one")
        if neighbour.gateways.slew_deg_per_s:
            key = "neighbours", number, "gateways", "slew_deg_per_s"
            raise scenario.error(key, "is the same for all operators. Give it under [gateways]")


def _standby_antennas(operators: Sequence[Scenario], gateways: Gateways) -> Ints:
    standby: Ints = np.array([each.gateways.standby_antennas for each in operators])[gateways.operator]
    if (standby >= gateways.antennas).any():
        g = int(np.argmax(standby >= gateways.antennas))
        problem = f"leaves {gateways.names[g]!r} none of its {gateways.antennas[g]} antennas for links. Lower it"
        raise operators[gateways.operator[g]].error("gateways.standby_antennas", problem)
    return standby


def _with_defaults(scenario: Scenario, start: datetime, radios: Sequence[Radio]) -> Scenario:
    """Fill in the defaults that depend on the inputs, or on other keys."""
    document = scenario.model_dump(exclude_none=True)
    override(document, "time.start", start)
    for k, (tables, own) in enumerate(zip([document, *document["neighbours"]], scenario.by_operator(), strict=True)):
        override(tables, "radio.subchannels", sum(channel.operator == k for channel in radios[DOWN].channels))
        override(tables, "radio.satellite_antenna.far_out_dbi", far_out_dbi(own.radio.satellite_antenna))
    if scenario.uplink:
        override(document, "uplink.subchannels", sum(channel.operator == 0 for channel in radios[UP].channels))
        override(document, "uplink.satellite_antenna.far_out_dbi", far_out_dbi(scenario.uplink.satellite_antenna))
    return validate(document, scenario._origin)


def _each_entry(scenario: Scenario, table: str, entries: list[T], function: Callable[[T], R]) -> list[R]:
    """Apply a function to each entry of a table, and point any error at the entry's place in the scenario."""
    results = []
    for number, entry in enumerate(entries):
        try:
            results.append(function(entry))
        except EntryError as error:
            raise scenario.error((table, number, error.key), error.problem) from None
    return results


def _check_span(scenario: Scenario, start: datetime, inputs: LoadedInputs) -> None:
    slots = 1 if scenario.time.slots == "endless" else scenario.time.slots
    span_days = slots * scenario.time.slot_s / 86_400
    if span_days > 100 * 366:
        raise scenario.error("time.slots", "the run would span over a century. Use fewer or shorter slots")
    if start + timedelta(days=span_days) > (until := rotation_known_until()):
        inputs.warnings.append(
            f"the Earth's rotation is extrapolated after {until:%Y-%m-%d}, where skyfield's table ends. "
            "A newer skyfield has a longer one"
        )
