"""The weather that a scenario asks for."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats
from twin.core.errors import InputError, require_extra
from twin.core.limits import MAX_CORRELATED_SITES
from twin.network.sites import Gateways
from twin.radio.budget import LIGHT_KM_PER_S, Radio
from twin.radio.decibels import from_db
from twin.radio.weather.atmosphere import (
    ELEVATIONS_DEG,
    TOTAL_SHARES,
    Atmosphere,
    tabulate_clear_sky_db,
    tabulate_total_db,
)
from twin.radio.weather.propagation import Propagation
from twin.radio.weather.rain import CIRCULAR_TILT_DEG, SHARES, RainPath, RainStatistics, tabulate_fades_db
from twin.radio.weather.spatial import mixing_matrix
from twin.scenario.schema import Scenario

_VALID_GHZ = 1, 55  # ITU-R P.618
_TILT_DEG: dict[str | None, float] = {"horizontal": 0, "vertical": 90}


class _Alike(NamedTuple):
    """Sites whose statistics itur can compute in one call."""

    gateways: list[int]
    paths: tuple[RainPath, ...]
    values: list[float]


def build_propagation(
    scenario: Scenario, gateways: Gateways, radios: Sequence[Radio], *, with_climate: bool
) -> tuple[Propagation, ...]:
    """Build each direction's propagation. An operator's sites fade as at the mean of its frequencies."""
    weather, paths = scenario.weather, rain_paths(scenario, gateways)
    if weather.atmosphere and weather.elevation_deg:
        problem = "cannot go with weather.atmosphere, which gives each link its own elevation. Remove one of them"
        raise scenario.error("weather.elevation_deg", problem)
    built: list[Propagation] = []
    for radio in radios:
        operator, centre_ghz = np.array([c.operator for c in radio.channels]), radio.centre_ghz[1:]
        mean_ghz = np.array([np.mean(centre_ghz[operator == k]) for k in range(len(scenario.operators))])
        ghz, climate, atmosphere = mean_ghz[gateways.operator], None, None
        if with_climate and weather.climate:
            climate = _climate(scenario, paths, radio, ghz)
        if with_climate and weather.atmosphere:
            atmosphere = _atmosphere(scenario, paths, radio, ghz)
        downlink = built[0] if built else None
        built.append(Propagation(frequency_ghz=ghz, climate=climate, atmosphere=atmosphere, downlink=downlink))
    return tuple(built)


def build_fade_mixing(scenario: Scenario, gateways: Gateways) -> Floats | None:
    if not (scenario.weather.climate and scenario.weather.spatial):
        return None
    if len(gateways) > MAX_CORRELATED_SITES:
        problem = f"takes at most {MAX_CORRELATED_SITES:,} gateways, not {len(gateways):,}. Use fewer, or turn it off"
        raise scenario.error("weather.spatial", problem)
    return mixing_matrix(gateways.position_km)


def rain_paths(scenario: Scenario, gateways: Gateways) -> list[RainPath]:
    """Return the path whose rain stands for each site's."""
    elevation_deg = np.broadcast_to(scenario.weather.elevation_deg or gateways.min_elevation_deg, len(gateways))
    columns = np.column_stack([gateways.lat_deg, gateways.lon_deg, elevation_deg, gateways.alt_m])
    return [RainPath(*row) for row in columns.tolist()]


def polarisation_tilt_deg(radio: Radio) -> Floats:
    """Each site has one fade, so it takes the polarisation of its subchannels that fades most: the least tilted."""
    each_deg = [_TILT_DEG.get(channel.polarisation, CIRCULAR_TILT_DEG) for channel in radio.channels]
    tilt_deg: Floats = np.where(radio.permitted, each_deg, np.inf).min(axis=1)
    return tilt_deg


def _climate(scenario: Scenario, paths: list[RainPath], radio: Radio, frequency_ghz: Floats) -> RainStatistics:
    _check_models(scenario, "climate", frequency_ghz)
    fades_db = np.empty((len(paths), len(SHARES)))
    for alike in _alike(paths, frequency_ghz, polarisation_tilt_deg(radio)):
        fades_db[alike.gateways] = tabulate_fades_db(alike.paths, *alike.values)
    return RainStatistics(fades_db)


def _atmosphere(scenario: Scenario, paths: list[RainPath], radio: Radio, frequency_ghz: Floats) -> Atmosphere:
    _check_models(scenario, "atmosphere", frequency_ghz)
    # A dish of gain G has the effective diameter λ √G / π.
    dish_m = LIGHT_KM_PER_S / (1e6 * frequency_ghz) * np.sqrt(from_db(radio.peak_dbi[radio.gateway_antenna])) / math.pi
    total_db = np.empty((len(paths), len(ELEVATIONS_DEG), len(TOTAL_SHARES)))
    for alike in _alike(paths, frequency_ghz, polarisation_tilt_deg(radio), dish_m):
        if scenario.weather.climate:
            total_db[alike.gateways] = tabulate_total_db(alike.paths, *alike.values)
        else:
            total_db[alike.gateways] = tabulate_clear_sky_db(alike.paths, alike.values[0])
    return Atmosphere(total_db)


def _alike(paths: list[RainPath], *columns: Floats) -> Iterator[_Alike]:
    """Group the sites that have the same values in these columns."""
    values, group = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    for number, row in enumerate(values.tolist()):
        gateways = np.flatnonzero(group == number).tolist()
        yield _Alike(gateways, tuple(paths[g] for g in gateways), row)


def _check_models(scenario: Scenario, key: str, frequency_ghz: Floats) -> None:
    try:
        require_extra("itur", "weather", f"the {key}")
    except InputError as error:
        raise scenario.error(f"weather.{key}", error) from None
    for each_ghz in frequency_ghz.tolist():
        if not _VALID_GHZ[0] <= each_ghz <= _VALID_GHZ[1]:
            problem = "ITU-R P.618 holds from {} to {} GHz, not at {:g}. Script the rain instead"
            raise scenario.error(f"weather.{key}", problem.format(*_VALID_GHZ, each_ghz))
