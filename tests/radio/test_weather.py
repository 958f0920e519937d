"""Scripted rain, and the climate of ITU-R P.618."""

import math
import warnings

import numpy as np
import pytest

import twin
from tests.support.helpers import QUICK, assert_resumes_and_replays, system_of, table
from tests.support.invariants import check_run
from tests.support.pole import POLE, POLE_CN_DB
from twin.radio.weather.rain import SHARES, RainStatistics, next_rain_state, tabulate_fades_db
from twin.testing import assert_expectations, assert_in_order, event

TEN_DB = {"at_s": 15, "action": "rain", "gateway": "West", "fade_db": 10, "for_s": 20}
# A tenth gets through, and the noise goes from 398 K to 398 + 0.9 × 275.
TEN_DB_COSTS_DB = 10 + 10 * math.log10(645.5 / 398)


def test_a_fade_weakens_both_signals_and_raises_the_noise(tmp_path):
    one = {"radio.subchannels": 1, "time.slots": 6}
    clear = table(twin.run("tiny", one, out=tmp_path / "clear").path, "links")
    wet = table(twin.run("tiny", one | {"script": [TEN_DB]}, out=tmp_path / "wet").path, "links")
    rained_on = (wet.gateway == "West") & wet.slot.isin([2, 3])
    assert rained_on.any()
    assert wet.fade_db.equals(10.0 * rained_on)
    for column in ("cn_db", "in_db"):
        np.testing.assert_allclose(wet[column], clear[column] - TEN_DB_COSTS_DB * rained_on)


def test_the_controller_knows_only_the_fade_last_reported(tmp_path):
    noise_w = {}

    def spy(problem):
        noise_w[problem.slot] = problem.noise_w[0]
        return np.ones(problem.links, dtype=int)

    twin.run("tiny", {"script": [TEN_DB]}, allocator=spy, slots=6, out=tmp_path)
    known_db = [10 * math.log10(noise_w[slot] / noise_w[0]) for slot in range(6)]
    assert known_db == pytest.approx([0, 0, 0, TEN_DB_COSTS_DB, TEN_DB_COSTS_DB, 0])


@pytest.mark.slow
def test_the_storm(tmp_path):
    run = twin.run("storm", out=tmp_path / "storm")
    assert_expectations(run)
    check_run(run)
    assert_in_order(
        run,
        event("rain", fade_db=15),
        event("rain", fade_db=25),
        event("rain", fade_db=15, reason="expired"),
        "rain_cleared",
        event("rain", fade_db=40),
    )
    links = table(run.path, "links")
    assert set(links.query("gateway == 'Goonhilly'").fade_db) == {0, 15, 40}
    assert (links.available == (links.capacity_bps > 0)).all()
    staying = table(twin.run("storm", {"selection.avoid_fade_db": 99}, out=tmp_path / "staying").path, "links")
    assert (links.fade_db > 0).sum() < 0.6 * (staying.fade_db > 0).sum()
    assert links.capacity_bps.sum() > staying.capacity_bps.sum()


@pytest.mark.parametrize(
    ("action", "said"),
    [({"action": "rain", "gateway": "West"}, "fade_db: is missing"), (TEN_DB | {"fade_db": -3}, "must be more than 0")],
)
def test_wrong_rain_is_refused(action, said):
    with pytest.raises(twin.InputError, match=said):
        twin.load("tiny", {"script": [{"at_s": 0} | action]})


def fades_at(shares, row):
    return np.interp(np.log(shares), np.log(SHARES), row)


@pytest.mark.slow
def test_the_tables_give_iturs_reference_values():
    sites = ((51.5, -0.14, 40, 0), (25.78, -80.22, 40, 0), (1.35, 103.82, 40, 0))
    expected_db = [[0.8816, 3.7027, 10.9597], [3.3018, 13.2536, 32.7209], [4.7495, 21.7442, 44.2199]]
    found_db = [fades_at([0.01, 0.001, 0.0001], row) for row in tabulate_fades_db(sites, 20)]
    np.testing.assert_allclose(found_db, expected_db, atol=5e-5)


