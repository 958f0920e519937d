"""Where the demand lies, and how it is shared among satellites."""

import gzip
import json
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.support import reference
from tests.support.helpers import system_of
from twin.orbits.positions import Positions
from twin.readers.places import read_places
from twin.readers.polygons import read_polygons
from twin.traffic.coverage import Coverage

GRID = "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 50\ncellsize 1\nNODATA_value -9999\n1 -9999 0\n0 3 4\n"
IN_GRID = {(51.5, 10.5): 1, (50.5, 11.5): 3, (50.5, 12.5): 4}


def demand_of(**keys):
    return system_of("tiny", {"traffic": {"total_gbps": 8} | keys}).demand


def gbps_by_place(demand):
    return dict(
        zip(zip(demand.lat_deg.tolist(), demand.lon_deg.tolist(), strict=True), demand.place_bps / 1e9, strict=True)
    )


def saved(tmp_path, content, name="demand.txt"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(tmp_path / name)


@given(st.integers(0, 2**32), st.sampled_from([0, 25, 60]), st.sampled_from([600, 2000, 36_000]))
def test_sharing_equals_a_plain_loop(seed, mask_deg, highest_km):
    rng = np.random.default_rng(seed)
    lat_deg, lon_deg = (
        np.append(rng.uniform(-90, 90, 40), [90, -90, 0, 0]),
        np.append(rng.uniform(-180, 180, 42), [180, -180]),
    )
    km = rng.normal(size=(600, 3))
    km *= (6378 + rng.uniform(300, highest_km, (600, 1))) / np.linalg.norm(km, axis=1, keepdims=True)
    valid, amounts, values = np.arange(600) % 9 > 0, rng.random(44), rng.random(600)
    expected, unseen, means = np.zeros(600), 0, []
    for lat, lon, amount in zip(lat_deg, lon_deg, amounts, strict=True):
        place_km, _, _, up = reference.site_frame(lat, lon)
        seen = valid & ((km - place_km) @ up / np.linalg.norm(km - place_km, axis=1) >= np.sin(np.radians(mask_deg)))
        expected[seen] += amount / max(seen.sum(), 1)
        unseen += amount * (not seen.any())
        means.append(values[seen].mean() if seen.any() else np.nan)
    coverage, positions = Coverage(lat_deg, lon_deg, mask_deg), Positions(km, valid)
    assert coverage.share_out(amounts, positions) == (pytest.approx(expected), pytest.approx(unseen))
    assert coverage.mean_overhead(values[None], positions)[0] == pytest.approx(means, nan_ok=True)


def test_land_is_weighted_by_area():
    """Australia has 7.69 of the world's 148.9 million km² of land, and the box holds little else."""
    world = demand_of()
    in_box = (world.lat_deg > -44) & (world.lat_deg < -10.7) & (world.lon_deg > 112) & (world.lon_deg < 154)
    assert world.place_bps[in_box].sum() / 8e9 == pytest.approx(7.69 / 148.9, rel=0.03)


def test_a_box_may_cross_the_antimeridian():
    fiji = demand_of(region=[-19, 177, -16, -179])
    assert set(np.sign(fiji.lon_deg)) == {-1, 1}
    assert fiji.place_bps.sum() == pytest.approx(8e9)


@pytest.mark.parametrize(
    "content",
    [
        GRID,
        GRID.upper().replace("\n", "\r\n").encode("utf-8-sig"),
        GRID.encode("utf-16"),
        gzip.compress(GRID.encode(), mtime=0),
        GRID.replace("xllcorner 10", "xllcenter 10,5").replace("yllcorner 50", "yllcenter 50.5"),
        GRID.replace("NODATA_value -9999", "NODATA_value -3.4028234663852886e+38").replace("-9999", "-3.402823e+38"),
        GRID.replace("0\n0 3", "0 0 3"),
        "lat,lon,weight\n51.5,10.5,1\n50.5,11.5,3\n50.5,12.5,4\n0,0,0\n",
        'City,Latitude,Longitude,Elevation,Population\nA,51.5,10.5,9,"1,000"\nB,50.5,11.5,9,"3,000"\nC,50.5,12.5,9,4000\n',
    ],
)
def test_a_grid_or_a_table_gives_each_place_its_share(content, tmp_path):
    assert gbps_by_place(demand_of(source=saved(tmp_path, content))) == pytest.approx(IN_GRID)


def test_a_region_keeps_its_polygons_without_their_holes_and_takes_the_whole_demand(tmp_path):
    outline, hole = [[10, 50], [13, 50], [13, 52], [10, 52], [10, 50]], [[11, 50.2], [12, 50.2], [12, 51], [11, 51]]
    feature = {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [[outline, hole]]}}
    region = saved(tmp_path, json.dumps({"type": "FeatureCollection", "features": [feature]}), "region.geojson")
    found = gbps_by_place(demand_of(source=saved(tmp_path, GRID), region=region))
    assert found == pytest.approx({(51.5, 10.5): 8 / 5, (50.5, 12.5): 32 / 5})


def test_the_daily_profile_follows_local_time(tmp_path):
    demand = demand_of(source=saved(tmp_path, "lat,lon,weight\n0,0,1\n0,-90,1\n"), daily_profile=list(range(24)))
    assert demand.offered_bps(datetime(2026, 1, 1, 2, 30, tzinfo=UTC)).tolist() == [2 * 4e9, 20 * 4e9]


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (GRID[:-4], {}, "has 4 values, but its header promises 2 rows of 3"),
        (GRID.replace("0 3", "0 -3"), {}, "line 8: a cell holds -3"),
        (GRID.replace("0 3", "0 x"), {}, "line 8: 'x' is not a number"),
        (GRID.replace("xllcorner 10", "xllcorner 500000"), {}, "not in degrees"),
        (GRID.replace("ncols 3", "ncols 3e9"), {}, "more than 50,000,000 cells"),
        (GRID, {"region": [0, 0, 1, 1]}, "traffic.region: holds no place"),
        (GRID, {"region": [52, 10, 50, 13]}, "latitudes that rise"),
        ("lat,lon,size\n1,2,3\n", {}, "among 'size'.*traffic.columns"),
        ("lat,lon,weight\n1,2,-3\n", {}, "line 2.*is not 0 or more"),
    ],
)
def test_bad_demand_is_refused_with_its_place(content, keys, message, tmp_path):
    with pytest.raises(twin.InputError, match=message):
        demand_of(source=saved(tmp_path, content), **keys)


def test_a_row_of_totals_is_not_taken_for_a_place():
    with pytest.raises(twin.InputError, match="line 4: this row looks like a total"):
        read_places(b"name,lat,lon,weight\nA,1,2,3\nB,4,5,6\nTotal,5,7,9", "places.csv", {})


def test_a_polygon_with_a_missing_coordinate_is_refused_for_that():
    with pytest.raises(twin.InputError, match="null, NaN or infinite"):
        read_polygons(b'{"type": "Polygon", "coordinates": [[[0, 0], [1, null], [1, 1]]]}', "region.geojson")
