"""The subchannels and the equipment of every operator, as one radio for each direction."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twin.core.arrays import Bools, Floats
from twin.core.limits import MAX_PATTERNS, MAX_SUBCHANNELS
from twin.network.link_table import DOWN, UP, Direction
from twin.network.sites import place_gateways
from twin.radio.budget import Radio
from twin.radio.channels import Channel, equal_parts
from twin.radio.modem import Modem
from twin.radio.regulation.pfd import scaling_db
from twin.readers.stations.site import Site
from twin.scenario.parts.antennas import gateway_pattern, satellite_pattern
from twin.scenario.parts.sources import LoadedInputs
from twin.scenario.schema import Scenario
from twin.scenario.schema.radio import Uplink


def build_radios(operators: Sequence[Scenario], sites: Sequence[Site], inputs: LoadedInputs) -> tuple[Radio, ...]:
    downlink, uplink = _radio(operators, DOWN, sites, inputs), operators[0].uplink
    if uplink is None:
        return (downlink,)
    uplink_sites = [_for_uplink(site, operators[site.operator], uplink) for site in sites]
    limit_db = downlink.limit_db if uplink.limit_db is None else uplink.limit_db
    return downlink, replace(
        _radio(operators, UP, uplink_sites, inputs), limit_db=limit_db, target_cn_db=uplink.target_cn_db
    )


def _for_uplink(site: Site, scenario: Scenario, uplink: Uplink) -> Site:
    """A site's own subchannels and noise are those of its receivers. A larger dish gains as much in both directions."""
    lift_db = uplink.gateway_antenna.gain_dbi - scenario.radio.gateway_antenna.gain_dbi
    gain_dbi = None if site.gain_dbi is None else site.gain_dbi + lift_db
    return replace(site, subchannels=None, noise_temperature_k=None, gain_dbi=gain_dbi)


def _radio(operators: Sequence[Scenario], direction: Direction, sites: Sequence[Site], inputs: LoadedInputs) -> Radio:
    ours, operator = operators[0], np.array([site.operator for site in sites])
    equipment = [scenario.equipment(direction)[1] for scenario in operators]
    channels: list[Channel] = []
    for k, scenario in enumerate(operators):
        most_antennas = max(site.antennas or 1 for site in sites if site.operator == k)
        channels += _channels(scenario, direction, k, most_antennas, inputs)
    if len(channels) > MAX_SUBCHANNELS:
        raise ours.error("neighbours", f"make {len(channels):,} subchannels in all. Give {MAX_SUBCHANNELS:,} at most")

    dishes = {(site.operator, site.gain_dbi): site.name for site in reversed(sites)}
    if len(dishes) > MAX_PATTERNS:
        raise ours.error("gateways", f"has {len(dishes):,} different gains. Round them to {MAX_PATTERNS} at most")
    patterns = [satellite_pattern(scenario, direction, k, inputs) for k, scenario in enumerate(operators)]
    patterns += [gateway_pattern(operators[k], direction, k, name, dbi, inputs) for (k, dbi), name in dishes.items()]
    pattern_of = {dish: len(operators) + number for number, dish in enumerate(dishes)}
    return Radio(
        direction=direction,
        channels=tuple(channels),
        adjacent_db=math.inf if ours.radio.adjacent_db is None else ours.radio.adjacent_db,
        distortion_db=math.inf if ours.radio.distortion_db is None else ours.radio.distortion_db,
        cross_polar_db=ours.radio.cross_polar_db,
        limit_db=ours.radio.limit_db,
        modem=Modem(kind=ours.radio.capacity, roll_off=ours.radio.roll_off, margin_db=ours.radio.margin_db),
        patterns=tuple(patterns),
        permitted=_permitted(operators, sites, channels),
        gateway_antenna=np.array([pattern_of[site.operator, site.gain_dbi] for site in sites]),
        satellite_antenna=operator,
        power_dbw=np.array([each.power_dbw for each in equipment])[operator],
        pfd_scaling_db=np.zeros(len(sites)),
        noise_temperature_k=np.array(
            [site.noise_temperature_k or equipment[site.operator].noise_temperature_k for site in sites]
        ),
    )


