"""The site record that the station readers return."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Site:
    """A gateway site as a station list gives it. A field that is None takes the scenario's value."""

    name: str
    lat_deg: float
    lon_deg: float
    alt_m: float = 0.0
    antennas: int | None = None
    min_elevation_deg: float | None = None
    gain_dbi: float | None = None
    noise_temperature_k: float | None = None
    subchannels: Sequence[int] | None = None
    horizon_deg: Sequence[Sequence[float]] | None = None  # with rising azimuths
    operator: int = 0
