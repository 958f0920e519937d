"""Real downloads and station lists, untouched. Every expected value is from their folders' INDEX.md."""

import json
import math
from datetime import timedelta

import pytest

from tests.support.helpers import system_of
from twin.readers.elements import read_elements

ELEMENTS = {  # objects, the newest epoch, and for how many SGP4 fails then
    "starlink_2026-07.tle": (10_778, "2026-07-23", 0),
    "starlink_2026-08.csv": (10_870, "2026-08-04", 0),
    "starlink_2024-05.json": (5977, "2024-05-21", 0),
    "oneweb_2026-05.tle": (651, "2026-05-30", 0),
    "oneweb_2026-08.csv": (651, "2026-08-04", 0),
    "kuiper_2026-04.tle": (210, "2026-03-29", 0),
    "kuiper_2026-04.json": (210, "2026-03-29", 0),
    "qianfan_2026-04.tle": (108, "2026-03-26", 0),
    "guowang_2026-04.tle": (154, "2026-03-26", 0),
    "spacetrack_catalog_2022.3le": (23_939, "2022-01-25", 127),
    "alpha5_derived_2026-09.tle": (256, "2026-09-20", 1),
    "celestrak_satellogic.xml": (19, "2020-12-04", 0),
    "starlink_three_2020.xml": (3, "2020-05-16", 0),
    "spacetrack_single.xml": (1, "2025-12-30", 0),
    "celestrak_single.xml": (1, "2020-10-13", 0),
    "celestrak_single.kvn": (1, "2020-12-29", 0),
    "spacetrack_single.kvn": (1, "2020-12-29", 0),
    "spacetrack_single.json": (1, "2020-12-29", 0),
}
STATIONS = {  # sites, and the first
    "starperf_starlink.xml": (261, "Camaçari, BR", -12.74832, -38.28305),
    "starlinksx_gateways.json": (165, "Rolette, ND", 48.660361, -99.810528),
    "satsim_gateways.json": (32, "Conrad MT Gateway", 48.203306, -111.945278),
    "starlinkviz_stations.json": (357, "Accra, Ghana", 5.80399, -0.090984),
    "community_map.kmz": (372, "SEA - STTLWAX1", 47.6144489, -122.3386777),
    "community_map.kml": (372, "SEA - STTLWAX1", 47.6144489, -122.3386777),
    "brahe_ksat.json": (36, "Prudhoe Bay", 70.2, -148.47),
    "hypatia_top100.basic.txt": (100, "Tokyo", 35.6895, 139.69171),
    "leocraft_capitals.csv": (234, "Kabul", 34.5289, 69.1725),
    "leosim_stations.csv": (20, "New York", 40.7128, -74.006),
    "linkbudget_stations.txt": (6, "Darmstadt", 49.87, 8.65),
}


@pytest.fixture
def check(cli, shared):
    def check(name, *settings, flags=("--json",)):
        key, folder = ("constellation", "elements") if name in ELEMENTS else ("gateways", "stations")
        settings = [f"{key}.source={shared / 'data' / folder / name}", *settings]
        result = cli("check", "europe", *flags, *(f"--set={setting}" for setting in settings))
        return json.loads(result.out) if flags and not result.status else result

    return check


def count_and_first(understood):
    first = understood["gateways"][0]
    return len(understood["gateways"]), first["name"], first["lat_deg"], first["lon_deg"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ELEMENTS)
def test_every_object_is_in_use_or_left_out_for_a_reason_given_once(check, name):
    understood = check(name)
    left_out = understood["left_out"]
    objects = understood["satellites"] + sum(left_out.values())
    assert (objects, understood["start"][:10], left_out.get("sgp4_failed", 0)) == ELEMENTS[name]
    assert left_out.keys() <= {"sgp4_failed", "decayed"}
    assert sum("left out" in warning for warning in understood["warnings"]) == len(left_out)


@pytest.mark.slow
def test_names_and_altitudes_filter(check):
    name = "starlink_2026-07.tle"
    assert check(name, "constellation.match=!dtc")["left_out"] == {"not_matched": 640}
    assert check(name, "constellation.min_altitude_km=300")["left_out"] == {"too_low": 33}


def test_the_two_copies_of_kuiper_agree_within_their_rounding(shared):
    paths = [shared / f"data/elements/kuiper_2026-04.{form}" for form in ("tle", "json")]
    one, other = (system_of("europe", {"constellation.source": path}) for path in paths)
    assert one.constellation.names == other.constellation.names
    # A TLE's eccentricity ends at 1e-7, which is up to 1.4 m. Its drag term has five digits, which tells with time.
    for tle, omm in zip(*(read_elements(path.read_bytes(), "f") for path in paths), strict=True):
        assert abs(tle.epoch - omm.epoch) < timedelta(milliseconds=1)
        assert math.dist(tle.satrec.sgp4_tsince(0)[1], omm.satrec.sgp4_tsince(0)[1]) < 0.002
    apart_km = one.constellation.positions(one.start).km - other.constellation.positions(one.start).km
    assert abs(apart_km).max() < 0.05


@pytest.mark.parametrize("name", STATIONS)
def test_every_site_is_read(check, name):
    understood = check(name)
    assert count_and_first(understood) == STATIONS[name]
    assert len({site["name"] for site in understood["gateways"]}) == STATIONS[name][0]


def test_swapped_columns_are_refused_with_a_fix_that_works(check):
    refusal = check("horizon_semicolon.csv")
    assert refusal.status == 2
    fix = refusal.err.partition("look swapped: if so, say so with ")[2].rstrip(".\n")
    understood = check("horizon_semicolon.csv", fix)
    assert count_and_first(understood) == pytest.approx((130, "Lekki, NG", 6.449526, 3.587734))


def test_pops_are_filtered_out_by_a_column_or_a_folder(check):
    assert len(check("starlinkviz_stations.json", "gateways.match.type=gateway")["gateways"]) == 307
    understood = check("community_map.kmz", "gateways.match.group=!PoPs*")
    assert count_and_first(understood) == pytest.approx((340, "Lekki, NG", 6.449526, 3.587734))
    assert any("55 entries are left out" in warning for warning in understood["warnings"])


def test_check_shows_the_columns_taken_and_the_positions_shared(check):
    shown = check("starperf_starlink.xml", flags=())
    assert ["antennas", "Antenna_Count"] in [line.split() for line in shown.out.splitlines()]
    assert f"{261 - 222} gateways are at the same position" in shown.err
    [columns] = check("starlinksx_gateways.json")["columns"].values()
    assert list(columns.values()) == ["town", "lat", "lng", "numAntennas", "minElevation"]
