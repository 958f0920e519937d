"""The demand that a scenario asks for."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from twin.core.arrays import Floats
from twin.core.limits import MAX_PLACES
from twin.network.regions import Polygon, box, contains, land
from twin.orbits.constellation import Constellation
from twin.readers.places import Places, read_places
from twin.readers.polygons import read_polygons
from twin.scenario.parts.sources import LoadedInputs, read_file
from twin.scenario.schema import Scenario
from twin.scenario.schema.traffic import LAND, Traffic
from twin.traffic.demand import Demand

_LAND_CELLS_DEG = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1)
_MOST_LAND_CELLS = 10_000  # in a region's bounding box, unless they are a degree wide


def build_demand(scenario: Scenario, constellation: Constellation, inputs: LoadedInputs) -> Demand | None:
    asked = scenario.traffic
    if asked is None:
        return None
    if asked.relay_gbps and any(
        orbits.neighbours is None for orbits, operator in constellation.groups if operator == 0
    ):
        problem = "needs Walker shells, as element files and ephemerides do not say which satellites are neighbours"
        raise scenario.error("traffic.relay_gbps", f"{problem}. Set it to 0, or describe the constellation by shells")
    region = _region(scenario, asked, inputs)
    lat_deg, lon_deg, weight, _ = _even_over_land(region) if asked.source == LAND else _read(scenario, asked, inputs)
    kept = contains(region, lat_deg, lon_deg) & (weight > 0)
    if not kept.any():
        key = "traffic.region" if asked.region and weight.any() else "traffic.source"
        what = "land" if asked.source == LAND else "place with a weight"
        raise scenario.error(
            key, f"holds no {what}, so there is no demand. Check it; a box is [south, west, north, east]"
        )
    if kept.sum() > MAX_PLACES:
        problem = f"has {kept.sum():,} places, and the limit is {MAX_PLACES:,}. Use a coarser grid or a smaller region"
        raise scenario.error("traffic.source", problem)
    shares = weight[kept] / weight[kept].max()
    return Demand(
        lat_deg=lat_deg[kept],
        lon_deg=lon_deg[kept],
        place_bps=shares / shares.sum() * asked.total_gbps * 1e9,
        daily_profile=np.array(asked.daily_profile or [1.0] * 24),
        min_elevation_deg=asked.min_elevation_deg,
        satellite_bps=asked.satellite_gbps * 1e9,
        relay_bps=asked.relay_gbps * 1e9,
    )


def _region(scenario: Scenario, asked: Traffic, inputs: LoadedInputs) -> Sequence[Polygon]:
    if isinstance(asked.region, str):
        return read_polygons(read_file(scenario, "traffic.region", asked.region, (), inputs), asked.region)
    return [box(*(asked.region or (-90, -180, 90, 180)))]


def _read(scenario: Scenario, asked: Traffic, inputs: LoadedInputs) -> Places:
    data = read_file(scenario, "traffic.source", asked.source, [LAND], inputs)
    places = read_places(data, asked.source, asked.columns)
    inputs.warnings += [f"{Path(asked.source).name}: {remark}" for remark in places.warnings]
    return places


def _even_over_land(region: Sequence[Polygon]) -> Places:
    """Return the middles of the cells on land in a region's bounding box, weighted by their areas."""
    points = np.concatenate([rings[0] for rings in region])
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    east = min(east, west + 360)
    fitting = (size for size in _LAND_CELLS_DEG if (east - west) * (north - south) <= _MOST_LAND_CELLS * size**2)
    size_deg = next(fitting, _LAND_CELLS_DEG[-1])

    def middles_deg(low: float, high: float) -> Floats:
        cells = max(round((high - low) / size_deg), 1)
        return low + (np.arange(cells) + 0.5) * (high - low) / cells

    lon_deg, lat_deg = (grid.ravel() for grid in np.meshgrid(middles_deg(west, east), middles_deg(south, north)))
    lon_deg = (lon_deg + 180) % 360 - 180
    return Places(lat_deg, lon_deg, np.cos(np.radians(lat_deg)) * contains([land()], lat_deg, lon_deg), [])
