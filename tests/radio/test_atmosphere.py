"""Gas, cloud and scintillation, rain at each link's elevation, and the weather that near sites share."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import twin
from tests.support.helpers import assert_resumes_and_replays, system_of, table
from tests.support.telemetry import shadow
from twin.radio.weather.propagation import Fades, scaled_fade_db
from twin.radio.weather.rain import next_rain_state, quiet_itur
from twin.radio.weather.spatial import mixing_matrix, sample_levels
from twin.simulation.engine import Engine

pytestmark = pytest.mark.slow  # itur takes seconds to load its maps
ALL = {"climate": True, "spatial": True, "atmosphere": True}
PLACES = {"Manaus": (-2.92674, -59.99778), "London": (51.5, -0.14), "Miami": (25.78, -80.22)}
SITES = [{"name": name, "lat_deg": lat, "lon_deg": lon} for name, (lat, lon) in PLACES.items()]
LAT_DEG, LON_DEG = np.array(list(PLACES.values())).T
EVERY = np.arange(len(SITES))
# With this seed it rains at West.
CHANGEABLE = {"weather": ALL | {"correlation_s": 20}, "uplink": {"target_cn_db": 15}, "seed": 2}
RAIN = {"at_s": 20, "action": "rain", "gateway": "West", "fade_db": 6, "for_s": 30}


def system_in(weather):
    return system_of("tiny", {"gateways.sites": SITES, "uplink": {"frequency_ghz": 28}, "weather": weather})


def by_itur_db(direction, elevation_deg, percent, **parts):
    ghz, gain_dbi = [(20, 45.76), (28, 49.5)][direction]
    dish_m = 0.2998 / ghz / np.pi * np.sqrt(10 ** (gain_dbi / 10) / 0.5)  # itur's dishes are 50 % efficient.
    with quiet_itur():
        import itur

        return itur.atmospheric_attenuation_slant_path(
            LAT_DEG, LON_DEG, ghz, elevation_deg, percent, dish_m, **parts
        ).value


@pytest.mark.parametrize("direction", [0, 1])
def test_a_link_has_iturs_total_attenuation_at_its_own_elevation(direction):
    system, rng = system_in(ALL), np.random.default_rng(direction)
    propagation = system.propagation[direction]
    for percent in (0.003, 0.01, 0.07, 0.4, 1, 5):
        elevation_deg, level = rng.uniform(5, 89, 3), np.full(3, norm.isf(percent / 100))
        fade_db = propagation.link_fade_db(Fades(system.climate.fade_db(level), level), EVERY, elevation_deg)
        assert fade_db == pytest.approx(by_itur_db(direction, elevation_deg, percent), rel=0.02)
        assert propagation.yearly_outage_share(EVERY, elevation_deg, fade_db) == pytest.approx(percent / 100)
    assert propagation.yearly_outage_share(EVERY, elevation_deg, np.array([0.01, -1, 999])) == pytest.approx(
        [1, 1, 1e-5]
    )


def test_at_manaus_a_high_link_no_longer_gets_the_rain_of_the_minimum_elevation():
    """For 0.1 % of a year at 18.54 GHz, itur gives rain of 31.08 dB at 20°, and 17.96 dB at 40°."""
    level, found_db = np.full(3, norm.isf(0.001)), {}
    overrides = {"gateways": {"sites": SITES, "source": [], "min_elevation_deg": 20}, "radio.frequency_ghz": 18.54}
    for atmosphere in (False, True):
        system = system_of("tiny", overrides | {"weather": {"climate": True, "atmosphere": atmosphere}})
        fades = Fades(system.climate.fade_db(level), level)
        [found_db[atmosphere]] = system.propagation[0].link_fade_db(fades, np.array([0]), np.array([40.0]))
    assert found_db[False] == pytest.approx(31.08, abs=0.01)
    assert 17.96 < found_db[True] < 17.96 + 3  # Gas, cloud and scintillation come on top.


@pytest.mark.parametrize("atmosphere", [False, True])
def test_a_long_series_has_the_shares_of_p618_in_both_directions(atmosphere):
    system, rng = system_in(ALL | {"atmosphere": atmosphere}), np.random.default_rng(1)
    copies = 200  # The series of so many independent worlds advance together.
    mixing, state, levels = np.kron(np.eye(copies), system.fade_mixing), None, []
    for _ in range(4000):
        state = next_rain_state(state, 5000, 5000, rng, 3 * copies, mixing)
        levels.append(state.reshape(copies, 3))
    elevation_deg = np.full(3, 52.0) if atmosphere else system.gateways.min_elevation_deg
    parts = dict.fromkeys(("include_gas", "include_clouds", "include_scintillation"), atmosphere)
    steps = np.linspace(0, 5, 251)
    by_step = [Fades(system.climate.fade_db(level), level) for level in np.outer(steps, np.ones(3))]
    for direction, propagation in enumerate(system.propagation):
        # A fade follows from its level alone, so a fine table of the links' fades serves the whole series.
        table_db = np.array([propagation.link_fade_db(fades, EVERY, elevation_deg) for fades in by_step])
        fade_db = np.array([np.interp(np.concatenate(levels)[:, g], steps, table_db[:, g]) for g in EVERY]).T
        for percent in (1, 0.1, 0.01):
            found = 100 * np.mean(fade_db > by_itur_db(direction, elevation_deg, percent, **parts), axis=0)
            assert np.all((percent / 1.5 < found) & (found < 1.5 * percent))


def test_levels_are_correlated_as_p1853_says():
    along_km = np.array([0, 0, 10, 100, 300])
    expected = [1, 1, 0.8322, 0.3853, 0.2818]  # 0.59 exp(-d/31) + 0.41 exp(-d/800), by hand
    mixing, rng = mixing_matrix(np.outer(along_km, [0, 0.6, 0.8]) + np.array([6371, 0, 0])), np.random.default_rng(1)
    series = [None]
    for _ in range(30_000):
        series.append(next_rain_state(series[-1], 5000, 5000, rng, 5, mixing))
    for levels in (np.array(series[1:]), sample_levels(mixing, rng, 30_000, 5)):
        assert np.corrcoef(levels.T)[0] == pytest.approx(expected, abs=0.03)
        assert levels.std(axis=0) == pytest.approx(1, abs=0.03)
        assert levels[:, 0] == pytest.approx(levels[:, 1], abs=1e-4)


@pytest.mark.parametrize("spatial", [False, True])
def test_two_sites_at_one_place_share_their_weather_only_with_spatial(spatial):
    sites = [SITES[0], SITES[0] | {"name": "Next door"}]
    engine = Engine(system_of("tiny", {"gateways.sites": sites, "weather": {"climate": True, "spatial": spatial}}))
    engine.step()
    first, second = engine.state.ground.fades.level
    assert (abs(first - second) < 1e-4) == spatial


def test_scripted_rain_is_added_as_given_and_gas_is_not_taken_for_rain(tmp_path):
    clear = {"weather.atmosphere": True, "uplink": {"frequency_ghz": 28}, "time.slots": 6}
    dry, wet = (twin.run("tiny", clear | {"script": each}, out=tmp_path / str(len(each))) for each in ([], [RAIN]))
    assert not table(dry.path, "gateways").fade_db.any()
    assert set(table(wet.path, "gateways").fade_db) == {0, 6}
    for name, rain_db in {"links": 6, "uplinks": scaled_fade_db(6, 20, 28)}.items():
        before, after = table(dry.path, name), table(wet.path, name)
        rained_on = (after.gateway == "West") & after.slot.between(2, 4)
        np.testing.assert_allclose(after.fade_db - before.fade_db, rain_db * rained_on, atol=1e-9)


def test_without_the_climate_a_link_meets_the_median_gas_and_spatial_gets_a_warning():
    system, elevation_deg = system_in(ALL | {"climate": False}), np.array([12.0, 33, 77])
    assert "weather.spatial has no effect without weather.climate" in system.warnings
    for direction, propagation in enumerate(system.propagation):
        gas_db = by_itur_db(
            direction, elevation_deg, 50, include_rain=False, include_clouds=False, include_scintillation=False
        )
        assert propagation.link_fade_db(Fades(np.zeros(3)), EVERY, elevation_deg) == pytest.approx(gas_db)


def test_odd_sites_give_finite_attenuations_and_no_warnings():
    places = [(-27.1, -68.5, 0), (-90, 0, 0), (90, 0, 0), (31.5, 35.5, -430), (28, 86.9, 8800), (0, 360, 0)]
    sites = [{"name": str(place), "lat_deg": place[0], "lon_deg": place[1], "alt_m": place[2]} for place in places]
    with warnings.catch_warnings(action="error"):
        total_db = system_of("tiny", {"gateways.sites": sites, "weather": ALL}).propagation[0].atmosphere.total_db
    assert np.all((total_db >= 0) & (total_db < 1000))
    assert np.delete(total_db, 1, axis=0).all()  # The maps of water vapour have no value at the South Pole.


def test_the_atmosphere_is_refused_with_one_elevation_for_all():
    with pytest.raises(twin.InputError, match=r"weather.elevation_deg: cannot go with weather.atmosphere"):
        twin.load("tiny", {"weather": {"atmosphere": True, "elevation_deg": 40}})


def test_the_weather_survives_resume_replay_and_fork_and_reading_needs_no_itur(tmp_path, cli, monkeypatch):
    whole = assert_resumes_and_replays("tiny", CHANGEABLE, tmp_path)
    assert table(whole.path, "gateways").fade_db.any()
    assert cli("fork", whole.path, "--at", 3, "--for", 5, "--out", "fork").status == 0
    assert twin.open_run("fork").uplinks().equals(whole.uplinks(range(3, 8)))
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    assert twin.open_run(whole.path).system.propagation[0].atmosphere is None


def test_a_forecast_holds_the_level_and_follows_the_elevation():
    engine = Engine(system_of("tiny", CHANGEABLE))
    engine.step()
    fades, future = engine.state.ground.fades, engine.fork(replace(engine.system, is_forecast=True))
    for _ in range(3):
        links = future.step().links
        expected_db = engine.system.propagation[0].link_fade_db(fades, links.gateway, links.elevation_deg)
        assert np.array_equal(links.fade_db, expected_db)


def test_a_links_table_is_valid_telemetry_whatever_weather_the_twin_would_have_drawn(tmp_path):
    real = twin.run("tiny", CHANGEABLE | {"script": [RAIN]}, slots=8, out=tmp_path / "real")
    real.links().to_pandas().to_parquet(tmp_path / "links.parquet")
    run = shadow("tiny", CHANGEABLE | {"seed": 99}, tmp_path / "links.parquet", tmp_path / "shadow")
    assert run.summary["telemetry"]["residual_rms_db"] < 1e-6
    assert run.links()["fade_db"].equals(real.links()["fade_db"])


def test_a_gateways_reported_rain_lies_on_the_median_atmosphere(tmp_path):
    (tmp_path / "t.csv").write_text("time,gateway,antenna,fade_db\n2026-01-01T00:00:00Z,West,,7\n")
    run = shadow("tiny", CHANGEABLE, tmp_path / "t.csv", tmp_path / "shadow")
    links, atmosphere = (
        table(run.path, "links").query("gateway == 'West'"),
        system_of("tiny", CHANGEABLE).propagation[0].atmosphere,
    )
    median_db = atmosphere.exceeded_db(np.zeros(len(links), int), links.elevation_deg.to_numpy())[:, -1]
    assert len(links)
    assert links.fade_db.to_numpy() == pytest.approx(7 + median_db)
