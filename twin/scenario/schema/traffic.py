"""The keys of [traffic]."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from twin.readers.places import PLACE_FIELDS
from twin.scenario.schema.fields import Mask, Section, entry
from twin.scenario.schema.gateways import as_columns

LAND = "land"


def _as_region(value: object) -> object:
    if isinstance(value, str) and value.strip():
        return value
    if not (isinstance(value, list) and len(value) == 4 and all(type(each) in (int, float) for each in value)):
        raise ValueError("must be [south, west, north, east] in degrees, or a GeoJSON file")
    south, west, north, east = value
    if not (-90 <= south < north <= 90 and -180 <= west <= 360 and -180 <= east <= 360 and west != east):
        raise ValueError("must be [south, west, north, east], with latitudes that rise within -90 to 90")
    return value


def _as_profile(value: object) -> object:
    if not (isinstance(value, list) and len(value) == 24 and any(value)):
        raise ValueError("must be 24 factors, one for each hour from midnight, and not all 0")
    return value


class Traffic(Section):
    source: str = entry(
        LAND,
        "land, for demand that is even over it; or a file: an ESRI ASCII grid, or a table of places with a weight",
        min_length=1,
    )
    columns: Annotated[dict[str, str | int], BeforeValidator(lambda value: as_columns(value, PLACE_FIELDS))] = entry(
        {},
        "The heading or number of a table's lat_deg, lon_deg or weight. Default: told from the headings",
        example={"weight": "Population"},
    )
    total_gbps: float = entry(1000.0, "The demand of the whole region, at a factor of 1", gt=0, le=10**9)
    region: Annotated[list[float] | str, BeforeValidator(_as_region)] | None = entry(
        None, "South, west, north and east; or a GeoJSON file. Default: the world", example=[-34, -74, 5, -34]
    )
    min_elevation_deg: Mask = entry(25.0, "Of users")
    satellite_gbps: float = entry(20.0, "The most that one satellite's user beams carry", gt=0, le=10**6)
    relay_gbps: float = entry(0.0, "Of each link to a satellite's four neighbours in its shell", ge=0, le=10**6)
    daily_profile: Annotated[list[Annotated[float, Field(ge=0, le=1000)]], BeforeValidator(_as_profile)] | None = entry(
        None, "24 factors on the demand, by the hour of local solar time. Default: all 1", example=[0.5] * 8 + [1] * 16
    )
