"""From a valid scenario to its system: reading the inputs, and checking what the schema cannot."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import TypeVar

from twin.orbits.earth import rotation_known_until
from twin.radio.budget import Radio
from twin.radio.pfd import mask_of_each_subchannel
from twin.scenario.actions import EntryError, check_action
from twin.scenario.antennas import far_out_dbi
from twin.scenario.cautions import cautions
from twin.scenario.expectations import check_expectation
from twin.scenario.methods import check_methods, methods_of
from twin.scenario.overrides import override
from twin.scenario.radios import build_radio, with_pfd_scaling
from twin.scenario.satellites import read_constellation
from twin.scenario.schema import Scenario
from twin.scenario.size import check_size
from twin.scenario.sources import LoadedInputs, RecordedInputs
from twin.scenario.stations import read_gateways
from twin.scenario.system import System
from twin.scenario.validation import validate
from twin.scenario.weather import build_climate

T = TypeVar("T")


def build_system(
    scenario: Scenario, *, to_run: bool = True, files: Mapping[str, bytes] = {}, recorded: RecordedInputs | None = None
) -> System:
    """One that is not `to_run` serves to read a run folder, and needs no plug-in or extra to be installed.

    `files` stand in for what is now at those paths, and `recorded` for what the readers would now make of them.
    """
    if to_run:
        check_methods(scenario)
    _check_operators(scenario)
    findings, operators = LoadedInputs(files=dict(files), recorded=recorded), scenario.by_operator()
    gateways, sites = read_gateways(operators, findings)
    constellation, start = read_constellation(operators, findings)
    _check_span(scenario, start, findings)
    radio = build_radio(operators, sites, findings)
    if mask_of_each_subchannel(radio).any():
        position_km, valid = constellation.positions(start)
        radio = with_pfd_scaling(
            radio, sites, [position_km[valid & (constellation.operator == k)] for k in range(len(operators))]
        )
    system = System(
        scenario=_with_defaults(scenario, start, radio),
        start=start,
        constellation=constellation,
        gateways=gateways,
        radio=radio,
        climate=build_climate(scenario, gateways, radio) if to_run else None,
        findings=findings,
        methods=methods_of(scenario, gateways),
    )
    findings.warnings += cautions(system)
    if to_run:
        check_size(system)
        _check_entries(system, "script", scenario.script, check_action)
        _check_entries(system, "expect", scenario.expect, check_expectation)
    return system


def _check_operators(scenario: Scenario) -> None:
    for number, neighbour in enumerate(scenario.neighbours):
        if neighbour.name in scenario.operators[: number + 1]:
            raise scenario.error(("neighbours", number, "name"), "is another operator's too. Rename one")
        if neighbour.gateways.slew_deg_per_s:
            key = "neighbours", number, "gateways", "slew_deg_per_s"
            raise scenario.error(key, "is the same for all operators. Give it under [gateways]")


def _with_defaults(scenario: Scenario, start: datetime, radio: Radio) -> Scenario:
    """Those that depend on the inputs, or on other keys."""
    document = scenario.model_dump(exclude_none=True)
    override(document, "time.start", start)
    for k, (tables, own) in enumerate(zip([document, *document["neighbours"]], scenario.by_operator(), strict=True)):
        override(tables, "radio.subchannels", sum(channel.operator == k for channel in radio.channels))
        override(tables, "radio.satellite_antenna.far_out_dbi", far_out_dbi(own.radio.satellite_antenna))
    return validate(document, scenario._origin)


def _check_entries(system: System, table: str, entries: list[T], check: Callable[[T, System], None]) -> None:
    for number, entry in enumerate(entries):
        try:
            check(entry, system)
        except EntryError as error:
            raise system.scenario.error((table, number, error.key), error.problem) from None


def _check_span(scenario: Scenario, start: datetime, findings: LoadedInputs) -> None:
    slots = 1 if scenario.time.slots == "endless" else scenario.time.slots
    span_days = slots * scenario.time.slot_s / 86_400
    if span_days > 100 * 366:
        raise scenario.error("time.slots", "the run would span over a century. Use fewer or shorter slots")
    if start + timedelta(days=span_days) > (until := rotation_known_until()):
        findings.warnings.append(
            f"the Earth's rotation is extrapolated after {until:%Y-%m-%d}, where skyfield's table ends. "
            "A newer skyfield has a longer one"
        )
