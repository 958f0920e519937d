"""Hermite curves between knots, against SGP4 called at each instant."""

import json
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.exporter import export_omm

from tests.support.tles import EPOCH, tle_lines
from twin.orbits.elements import ElementOrbits
from twin.orbits.knots import InterpolatedOrbits
from twin.readers.elements import read_elements


def sets_of(*records):
    return read_elements("".join(f"{first}\n{second}\n" for first, second in records).encode(), "test")


def assert_follows_sgp4(sets, times):
    exact, interpolated = ElementOrbits(sets), InterpolatedOrbits(sets)
    for when in times:
        wanted, got = exact.positions(when), interpolated.positions(when)
        assert np.array_equal(got.valid, wanted.valid)
        assert np.isnan(got.km[~got.valid]).all()
        assert (np.linalg.norm(got.km - wanted.km, axis=1)[got.valid] < 0.002).all()


@given(st.floats(300, 36_000), st.floats(0, 120), st.floats(-3, 3), st.integers(0, 60_000_000))
def test_a_curve_stays_within_two_metres_of_sgp4(altitude_km, inclination_deg, days, offset_us):
    orbit = {"altitude_km": altitude_km, "inclination_deg": inclination_deg, "bstar": 3e-4}
    sets = sets_of(*(tle_lines(90000 + k, anomaly_deg=50 * k, **orbit) for k in range(7)))
    assert_follows_sgp4(sets, [EPOCH + timedelta(days=days, microseconds=offset_us)])


def test_a_decaying_satellite_is_lost_when_sgp4_loses_it():
    sets = sets_of(tle_lines(90001, altitude_km=170, bstar=0.02), tle_lines(90007))
    times = [EPOCH + timedelta(seconds=seconds) for seconds in range(0, 20_000, 13)]
    assert [ElementOrbits(sets).positions(when).valid.tolist() for when in (times[0], times[-1])] == [
        [True, True],
        [False, True],
    ]
    assert_follows_sgp4(sets, times)


def test_a_position_depends_neither_on_the_other_satellites_nor_on_earlier_calls():
    sets, when = sets_of(*(tle_lines(90000 + k, anomaly_deg=k) for k in range(9))), EPOCH + timedelta(seconds=25)
    together = InterpolatedOrbits(sets)
    together.positions(when + timedelta(hours=1))
    assert np.array_equal(together.positions(when).km[4:5], InterpolatedOrbits(sets[4:5]).positions(when).km)


@pytest.mark.parametrize("form", ["tle", "omm"])
def test_every_slot_propagates_about_a_sixth_of_the_satellites(form, monkeypatch):
    sets = sets_of(*(tle_lines(90000 + k) for k in range(300)))
    if form == "omm":
        records = [export_omm(elements.satrec, elements.name) for elements in sets]
        sets = read_elements(json.dumps(records).encode(), "test")
    orbits, propagated, states = InterpolatedOrbits(sets), [], ElementOrbits.teme_states
    orbits.positions(EPOCH)
    monkeypatch.setattr(
        ElementOrbits, "teme_states", lambda self, when: propagated.append(len(self.names)) or states(self, when)
    )
    for slot in range(1, 7):
        orbits.positions(EPOCH + timedelta(seconds=10 * slot))
    assert sum(propagated) == 300  # A minute has one knot for each.
    assert max(propagated) < 75


def test_a_whole_catalogue_stays_within_two_metres(shared):
    sets = read_elements((shared / "data/elements/spacetrack_catalog_2022.3le").read_bytes(), "catalogue")
    newest = max(elements.epoch for elements in sets)
    assert_follows_sgp4(sets, [newest + timedelta(seconds=seconds) for seconds in (13, 29, 47)])
