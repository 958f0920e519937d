"""The limit curves of Article 22. Expected values are points of its tables, or worked by hand from two."""

import numpy as np
import pytest

from twin.network.link_table import DOWN, UP
from twin.radio.regulation.epfd_limits import BANDS, band_at, reference_antenna

LIMITS = {(limit.table, limit.dish_m): limit for band in BANDS if band.direction == DOWN for limit in band.limits}


@pytest.mark.parametrize("limit", LIMITS.values(), ids=map(str, LIMITS))
def test_a_curve_rises_through_its_points_and_takes_the_higher_level_at_a_step(limit):
    highest_db = {percent: level_db for level_db, percent in limit.points}
    assert limit.level_db([1 - percent / 100 for percent in highest_db]) == pytest.approx([*highest_db.values()])
    assert (np.diff(limit.level_db(np.geomspace(1, 1e-9, 500))) >= 0).all()


@pytest.mark.parametrize(
    ("key", "share", "lat_deg", "level_db"),
    [
        (("22-1C", 2.5), 0.0002**0.5, 0, (-196.4 - 162) / 2),
        (("22-1B", 5), 0.00201, 0, -185.4),
        (("22-1B", 5), 0.00199, 0, -180),
        (("22-1A", 3), 0, -60, -160 - 0.85 * 2.5),
        (("22-1A", 3), 0, 70, -165.3),
        (("22-1A", 3), 0.1, 70, -189.45),
        (("22-1A", 0.6), 0, 70, -160),
    ],
)
def test_levels_between_points_and_at_high_latitudes(key, share, lat_deg, level_db):
    assert LIMITS[key].level_db(share, lat_deg) == pytest.approx(level_db, abs=0.01)


def test_which_bands_have_limits():
    assert [band_at(DOWN, ghz) is None for ghz in (11, 18.6, 19, 20, 20.21, 28)] == [0, 0, 1, 0, 1, 1]
    assert (band_at(UP, 14).confirmed, band_at(UP, 28).confirmed, band_at(UP, 29)) == (True, False, None)


def test_reference_antennas():
    # At 20 GHz, 0.7 m is 46.70 wavelengths and 5 m is 333.56.
    assert [reference_antenna(m, 20).peak_dbi for m in (0.7, 5)] == pytest.approx([41.09, 58.86], abs=0.01)
    assert reference_antenna(None, 14).gain_dbi([0, 2, 10, 180]) == pytest.approx([32.4, 29.4, 12.4, 0])
