"""The geostationary arc, and a site's own horizon."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.support import reference
from tests.support.helpers import QUICK, table
from twin.network.pointing_masks import arc_angle_deg
from twin.planning.selection.policies import POLICIES
from twin.testing import assert_expectations

_LONGITUDE = np.radians(np.arange(0, 360, 0.02))
ARC_KM = 42_164.2 * np.column_stack([np.cos(_LONGITUDE), np.sin(_LONGITUDE), 0 * _LONGITUDE])


def plain_angle_deg(site_km, up, boresight):
    paths = (ARC_KM - site_km)[(ARC_KM - site_km) @ up >= 0]
    return np.degrees(np.arccos(np.max(paths @ boresight / np.linalg.norm(paths, axis=1), initial=-1)))


def aim_from(lat_deg, lon_deg, azimuth_deg, elevation_deg):
    row = {"gateway": "", "azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg, "range_km": 1}
    [(site_km, up, tip_km)] = reference.place_links(
        [row], [{"name": "", "lat_deg": lat_deg, "lon_deg": lon_deg, "alt_m": 0}]
    )
    return site_km, up, tip_km - site_km


@pytest.mark.parametrize(
    ("lat_deg", "azimuth_deg", "elevation_deg", "alpha_deg"),
    [(0, 0, 60, 30), (40, 77, 90, 46.276), (40, 180, 30, 13.724), (40, 135, 45, 10.279), (55, 90, 25, 27.503)],
)
def test_the_angles_derived_on_the_sphere_of_s1503(lat_deg, azimuth_deg, elevation_deg, alpha_deg):
    _, up, boresight = aim_from(lat_deg, 0, azimuth_deg, elevation_deg)
    assert arc_angle_deg(np.array([0]), boresight[None], 6378.145 * up[None], up[None]) == pytest.approx(
        [alpha_deg], abs=5e-4
    )


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 360), st.floats(0, 90))
def test_the_search_finds_what_a_fine_scan_does(lat_deg, lon_deg, azimuth_deg, elevation_deg):
    site_km, up, boresight = aim_from(lat_deg, lon_deg, azimuth_deg, elevation_deg)
    [found_deg] = arc_angle_deg(np.array([0]), boresight[None], site_km[None], up[None])
    assert -1e-3 < plain_angle_deg(site_km, up, boresight) - found_deg < 0.025


@pytest.mark.parametrize("policy", [name for name in POLICIES if name != "demand"])  # It needs traffic.
def test_no_link_is_inside_the_exclusion_angle(policy, tmp_path):
    overrides = QUICK | {
        "selection.policy": policy,
        "selection.gso_exclusion_deg": 18,
        "gateways.min_elevation_deg": 25,
    }
    run = twin.run("europe", overrides | {"constellation.source": "starlink_gen1"}, slots=2, out=tmp_path)
    placed = reference.place_links(run.links(1).to_pylist(), run.system.gateways.rows())
    angles_deg = [plain_angle_deg(site, up, (at - site) / np.linalg.norm(at - site)) for site, up, at in placed]
    assert 18 <= min(angles_deg) < 21


def test_the_cost_in_links_is_the_difference_of_two_runs(tmp_path):
    overrides = QUICK | {"constellation.source": "starlink_gen1"}
    free, barred = (
        twin.run("europe", overrides | {"selection.gso_exclusion_deg": deg}, slots=5, out=tmp_path / str(deg)).summary
        for deg in (0, 22)
    )
    assert barred["links_barred_mean"] == pytest.approx(free["links_mean"] - barred["links_mean"])
    assert barred["links_barred_mean"] > 5 > free["links_barred_mean"] == 0


def test_no_link_is_under_a_sites_horizon(tmp_path):
    hill = {"name": "Lepe", "horizon_deg": [[270, 0], [0, 90], [90, 0]]}  # across north, where the azimuth wraps
    links = table(twin.run("europe", QUICK | {"gateways.adjust": [hill]}, slots=10, out=tmp_path).path, "links")
    clear = links.elevation_deg >= 90 - np.minimum(links.azimuth_deg, 360 - links.azimuth_deg)
    assert clear[links.gateway == "Lepe"].all()
    assert (links.gateway == "Lepe").sum() == 80
    assert not clear[links.gateway != "Lepe"].all()


def test_a_wall_that_ends_at_north_bars_only_its_own_quadrant(tmp_path):
    wall = {"name": "Lepe", "horizon_deg": [[0, 5], [270, 5], [270, 89], [360, 89]]}
    links = table(twin.run("europe", QUICK | {"gateways.adjust": [wall]}, slots=10, out=tmp_path).path, "links")
    assert set(links.query("gateway == 'Lepe' and elevation_deg < 89").azimuth_deg // 90) == {0, 1, 2}


@pytest.mark.slow
def test_starlink_ka_meets_its_expectations(tmp_path):
    run = twin.run("starlink-ka", slots=4, out=tmp_path)
    assert_expectations(run)
    for channel in run.summary["channels"]:
        low, high = channel["frequency_ghz"] - 0.125, channel["frequency_ghz"] + 0.125
        assert 17.8 <= low < high <= 18.6 or 18.8 <= round(low, 9) < round(high, 9) <= 19.3
