"""A horizon is the same from wherever it is listed, and whichever way round."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.support.helpers import system_of
from twin.readers.stations.horizons import clockwise_from_north


@given(st.sets(st.integers(0, 359), min_size=3, max_size=6), st.integers(0, 11), st.sampled_from([1, -1]))
def test_any_start_and_direction_give_the_same_steps(azimuths_deg, start, direction):
    rising = [[azimuth_deg, elevation_deg] for azimuth_deg in sorted(azimuths_deg) for elevation_deg in (5, 40)]
    assert clockwise_from_north((rising[start:] + rising[:start])[::direction]) == rising


def test_points_without_a_step_may_be_in_any_order():
    assert clockwise_from_north([[90, 1], [0, 2], [270, 3], [180, 4]]) == [[0, 2], [90, 1], [180, 4], [270, 3]]


def test_a_short_wall_across_north_is_clockwise():
    assert clockwise_from_north([[350, 5], [350, 40], [10, 40], [10, 5]]) == [[10, 40], [10, 5], [350, 5], [350, 40]]


def adjusted(horizon_deg):
    return system_of("tiny", {"gateways.adjust": [{"name": "West", "horizon_deg": horizon_deg}]})


def test_an_anticlockwise_wall_stays_a_wall():
    [horizon_deg] = adjusted([[180, 5], [180, 40], [90, 40], [90, 5], [0, 5]]).gateways.horizons_deg.values()
    assert horizon_deg.tolist() == [[0, 5], [90, 5], [90, 40], [180, 40], [180, 5]]


@pytest.mark.parametrize(
    ("horizon_deg", "said"),
    [
        ([[180, 5], [180, 40], [90, 40], [90, 5]], "either way"),
        ([[90, 5], [90, 40], [0, 5], [270, 5], [180, 5], [300, 5]], "do not go round in one direction"),
    ],
)
def test_steps_that_could_face_either_way_are_refused(horizon_deg, said):
    with pytest.raises(twin.InputError, match=f"horizon_deg.*{said}"):
        adjusted(horizon_deg)
