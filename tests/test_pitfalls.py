"""Faults that users of other tools reported, where no test of the subject covers them. Each names its thread."""

import os
import subprocess
import sys
import tracemalloc
from datetime import timedelta

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84

import twin
from tests.support.helpers import QUICK, assert_same_tables, system_of, table
from tests.support.tles import EPOCH, tle_lines
from twin.network.visibility import find_candidates


def test_a_pass_that_has_peaked_is_linked_at_once_and_ends_once(tmp_path):
    """skyfielders/python-skyfield#856. The times of the pass are skyfield's."""
    timescale, lines = load.timescale(), tle_lines()
    day = timescale.from_datetime(EPOCH), timescale.from_datetime(EPOCH + timedelta(days=1))
    satellite, site = EarthSatellite(*lines, ts=timescale), wgs84.latlon(48, 11)
    peak = satellite.find_events(site, *day, altitude_degrees=25)[0][1]
    start = peak.utc_datetime() + timedelta(seconds=20)
    times = timescale.from_datetimes([start + timedelta(seconds=10 * slot) for slot in range(16)])
    end = int(sum((satellite - site).at(times).altaz()[0].degrees >= 25))
    (tmp_path / "a.tle").write_text("\n".join(lines))
    overrides = {
        "constellation": {"source": tmp_path / "a.tle"},
        "gateways.sites": [{"name": "Munich", "lat_deg": 48, "lon_deg": 11, "min_elevation_deg": 25}],
        "time.start": start,
    }
    whole, split = (
        twin.run("tiny", overrides | {"records.part_slots": n}, slots=16, out=tmp_path / str(n)).path for n in (60, 2)
    )
    assert table(split, "links").slot.tolist() == list(range(end))
    assert table(split, "events")[["kind", "slot"]].values.tolist() == [["link_up", 0], ["link_down", end]]
    assert_same_tables(whole, split)


@pytest.mark.parametrize("planes", [1, 3])
def test_every_plane_of_a_near_polar_shell_is_seen_from_the_arctic(planes):
    """SpaceNetLab/StarPerf_Simulator#18"""
    contacts = {}
    for inclination_deg in (79.9, 80.1, 90, 100.1):
        shell = {"altitude_km": 1200, "inclination_deg": inclination_deg, "planes": planes, "satellites_per_plane": 40}
        site = {"name": "Svalbard", "lat_deg": 78, "lon_deg": 15, "min_elevation_deg": 10}
        system = system_of("tiny", {"constellation.shells": [shell], "gateways.sites": [site], "time.slot_s": 1800})
        skies = (system.constellation.positions(system.time_of(slot)) for slot in range(48))
        seen = np.concatenate([find_candidates(sky, system.gateways).satellite for sky in skies])
        assert set(seen // 40) == set(range(planes))
        contacts[inclination_deg] = len(seen)
    assert contacts[79.9] == pytest.approx(contacts[80.1], rel=0.05)


@pytest.mark.parametrize(("planes", "places"), [(1, 1), (1, 2), (2, 2)])
def test_the_smallest_shells_run_and_no_link_is_doubled(tmp_path, planes, places):
    """SpaceNetLab/StarryNet#10"""
    shell = {"altitude_km": 8000, "inclination_deg": 10, "planes": planes, "satellites_per_plane": places}
    site = {"name": "A", "lat_deg": 0, "lon_deg": 0, "min_elevation_deg": 0, "antennas": 4}
    overrides = {"constellation.shells": [shell], "gateways.sites": [site], "time.slot_s": 3600}
    links = table(twin.run("tiny", overrides | QUICK, slots=8, out=tmp_path).path, "links")
    assert links.satellite.nunique() == planes * places
    assert not links.duplicated(["time", "gateway", "satellite"]).any()


def test_a_satellite_listed_twice_does_not_interfere_with_itself(tmp_path):
    """SpaceNetLab/StarryNet#10"""
    (tmp_path / "a.tle").write_text("\n".join(tle_lines(altitude_km=8000, inclination_deg=0) * 2))
    overrides = {"constellation": {"source": tmp_path / "a.tle"}, "radio.subchannels": 1, "time.slot_s": 1800}
    with pytest.warns(UserWarning, match="1 of 2 element sets are left out: they repeat"):
        links = table(twin.run("tiny", overrides, slots=12, out=tmp_path / "run").path, "links")
    assert set(links.in_db) == {-np.inf}
    assert links.slot.is_unique


def test_a_shell_cannot_be_given_a_total_that_its_planes_do_not_divide():
    """Avian688/leosatellites#32: Walker 13/3/1."""
    shell = {"altitude_km": 550, "inclination_deg": 53, "planes": 3, "satellites_per_plane": 13 / 3}
    with pytest.raises(twin.InputError, match="satellites_per_plane: must be a whole number"):
        twin.load("tiny", {"constellation.shells": [shell]})


def test_positions_take_no_more_memory_as_time_goes_on(tmp_path):
    """skyfielders/python-skyfield#373"""
    (tmp_path / "a.tle").write_text("\n".join(tle_lines()))
    system = system_of("tiny", {"constellation": {"source": tmp_path / "a.tle"}, "time.slot_s": 1})
    system.constellation.positions(system.start)
    peaks_bytes = []
    for slots in (100, 700):
        tracemalloc.start()
        for slot in range(slots):
            system.constellation.positions(system.time_of(slot * 864))
        peaks_bytes.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks_bytes[1] < peaks_bytes[0] + 50_000


@pytest.mark.slow
def test_kernels_run_with_one_notice_where_no_cache_can_be_written(tmp_path):
    """numba/numba#5566. A file stands where each folder would go, since modes would not stop root."""
    (tmp_path / "__pycache__").touch()
    kernels = "".join(f"@kernel\ndef {name}():\n    return 21\n" for name in "ab")
    (tmp_path / "two.py").write_text(f"from twin.core.kernels import kernel\n{kernels}print(a() + b())")
    env = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "__pycache__/a"))
    result = subprocess.run([sys.executable, tmp_path / "two.py"], env=env, capture_output=True, text=True)
    assert (result.stdout, result.stderr.count("Warning: no folder is writable")) == ("42\n", 1)
