from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from sgp4.api import WGS84, Satrec, jday
from skyfield.api import EarthSatellite, load, wgs84

import twin
from tests.support.helpers import QUICK, system_of, table
from tests.support.tles import EPOCH, tle_lines
from twin.orbits.walker import ANCHOR, Shell, WalkerOrbits, bundled_constellations
from twin.storage.contents.summary import describe


def shell(planes, places, **more):
    shape = {"altitude_km": 550, "inclination_deg": 53} | more
    return Shell(name="s", planes=planes, satellites_per_plane=places, **shape)


def node_and_phase_deg(orbits, when=ANCHOR):
    """From two positions a moment apart, as one would from observations."""
    now, soon = orbits.teme_km(when), orbits.teme_km(when + timedelta(seconds=1))
    normal = np.cross(now, soon)
    node = np.arctan2(normal[:, 0], -normal[:, 1])
    along = now[:, 0] * np.cos(node) + now[:, 1] * np.sin(node)
    phase = np.arctan2(now[:, 2] / np.sin(np.radians(orbits.shell.inclination_deg)), along)
    return np.round(np.degrees([node, phase])) % 360


def write_tles(path, *records):
    path.write_text("".join(f"{first}\n{second}\n" for first, second in records))
    return path


def test_bundled_constellations_have_their_filed_sizes():
    sizes = {name: sum(s.satellites for s in shells) for name, shells in bundled_constellations().items()}
    assert sizes == {
        "starlink_gen1": 4408,
        "starlink_gen2": 29_988,
        "kuiper": 3236,
        "oneweb_gen1": 588,
        "oneweb_phase2": 6372,
        "telesat_lightspeed_298": 298,
        "telesat_1671": 1671,
        "guowang": 12_992,
        "qianfan_phase1": 1296,
    }


@pytest.mark.parametrize(
    ("pattern", "phasing", "nodes", "phases"),
    [  # Walker 12/3/F, by hand
        ("delta", 1, [0, 120, 240], [0, 30, 60]),
        ("delta", 0, [0, 120, 240], [0, 0, 0]),
        ("star", 2, [0, 60, 120], [0, 60, 120]),
    ],
)
def test_walker_pattern(pattern, phasing, nodes, phases):
    node, phase = node_and_phase_deg(WalkerOrbits(shell(3, 4, pattern=pattern, phasing=phasing), rank=0))
    assert node[::4].tolist() == nodes
    assert phase[::4].tolist() == phases
    assert phase[:4].tolist() == [0, 90, 180, 270]


def test_equal_shells_do_not_start_aligned():
    one, other = (WalkerOrbits(shell(6, 10), rank).teme_km(ANCHOR) for rank in (0, 1))
    assert np.linalg.norm(one[:, None] - other, axis=2).min() > 100


def test_a_sun_synchronous_shell_turns_with_the_sun():
    # 97.6° is the sun-synchronous inclination at 550 km, and the sun moves 0.9856° a day.
    node, _ = node_and_phase_deg(WalkerOrbits(shell(1, 1, inclination_deg=97.6), 0), ANCHOR + timedelta(days=100))
    assert node[0] == pytest.approx(98.56, abs=1)


def test_j2_drift_matches_sgp4s_secular_rates():
    motion_per_min = np.sqrt(398_600.4418 / 6928.137**3) * 60
    # SGP4 takes Kozai's mean motion, which has the J2 term of the mean anomaly's rate in it.
    kozai = motion_per_min * (
        1 + 0.75 * 1.08263e-3 * (6378.137 / 6928.137) ** 2 * (3 * np.cos(np.radians(53)) ** 2 - 1)
    )
    satrec = Satrec()
    day = sum(jday(2026, 1, 1, 0, 0, 0))
    satrec.sgp4init(WGS84, "i", 1, day - 2433281.5, 0, 0, 0, 0, 0, np.radians(53), 0, kozai, 0)
    ours_km = WalkerOrbits(shell(1, 1), 0).teme_km(ANCHOR + timedelta(days=1))[0]
    # Without J2 the two would be some 500 km apart; what is left is SGP4's short-period terms.
    assert np.linalg.norm(ours_km - satrec.sgp4(day, 1.0)[1]) < 25


def assert_look_angles_match_skyfield(run, lines_of):
    timescale = load.timescale()
    sites = table_of_sites(run)
    links = table(run.path, "links")
    assert len(links) > 20
    for link in links.sample(min(len(links), 150), random_state=1).itertuples():
        satellite = EarthSatellite(*lines_of[link.satellite], ts=timescale)
        elevation, azimuth, distance = (satellite - sites[link.gateway]).at(timescale.from_datetime(link.time)).altaz()
        assert link.elevation_deg == pytest.approx(elevation.degrees, abs=1e-4)
        assert abs((link.azimuth_deg - azimuth.degrees + 180) % 360 - 180) < 1e-3
        assert link.range_km == pytest.approx(distance.km, abs=0.001)


