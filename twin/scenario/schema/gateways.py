"""The keys of [gateways]."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from twin.core.limits import MAX_ALT_M, MAX_ANTENNAS, MAX_GATEWAYS, MIN_ALT_M
from twin.readers.stations.columns import FIELDS
from twin.readers.stations.horizons import checked_points
from twin.scenario.schema.fields import (
    Antennas,
    Gain,
    Mask,
    Name,
    Patterns,
    Section,
    Sources,
    Subchannels,
    Temperature,
    as_points,
    entry,
)


def as_columns(value: object, fields: Sequence[str] = FIELDS) -> object:
    if not isinstance(value, dict) or not value.keys() <= set(fields):
        raise ValueError(f"must be a table with keys among {', '.join(fields)}")
    if not all(isinstance(column, str) or (type(column) is int and column >= 1) for column in value.values()):
        raise ValueError('must give headings in quotes, numbers from 1, or "" for no column')
    return value


def _by_name(value: object) -> object:
    return value if isinstance(value, dict) else {"name": value}


Horizon = Annotated[list[list[float]], BeforeValidator(as_points), AfterValidator(checked_points)]


class Adjustment(Section):
    name: Name = entry(..., "Names the gateway in every output")
    antennas: Antennas | None = entry(None, "Default: `gateways.antennas`")
    min_elevation_deg: Mask | None = entry(None, "Default: `gateways.min_elevation_deg`")
    horizon_deg: Horizon | None = entry(None, "Pairs of azimuth and elevation, joined by lines. No link is under them")
    subchannels: Subchannels | None = entry(None, "The only ones of its operator's, from 1, that it can receive")
    gain_dbi: Gain | None = entry(None, "Default: `radio.gateway_antenna.gain_dbi`")
    noise_temperature_k: Temperature | None = entry(None, "Default: `radio.noise_temperature_k`")


class Site(Adjustment):
    lat_deg: float = entry(..., "Geodetic latitude on WGS 84", ge=-90, le=90)
    lon_deg: float = entry(..., "East is positive", ge=-180, le=360)
    alt_m: float = entry(0.0, "Height above the ellipsoid", ge=MIN_ALT_M, le=MAX_ALT_M)


class Gateways(Section):
    source: Sources = entry(["starlink_115"], "Bundled site lists or station files; one or a list")
    columns: Annotated[dict[str, str | int], BeforeValidator(lambda value: as_columns(value))] = entry(
        {},
        "The heading or number of a station file's column, by site key. Default: told from the headings",
        example={"lat_deg": "Y", "lon_deg": "X"},
    )
    match: Annotated[dict[str, Patterns], BeforeValidator(_by_name)] = entry(
        {}, "Keeps the sites of `source` whose names contain this, or by a table of columns and values", example="TEXT"
    )
    antennas: Antennas = entry(25, "For sites that do not say")
    standby_antennas: int = entry(
        0, "Of each site's antennas, so many are kept free to point ahead and to take over", ge=0, lt=MAX_ANTENNAS
    )
    min_elevation_deg: Mask = entry(40.0, "For sites that do not say")
    slew_deg_per_s: float | None = entry(
        None, "How fast an antenna turns in a handover. Default: at once", example=5, ge=0.001, le=10**6
    )
    sites: list[Site] = entry(
        [],
        "Sites, added after `source`. A file with no `source` has just these",
        example=[{"name": "Goonhilly", "lat_deg": 50.05, "lon_deg": -5.18, "antennas": 8}],
        max_length=MAX_GATEWAYS,
    )
    adjust: list[Adjustment] = entry(
        [],
        "Changes to sites of `source`: a `name`, and any keys of `sites` but the position",
        example=[{"name": "Goonhilly", "horizon_deg": [[0, 10], [90, 50], [180, 10]]}],
        max_length=MAX_GATEWAYS,
    )
