"""Interpolated ephemerides, against the orbits that they were sampled from."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from skyfield.framelib import InertialFrame

from tests.support.ephemerides import FRAMES, TIMESCALE, kvn, satellite, states, true_km
from tests.support.tles import EPOCH
from twin.orbits.ephemerides import EphemerisOrbits, join_segments
from twin.orbits.frames import to_earth_fixed
from twin.orbits.hermite import errors_km, interpolate_km
from twin.readers.ephemerides import read_ephemerides

BODY, OTHER = satellite(), satellite(anomaly_deg=90, inclination_deg=97)
TOLERANCE_KM = 0.002  # The velocities of SGP4 differ from the rates of its positions by some cm/s.


def orbits_of(text):
    return EphemerisOrbits(join_segments(read_ephemerides(text.encode(), "a.oem", [])))


def after(seconds):
    return EPOCH + timedelta(seconds=seconds)


def assert_follows(orbits, body, times, row=0, tolerance_km=TOLERANCE_KM):
    for when in times:
        assert np.linalg.norm(orbits.positions(when).km[row] - true_km(body, when)) < tolerance_km


@pytest.mark.parametrize("frame", FRAMES)
def test_every_frame_agrees_with_skyfield(frame):
    orbits = orbits_of(kvn(states(BODY, frame=FRAMES[frame]), REF_FRAME=frame))
    assert_follows(orbits, BODY, map(after, [0, 0.5, 25, 60, 912.25, 1790, 1800]))


@pytest.mark.parametrize("time_system", ["UTC", "TAI", "GPS", "TT", "TDB", "UT1"])
def test_every_time_system_agrees_with_skyfield(time_system):
    start = EPOCH + timedelta(days=90)  # TDB is then furthest from TT, by 1.7 ms or 12 m.
    orbits = orbits_of(kvn(states(BODY, time_system=time_system, start=start), TIME_SYSTEM=time_system))
    assert_follows(orbits, BODY, [start + timedelta(seconds=seconds) for seconds in (0, 25, 912.25, 1800)])


def test_the_rotation_agrees_with_erfa():
    erfa = pytest.importorskip("erfa")
    time = TIMESCALE.from_datetime(EPOCH)
    expected = erfa.c2t06a(time.whole, time.tt_fraction, time.whole, time.ut1_fraction, 0, 0)
    assert 7000 * np.abs(to_earth_fixed("GCRF", EPOCH) - expected).max() < 1e-4
    bias = erfa.bp06(time.whole, time.tt_fraction)[0]
    assert 7000 * np.abs(to_earth_fixed("EME2000", EPOCH) - expected @ bias.T).max() < 1e-4


def test_a_frame_of_date_can_be_frozen_at_an_epoch():
    frozen = InertialFrame("TOD of 2020", FRAMES["TOD"].rotation_at(TIMESCALE.utc(2020, 1, 1)))
    text = kvn(states(BODY, frame=frozen), REF_FRAME="TOD", REF_FRAME_EPOCH="2020-01-01T00:00:00")
    assert_follows(orbits_of(text), BODY, [after(25)])


def test_a_table_runs_through_a_leap_second():
    start = datetime(2016, 12, 31, 23, 55, tzinfo=UTC)
    body = satellite(epoch=start)
    # skyfield gives SGP4 a clock that skips leap seconds, so the smooth orbit is sampled an hour earlier.
    smooth = states(body, range(0, 601, 60), start=start - timedelta(hours=1))
    labels = [row[0] for row in states(body, range(0, 601, 60), start=start)]
    assert labels[5] == "2016-12-31T23:59:60.000000"
    orbits = orbits_of(kvn([[label, *row[1:]] for label, row in zip(labels, smooth, strict=True)]))
    for utc_s, elapsed_s in [(290, 290), (300, 301), (330, 331)]:
        when = start + timedelta(seconds=utc_s)
        [row] = states(body, [elapsed_s], start=start - timedelta(hours=1))
        expected_km = to_earth_fixed("EME2000", when) @ np.array(row[1:4], dtype=float)
        assert np.linalg.norm(orbits.positions(when).km[0] - expected_km) < TOLERANCE_KM


def test_satellites_in_different_frames_share_a_group():
    text = kvn(states(BODY)) + kvn(states(OTHER, frame=FRAMES["TEME"]), REF_FRAME="TEME", OBJECT_ID="B")
    orbits = orbits_of(text)
    assert orbits.names == ["SAT/2026-001A", "SAT/B"]
    assert_follows(orbits, BODY, [after(95)])
    assert_follows(orbits, OTHER, [after(95)], row=1)


def test_a_position_is_valid_only_in_the_usable_spans():
    first = kvn(states(BODY, range(0, 601, 60)), USEABLE_START_TIME="2026-001T00:01:30")
    orbits = orbits_of(first + kvn(states(BODY, range(900, 1501, 60)), USEABLE_STOP_TIME="2026-01-01T00:20:00"))
    for seconds, valid in {-1: 0, 89: 0, 90: 1, 600: 1, 601: 0, 899: 0, 900: 1, 1200: 1, 1201: 0}.items():
        positions = orbits.positions(after(seconds))
        assert (positions.valid[0], np.isfinite(positions.km).all()) == (valid, valid)


def test_the_later_segment_counts_and_nothing_is_interpolated_across():
    orbits = orbits_of(kvn(states(OTHER, range(600, 901, 60))) + kvn(states(BODY)))
    assert_follows(orbits, BODY, map(after, [590, 910]))
    assert_follows(orbits, OTHER, map(after, [600, 610, 890]))


def test_uneven_steps_and_repeated_times_do_no_harm():
    orbits = orbits_of(kvn(states(BODY, [0, 0, 60, 120, 120.01, 122, 124, 180, 240, 240, 300, 360, 360])))
    assert_follows(orbits, BODY, map(after, [-0.0005, *range(0, 361, 10), 121]))


@pytest.mark.parametrize("seed", range(10))
def test_a_polynomial_of_degree_7_is_met_exactly(seed):
    rng = np.random.default_rng(seed)
    times_s, curves = rng.uniform(0.1, 0.2, 9).cumsum(), [np.polynomial.Polynomial(rng.normal(size=8)) for _ in "xyz"]
    table = np.column_stack([curve.deriv(order)(times_s) for order in (0, 1) for curve in curves])
    for time_s in rng.uniform(times_s[0], times_s[-1], 10):
        found = interpolate_km(np.array([0, 9]), times_s, table, np.array([0]), time_s)
        assert found[0] == pytest.approx([curve(time_s) for curve in curves], abs=1e-9)


@pytest.mark.parametrize("count", [2, 3, 12])
@pytest.mark.parametrize("step_s", [240, 600, 1200, 3600])
def test_the_estimate_is_above_the_true_error_on_a_circle_or_far_over_any_limit(step_s, count):
    def circle(time_s):
        cos, sin, zero = np.cos(0.0011 * time_s), np.sin(0.0011 * time_s), 0 * time_s
        return 6900 * np.column_stack([cos, sin, zero, -0.0011 * sin, 0.0011 * cos, zero])

    times_s = np.arange(count) * float(step_s)
    middles_s, table = times_s[:-1] + step_s / 2, circle(times_s)
    found = np.vstack([interpolate_km(np.array([0, count]), times_s, table, np.array([0]), t) for t in middles_s])
    true_error_km = np.linalg.norm(found - circle(middles_s)[:, :3], axis=1)
    assert (errors_km(times_s, table) > np.minimum(true_error_km, 1000)).all()
