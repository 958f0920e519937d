"""The antenna patterns that a scenario asks for."""

from collections.abc import Callable
from pathlib import Path

from twin.core.errors import InputError
from twin.network.link_table import Direction
from twin.radio.antennas import patterns
from twin.radio.antennas.patterns import Pattern
from twin.readers.patterns import read_pattern
from twin.scenario.parts.sources import LoadedInputs, pattern_key, read_file
from twin.scenario.schema import Scenario
from twin.scenario.schema.radio import GatewayAntenna, SatelliteAntenna

_FAR_OUT_DBI = {"s1528-leo": 5.0, "s1528-meo": 3.0, "s1528-1.2": 0.0}  # S.1528, Annex 1 and recommends 1.2
DISHES = {"s1428": patterns.s1428, "s465": patterns.s465, "s580": patterns.s580}


def far_out_dbi(antenna: SatelliteAntenna) -> float:
    return _FAR_OUT_DBI[antenna.pattern] if antenna.far_out_dbi is None else antenna.far_out_dbi


def satellite_pattern(scenario: Scenario, direction: Direction, operator: int, inputs: LoadedInputs) -> Pattern:
    section, equipment = scenario.equipment(direction)
    antenna, key = equipment.satellite_antenna, f"{section}.satellite_antenna"
    if antenna.table:
        return _own_pattern(scenario, key, antenna, operator, None, inputs)
    beam = antenna.gain_dbi, antenna.half_beamwidth_deg, far_out_dbi(antenna)
    if antenna.pattern == "s1528-1.2":
        return _at(scenario, key, lambda: patterns.s1528_clause_1_2(*beam, antenna.near_sidelobe_db))
    if antenna.near_sidelobe_db != SatelliteAntenna().near_sidelobe_db:
        inputs.warnings.append(f"{key}.near_sidelobe_db has no effect on {antenna.pattern}")
    return _at(
        scenario, key, lambda: (patterns.s1528_leo if antenna.pattern == "s1528-leo" else patterns.s1528_meo)(*beam)
    )


def gateway_pattern(
    scenario: Scenario, direction: Direction, operator: int, site: str, gain_dbi: float | None, inputs: LoadedInputs
) -> Pattern:
    """Build a gateway's antenna pattern. `gain_dbi` is the site's own peak gain, if it has one."""
    section, equipment = scenario.equipment(direction)
    antenna, key = equipment.gateway_antenna, f"{section}.gateway_antenna"
    if antenna.table:
        return _own_pattern(scenario, key, antenna, operator, gain_dbi, inputs)
    if gain_dbi is None:
        return _at(scenario, f"{key}.gain_dbi", lambda: DISHES[antenna.pattern](antenna.gain_dbi))
    return _at(scenario, "gateways", lambda: DISHES[antenna.pattern](gain_dbi), f"the gain_dbi of {site!r}: ")


def _own_pattern(
    scenario: Scenario,
    antenna_key: str,
    antenna: SatelliteAntenna | GatewayAntenna,
    operator: int,
    peak_dbi: float | None,
    inputs: LoadedInputs,
) -> Pattern:
    """Build a pattern from a user's table. A different peak gain shifts the whole table."""
    key, table = f"{antenna_key}.table", antenna.table
    label, points = "", table if isinstance(table, list) else []
    if isinstance(table, str):
        data, use = (
            read_file(scenario, key, table, (), inputs),
            pattern_key(operator, antenna_key.removeprefix("radio.")),
        )
        if inputs.recorded:
            inputs.patterns[use] = inputs.recorded.patterns[use]
        elif use not in inputs.patterns:
            inputs.patterns[use], remarks = read_pattern(data, table, antenna.gain_dbi)
            inputs.warnings += [f"{Path(table).name}: {remark}" for remark in remarks]
        label, points = f"{table}: ", inputs.patterns[use]
    lift_db = 0 if peak_dbi is None else peak_dbi - points[0][1]
    return _at(scenario, key, lambda: patterns.from_points([(angle, dbi + lift_db) for angle, dbi in points]), label)


def _at(scenario: Scenario, key: str, build: Callable[[], Pattern], label: str = "") -> Pattern:
    try:
        return build()
    except InputError as error:
        raise scenario.error(key, f"{label}{error}") from None
