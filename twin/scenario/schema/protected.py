"""The keys of [[protected]]."""

from typing import Literal

from twin.core.limits import MAX_ALT_M, MIN_ALT_M
from twin.scenario.schema.fields import Level, Name, Section, Temperature, entry


class ProtectedSite(Section):
    name: Name = entry(..., "Names the site in every output")
    lat_deg: float = entry(..., "Geodetic latitude on WGS 84", ge=-90, le=90)
    lon_deg: float = entry(..., "East is positive", ge=-180, le=360)
    alt_m: float = entry(0.0, "Height above the ellipsoid", ge=MIN_ALT_M, le=MAX_ALT_M)
    centre_ghz: float = entry(..., "The centre of its band", ge=0.1, le=300)
    bandwidth_mhz: float = entry(..., "The width of its band", ge=0.001, le=100_000)
    noise_temperature_k: Temperature = entry(..., "Of its receiver")
    limit_db: Level = entry(..., "On its aggregate I/N")
    enforce: bool = entry(True, "The limit binds the plan. With false the site is only watched")
    gain_dbi: float | None = entry(None, "The peak gain of a dish. Default: 0 dBi all round", ge=0, le=100)
    pattern: Literal["s1428", "s465", "s580"] = entry("s1428", "The dish's pattern, as for a gateway")
    gso_lon_deg: float | None = entry(
        None, "The dish points at the geostationary arc at this longitude", ge=-180, le=360
    )
    azimuth_deg: float | None = entry(None, "Or at this azimuth, clockwise from north", ge=0, le=360)
    elevation_deg: float | None = entry(None, "And this elevation", ge=-10, le=90)
