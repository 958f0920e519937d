from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import reference
from tests.support.helpers import system_of
from tests.support.links import form_links
from twin.network.geometry import look_angles_deg
from twin.network.sites import place_gateways
from twin.network.visibility import find_candidates
from twin.orbits.positions import Positions
from twin.orbits.walker import ANCHOR, Shell, WalkerOrbits
from twin.planning.selection.policies import by_elevation, looking_aside
from twin.planning.selection.view import View
from twin.readers.stations.site import Site

sites = st.builds(
    Site,
    name=st.just("site"),
    lat_deg=st.floats(-90, 90),
    lon_deg=st.floats(-180, 360),
    alt_m=st.floats(-400, 6000),
    antennas=st.integers(1, 6),
    min_elevation_deg=st.floats(0, 70),
)


def gateways_at(*sites):
    return place_gateways(
        [
            replace(
                s,
                antennas=s.antennas or 4,
                min_elevation_deg=10 if s.min_elevation_deg is None else s.min_elevation_deg,
            )
            for s in sites
        ]
    )


def choose(position_km, gateways, policy=by_elevation):
    positions = Positions(position_km, ~np.isnan(position_km[:, 0]))
    seen = {"candidates": find_candidates(positions, gateways), "position_km": position_km, "gateways": gateways}
    seen |= {"free_beams": np.ones(len(position_km), np.int64), "accepted_bps": None, "rate_bps": None}
    view = View(
        **seen, on_air=None, at_its_end=None, slot_s=10, slew_deg_per_s=None, look_aside_deg=25, options={}, rng=None
    )
    rows = policy(view)
    return [view.satellite[rows[view.gateway[rows] == g]].tolist() for g in range(len(gateways))]


@given(st.lists(sites, min_size=1, max_size=6), st.integers(0, 2**32), st.sampled_from([700, 2000, 36_000]))
def test_selection_equals_the_plain_loop(sites, seed, highest_km):
    rng = np.random.default_rng(seed)
    position_km = rng.normal(size=(1500, 3))
    position_km *= (6378 + rng.uniform(300, highest_km, (1500, 1))) / np.linalg.norm(position_km, axis=1, keepdims=True)
    position_km[::50] = np.nan  # as SGP4's failures are
    gateways = gateways_at(*sites, *sites[:2])  # shared sites must compete
    assert choose(position_km, gateways) == reference.take_turns(position_km, gateways.rows())
    assert choose(position_km, gateways, looking_aside) == reference.take_turns(position_km, gateways.rows(), 25)


def test_selection_equals_the_plain_loop_on_the_papers_system():
    system = system_of("paper")
    position_km = system.constellation.positions(system.time_of(100)).km
    assert choose(position_km, system.gateways) == reference.take_turns(position_km, system.gateways.rows())


@pytest.mark.parametrize("places", [((10, 180), (10, -180)), ((90, 0), (90, 120))])
def test_two_spellings_of_one_place_see_the_same_sky(places):
    shell = Shell(name="polar", altitude_km=1200, inclination_deg=90, planes=12, satellites_per_plane=41)
    position_km, seen = WalkerOrbits(shell, rank=1).teme_km(ANCHOR), []
    for lat_deg, lon_deg in places:
        gateways = gateways_at(Site(name="a", lat_deg=lat_deg, lon_deg=lon_deg))
        links = form_links(choose(position_km, gateways), position_km, gateways)
        azimuth_deg, elevation_deg = look_angles_deg(links, gateways)
        assert len(links) == 4
        assert np.isfinite(azimuth_deg).all()
        seen.append([elevation_deg, links.range_km])
    np.testing.assert_allclose(*seen)


def test_bundled_site_lists_have_their_sizes():
    for name, size in {"starlink_115": 115, "starlink_332": 332, "starlink_europe": 17}.items():
        system = system_of("tiny", {"gateways.source": name, "gateways.sites": []})
        assert (len(system.gateways), system.inputs.warnings) == (size, [])
