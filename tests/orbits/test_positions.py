"""A satellite without a position is masked, and everything that reads positions goes by the mask."""

from datetime import timedelta

import numpy as np
import pytest

from tests.support.helpers import system_of
from tests.support.links import form_links
from twin.network.geometry import advance_links, slew_angle_deg
from twin.network.visibility import find_candidates
from twin.orbits.constellation import Constellation
from twin.orbits.positions import Positions
from twin.orbits.walker import ANCHOR, Shell, WalkerOrbits
from twin.planning.selection.passes import remaining_s

OVERHEAD_KM = [6928.137, 0, 0]  # 550 km above the first gateway of `tiny`
MISSING = [np.nan] * 3


def positions_of(*rows_km):
    km = np.array(rows_km, dtype=float)
    return Positions(km, ~np.isnan(km[:, 0]))


class Tabulated:
    """A third kind of orbits, which the package knows only through the protocol."""

    ends_s = None
    shell_name, reloadable, epochs_s = None, True, np.array([ANCHOR.timestamp()])

    def __init__(self, **km_by_name):
        self.names, self._positions = list(km_by_name), positions_of(*km_by_name.values())

    def positions(self, when):
        return self._positions


def test_a_reload_retires_satellites_and_only_the_others_count_as_unplaced():
    shell = WalkerOrbits(Shell(name="s", altitude_km=550, inclination_deg=53, planes=1, satellites_per_plane=2), 0)
    before = Constellation([(shell, 0), (Tabulated(a=OVERHEAD_KM, b=MISSING), 0)])
    assert before.unplaced(before.positions(ANCHOR), ANCHOR).tolist() == [3]

    after = before.with_elements({0: Tabulated(c=MISSING, b=OVERHEAD_KM)}, [("c", 0)])
    positions = after.positions(ANCHOR)
    assert positions.valid.tolist() == [True, True, False, True, False]
    assert np.isnan(positions.km[~positions.valid]).all()
    assert positions.km[3].tolist() == OVERHEAD_KM
    assert after.unplaced(positions, ANCHOR).tolist() == [4]
    assert after.shells == {"s": range(2)}
    assert after.element_ages_s(ANCHOR + timedelta(hours=1)).tolist() == [3600]


@pytest.mark.parametrize("valid", [[False, True, False], [False, False, False]])
def test_candidates_go_by_the_mask(valid):
    candidates = find_candidates(Positions(np.array([OVERHEAD_KM] * 3), np.array(valid)), system_of("tiny").gateways)
    assert set(candidates.satellite.tolist()) == set(np.flatnonzero(valid).tolist())


def test_a_satellite_that_loses_its_position_stays_where_it_was_and_has_no_time_left():
    gateways = system_of("tiny").gateways
    links = form_links([[0, 1], []], np.array([OVERHEAD_KM, OVERHEAD_KM]), gateways)
    later = positions_of(MISSING, [6927.8, 70, 0])
    assert advance_links(links, later, gateways).satellite_km.tolist() == [OVERHEAD_KM, [6927.8, 70, 0]]
    lost_s, passing_s = remaining_s(links, later, 10, gateways)
    assert lost_s == 0 < passing_s


def test_a_slew_from_a_satellite_without_a_position_is_half_a_turn():
    old, new = positions_of([1, 0, 0], MISSING), positions_of([1, 1, 0], [1, 1, 0])
    assert slew_angle_deg(np.zeros((2, 3)), old, new) == pytest.approx([45, 180])
