"""The keys of [radio], [uplink] and [weather]."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from twin.core.limits import MAX_PATTERN_POINTS, MAX_SUBCHANNELS
from twin.scenario.schema.fields import Gain, Level, Section, Temperature, as_points, entry


def _as_table(value: object) -> object:
    if isinstance(value, list) and not 2 <= len(value) <= MAX_PATTERN_POINTS:
        raise ValueError(f"must have 2 to {MAX_PATTERN_POINTS:,} points")
    return value if isinstance(value, str) and value.strip() else as_points(value)


def _in_lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


Table = Annotated[str | list[list[float]], BeforeValidator(_as_table)]
Polarisation = Annotated[Literal["rhcp", "lhcp", "horizontal", "vertical"], BeforeValidator(_in_lower_case)]
_TABLE = "Your own pattern, in place of `pattern` and its keys: a CSV file, or pairs of off-axis angle and dBi"


class SatelliteAntenna(Section):
    pattern: Literal["s1528-leo", "s1528-meo", "s1528-1.2"] = entry(
        "s1528-leo", "ITU-R S.1528 recommends 1.3 (s1528-leo, s1528-meo) or 1.2 (s1528-1.2)"
    )
    gain_dbi: Gain = entry(35.0, "Peak gain")
    half_beamwidth_deg: float = entry(1.6, "Half the 3 dB beamwidth", ge=0.05, le=45)
    far_out_dbi: float | None = entry(
        None,
        "Far side-lobe level. Default: 5 for s1528-leo, 3 for s1528-meo, 0 for s1528-1.2",
        example=5,
        ge=-30,
        le=70,
    )
    near_sidelobe_db: float = entry(-15.0, "Against the peak, for s1528-1.2 alone", ge=-30, le=-15)
    table: Table | None = entry(None, _TABLE, example=[[0, 45], [1, 30], [10, 4], [48, -10]])


class GatewayAntenna(Section):
    pattern: Literal["s1428", "s465", "s580"] = entry("s1428", "ITU-R S.1428-1 (s1428), S.465 (s465) or S.580-6 (s580)")
    gain_dbi: Gain = entry(45.76, "Peak gain, from which the dish's size follows")
    table: Table | None = entry(None, _TABLE, example=[[0, 45], [1, 30], [10, 4], [48, -10]])


class Channel(Section):
    centre_ghz: float = entry(..., "Its centre frequency", ge=0.1, le=300)
    polarisation: Polarisation | None = entry(None, "rhcp, lhcp, horizontal or vertical. Default: matches any")


class Equipment(Section):
    """These are the radio keys that each operator sets for itself."""

    frequency_ghz: float = entry(20.0, "The centre of the band", ge=0.1, le=300)
    bandwidth_mhz: float = entry(500.0, "The whole band", ge=0.001, le=100_000)
    subchannels: int | None = entry(
        None, "Equal parts of the band. Default: the most antennas at any gateway", example=25, ge=1, le=MAX_SUBCHANNELS
    )
    channels: list[Channel] = entry(
        [],
        "A list of subchannels, in place of `frequency_ghz`, `bandwidth_mhz` and `subchannels`",
        example=[{"centre_ghz": 18.2, "polarisation": "rhcp"}, {"centre_ghz": 18.2, "polarisation": "lhcp"}],
        max_length=MAX_SUBCHANNELS,
    )
    channel_mhz: float | None = entry(None, "The width of each of `channels`", example=250, ge=0.001, le=100_000)
    power_dbw: Level = entry(12.0, "What a satellite sends in its subchannel")
    noise_temperature_k: Temperature = entry(398.0, "Of a gateway's receiver, in clear sky")
    satellite_antenna: SatelliteAntenna = SatelliteAntenna()
    gateway_antenna: GatewayAntenna = GatewayAntenna()


class Radio(Equipment):
    limit_db: Level = entry(-12.2, "A link fails when its aggregate I/N is above this")
    cross_polar_db: float = entry(25.0, "The isolation between opposite polarisations", ge=0, le=100)
    adjacent_db: float | None = entry(
        None, "The isolation from the next channel. Default: perfect", example=27, ge=0, le=200
    )
    distortion_db: float | None = entry(
        None, "The carrier over its transmitter's own distortion. Default: none", example=25, ge=0, le=200
    )
    capacity: Literal["shannon", "s2131", "dvb-s2x"] = entry(
        "shannon", "Shannon's limit (shannon), the curve of ITU-R S.2131 (s2131), or the modes of DVB-S2X (dvb-s2x)"
    )
    roll_off: float = entry(0.1, "dvb-s2x: the symbol rate is the width over 1 + this", ge=0, le=1)
    margin_db: float = entry(0.0, "Taken off the SINR before the modem sees it", ge=0, le=100)


class UplinkGatewayAntenna(GatewayAntenna):
    gain_dbi: Gain = entry(49.5, "Peak gain. A site with its own `gain_dbi` differs by as much as in the downlink")


class Uplink(Equipment):
    """The links from the gateways to the satellites. They share the modem and the isolations of [radio]."""

    frequency_ghz: float = entry(28.0, "The centre of the band", ge=0.1, le=300)
    channels: list[Channel] = entry(
        [],
        "A list of subchannels, in place of `frequency_ghz`, `bandwidth_mhz` and `subchannels`",
        example=[{"centre_ghz": 28.1, "polarisation": "rhcp"}, {"centre_ghz": 28.1, "polarisation": "lhcp"}],
        max_length=MAX_SUBCHANNELS,
    )
    power_dbw: Level = entry(5.0, "The most that a gateway antenna sends in a subchannel")
    noise_temperature_k: Temperature = entry(600.0, "Of the satellite's receiver")
    gateway_antenna: UplinkGatewayAntenna = UplinkGatewayAntenna()
    limit_db: Level | None = entry(
        None, "A link fails when its aggregate I/N is above this. Default: `radio.limit_db`", example=-12.2
    )
    target_cn_db: Level | None = entry(
        None, "Power control to this C/N, against the reported fade. Default: full power", example=20
    )


class Weather(Section):
    climate: bool = entry(False, "Seeded rain fades from each site's statistics. Needs the extra `weather`")
    spatial: bool = entry(False, "The climate's fades of near sites go together")
    atmosphere: bool = entry(
        False, "Gas, cloud and scintillation, and rain at each link's own elevation. Needs the extra `weather`"
    )
    correlation_s: float = entry(5000.0, "How long the weather takes to forget", ge=0.001, le=10**9)
    elevation_deg: float | None = entry(
        None, "Of the path whose fade stands for a site's. Default: its minimum elevation", example=40, ge=5, le=90
    )