def with_pfd_scaling(radio: Radio, sites: Sequence[Site], satellites_km: Sequence[Floats]) -> Radio:
    """Scale the flux mask by each operator's satellites at the start. The most in view is sought on a grid."""
    grid = [
        Site(name="", lat_deg=lat, lon_deg=lon, antennas=1) for lat in range(-90, 91, 5) for lon in range(0, 360, 60)
    ]
    places = place_gateways(grid)
    horizons = list(zip(places.up, (places.up * places.position_km).sum(axis=1), strict=True))
    each_db = [
        scaling_db(len(position_km), max(int((position_km @ up > level_km).sum()) for up, level_km in horizons))
        for position_km in satellites_km
    ]
    return replace(radio, pfd_scaling_db=np.array([each_db[site.operator] for site in sites]))


def _channels(
    scenario: Scenario, direction: Direction, operator: int, most_antennas: int, inputs: LoadedInputs
) -> list[Channel]:
    table, asked = scenario.equipment(direction)
    if not asked.channels:
        if asked.channel_mhz:
            raise scenario.error(
                f"{table}.channel_mhz", f"is the width of {table}.channels, which are not given. Give both"
            )
        _check_above_zero(scenario, f"{table}.bandwidth_mhz", asked.frequency_ghz, asked.bandwidth_mhz, inputs)
        return equal_parts(asked.frequency_ghz, asked.bandwidth_mhz * 1e6, asked.subchannels or most_antennas, operator)
    if not asked.channel_mhz:
        raise scenario.error(f"{table}.channels", f"need a width. Give it as {table}.channel_mhz")
    if asked.subchannels not in (None, len(asked.channels)):
        raise scenario.error(
            f"{table}.subchannels", f"is not the number of {table}.channels, {len(asked.channels)}. Remove it"
        )
    for number, channel in enumerate(asked.channels):
        _check_above_zero(scenario, (table, "channels", number), channel.centre_ghz, asked.channel_mhz, inputs)
        if channel in asked.channels[:number]:
            raise scenario.error(
                (table, "channels", number), "repeats an earlier one. Remove it, or change its polarisation"
            )
    if (asked.frequency_ghz, asked.bandwidth_mhz) != (type(asked)().frequency_ghz, type(asked)().bandwidth_mhz):
        inputs.warnings.append(f"{table}.frequency_ghz and bandwidth_mhz have no effect beside {table}.channels")
    width_hz = asked.channel_mhz * 1e6
    return [Channel(c.centre_ghz, width_hz, c.centre_ghz, c.polarisation, operator) for c in asked.channels]


def _check_above_zero(
    scenario: Scenario, key: str | tuple[str | int, ...], centre_ghz: float, width_mhz: float, inputs: LoadedInputs
) -> None:
    """The first release accepted a band that reaches below 0 Hz, so its runs must still open."""
    if round(centre_ghz - width_mhz / 2000, 12) < 0 and not inputs.began_in_format_1:
        raise scenario.error(
            key, f"{width_mhz:g} MHz about {centre_ghz:g} GHz reaches below 0 Hz. Narrow it, or raise its centre"
        )


def _permitted(operators: Sequence[Scenario], sites: Sequence[Site], channels: list[Channel]) -> Bools:
    owner, permitted = np.array([channel.operator for channel in channels]), np.zeros((len(sites), len(channels)), bool)
    for g, site in enumerate(sites):
        own = np.flatnonzero(owner == site.operator)
        if site.subchannels and max(site.subchannels) > len(own):
            problem = f"{site.name!r} lists subchannel {max(site.subchannels)}, but they count from 1 to {len(own)}"
            raise operators[site.operator].error("gateways", problem)
        permitted[g, own[np.array(site.subchannels) - 1] if site.subchannels else own] = True
    return permitted