def table_of_sites(run):
    rows = system_of(run.scenario).gateways.rows()
    return {row["name"]: wgs84.latlon(row["lat_deg"], row["lon_deg"], row["alt_m"]) for row in rows}


def test_look_angles_match_skyfield(tmp_path):
    evening = EPOCH + timedelta(hours=18)  # a dropped day fraction would show
    lines = {
        str(n): tle_lines(number=n, epoch=evening, node_deg=n * 37 % 360, anomaly_deg=n % 360) for n in range(1, 400)
    }
    overrides = {
        "constellation.source": write_tles(tmp_path / "a.tle", *lines.values()),
        "gateways.source": [],
        "gateways.sites": [{"name": "Munich", "lat_deg": 48, "lon_deg": 11, "alt_m": 520, "min_elevation_deg": 5}],
        "time.slot_s": 60.5,
    }
    run = twin.run("paper", overrides | QUICK, slots=20, out=tmp_path / "run")
    assert run.scenario.time.start == evening
    assert_look_angles_match_skyfield(run, lines)


@pytest.mark.slow
def test_look_angles_match_skyfield_on_real_elements(shared, tmp_path):
    path = shared / "data/elements/starlink_2026-07.tle"
    overrides = {"constellation.source": path, "gateways.source": shared / "data/gateways.csv", "gateways.antennas": 8}
    run = twin.run("paper", overrides | QUICK, slots=3, out=tmp_path)
    assert (run.summary["satellites"], run.summary["gateways"]) == (10_778, 332)
    text = path.read_text().splitlines()
    lines = {str(int(first[2:7])): (first, second) for first, second in zip(text[1::3], text[2::3], strict=True)}
    assert_look_angles_match_skyfield(run, lines)


@pytest.mark.parametrize("days", [60, 900])
def test_a_decayed_satellite_is_left_out_however_long_ago(tmp_path, days):
    path = write_tles(tmp_path / "a.tle", tle_lines(number=1, altitude_km=300, bstar=0.01), tle_lines(number=2))
    system = system_of("paper", {"constellation.source": path, "time.start": EPOCH + timedelta(days=days)}, slots=1)
    assert system.constellation.names == ["2"]
    assert describe(system)["left_out"] == {"sgp4_failed": 1}


def test_a_satellite_that_decays_during_the_run_is_counted_and_leaves_no_nan(tmp_path):
    falling = tle_lines(number=1, altitude_km=200, bstar=0.01)
    path = write_tles(tmp_path / "a.tle", falling, *(tle_lines(number=n, anomaly_deg=n * 5) for n in range(2, 70)))
    with pytest.warns(UserWarning, match="cannot place satellite 1 from slot") as caught:
        run = twin.run(
            "paper", {"constellation.source": path, "time.slot_s": 7200} | QUICK, slots=40, out=tmp_path / "r"
        )
    assert len(caught) == 1
    assert (run.summary["satellites"], run.summary["satellites_lost"]) == (69, 1)
    unused = "extra_subchannel extra_frequency_ghz extra_in_db neighbour_in_db pfd_margin_db yearly_outage_share"
    assert not table(run.path, "links").drop(columns=unused.split()).isna().any().any()


def test_a_satellite_listed_twice_is_used_once_by_its_nearest_set(tmp_path):
    later = EPOCH + timedelta(days=3)
    path = write_tles(tmp_path / "a.tle", tle_lines(number=7, epoch=later, altitude_km=1000), tle_lines(number=7))
    system = system_of("paper", {"constellation.source": path, "time.start": EPOCH})
    assert describe(system)["left_out"] == {"repeated": 1}
    assert np.linalg.norm(system.constellation.positions(EPOCH).km) == pytest.approx(6378 + 550, abs=20)


def test_time_runs_evenly_across_a_leap_second(tmp_path):
    start = datetime(2016, 12, 31, 23, 59, 58, tzinfo=UTC)
    run = twin.run("tiny", {"time.start": start, "time.slot_s": 1}, slots=5, out=tmp_path)
    assert table(run.path, "slots").time.tolist() == [start + timedelta(seconds=s) for s in range(5)]


def test_a_start_past_the_rotation_table_gets_one_warning():
    (warning,) = system_of("tiny", {"time.start": "2100-01-01"}).inputs.warnings
    assert "extrapolated" in warning