@pytest.mark.parametrize(
    ("polarisations", "tilt_deg"),
    [(["vertical"], 90), (["vertical", "horizontal"], 0), (["vertical", "lhcp"], 45), ([None], 45)],
)
def test_the_climate_knows_a_sites_height_and_polarisation(polarisations, tilt_deg):
    heights_m = {"Given": 2390, "From the map": 0, "Above the rain": 6000}
    sites = [{"name": name, "lat_deg": 28.3, "lon_deg": -16.51, "alt_m": alt_m} for name, alt_m in heights_m.items()]
    channels = [{"centre_ghz": 20} | ({"polarisation": each} if each else {}) for each in polarisations]
    overrides = {"gateways.sites": sites, "radio": {"channel_mhz": 20, "channels": channels}}
    fades_db = system_of("tiny", overrides | {"weather": {"climate": True, "elevation_deg": 40}}).climate.fades_db
    with np.errstate(all="ignore"):
        from itur.models.itu618 import rain_attenuation

        expected_db = [rain_attenuation(28.3, -16.51, 20, 40, hs=km, p=0.01, tau=tilt_deg).value for km in (2.39, None)]
    assert [fades_at(0.0001, row) for row in fades_db] == pytest.approx([*expected_db, 0], abs=1e-6)


def test_odd_sites_give_finite_fades_and_no_warnings():
    # High in the Andes, the driest Atacama, the South Pole; on the horizon, just under 5°, and overhead.
    sites = tuple(
        (*place, elevation, 0) for place in ((-27.1, -68.5), (-22, -69.6), (-90, 0)) for elevation in (0, 4.9, 90)
    )
    before = np.geterr()
    with warnings.catch_warnings(action="error"):
        fades_db = tabulate_fades_db(sites, 20)
    assert np.all(np.isfinite(fades_db) & (fades_db >= 0) & (np.diff(fades_db, append=0) <= 0))
    assert (fades_db[-1].max() < 0.01, np.geterr()) == (True, before)


def test_sampled_fades_follow_the_table_and_are_correlated_in_time():
    rng = np.random.default_rng(1)
    climate = RainStatistics(np.tile(-np.log(SHARES / 0.1), (40_000, 1)))  # e⁻ᴬ / 10 exceed A
    first = next_rain_state(None, 10, 5000, rng, 40_000)
    later = next_rain_state(first, 2500, 5000, rng, 40_000)
    assert np.corrcoef(first, later)[0, 1] == pytest.approx(math.exp(-0.5), abs=0.01)
    fade_db = climate.fade_db(later)
    assert [np.mean(fade_db > level) for level in (0, 1, 2)] == pytest.approx(0.1 * np.exp([0, -1, -2]), rel=0.12)


def test_yearly_availability_is_the_share_of_the_year_that_the_margin_covers(tmp_path):
    # London's 0.1 % fade at 40° is 3.7027 dB. Give a link there just that margin over Shannon's threshold of 0 dB.
    london = {"gateways.sites": [{"name": "London", "lat_deg": 51.5, "lon_deg": -0.14, "antennas": 1}], "time.slots": 1}
    london |= {"gateways.source": [], "weather.climate": True}
    [clear] = twin.run("europe", london | {"weather.climate": False}, out=tmp_path / "clear").links().to_pylist()
    costs_db = 3.7027 + 10 * math.log10(1 + 275 / 398 * (1 - 10**-0.37027))
    run = twin.run("europe", london | {"radio.margin_db": clear["cn_db"] - costs_db}, out=tmp_path / "tight")
    assert run.summary["yearly_availability"] == pytest.approx(0.999, abs=1e-6)
    dead = twin.run("tiny", POLE | {"weather.climate": True, "radio.margin_db": POLE_CN_DB + 1}, out=tmp_path / "dead")
    assert (dead.summary["yearly_availability"], dead.summary["availability"]) == (0, 0)


def test_the_climate_survives_resume_and_replay(tmp_path):
    overrides = QUICK | {"weather": {"climate": True, "correlation_s": 30}, "selection.avoid_fade_db": 0.1}
    assert assert_resumes_and_replays("europe", overrides, tmp_path).summary["fade_db_mean"] > 0


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    with pytest.raises(twin.InputError, match=r"weather.climate: .*\[weather\]"):
        twin.load("tiny", {"weather.climate": True})
