"""Channel plans, modems, per-site equipment and flux density."""

import math

import numpy as np
import pytest

import twin
from tests.support import reference
from tests.support.helpers import QUICK, assert_resumes_and_replays, system_of, table
from tests.support.invariants import check_run
from tests.support.pole import POLE, POLE_CN_DB
from twin.planning.allocators.registry import ALLOCATORS
from twin.radio.modem import Modem
from twin.radio.regulation.pfd import scaling_db

pytestmark = pytest.mark.filterwarnings("ignore:subchannels overlap", "ignore:radio.frequency_ghz and bandwidth")
CHANNELS = [(18.0, "rhcp"), (18.0, "lhcp"), (18.01, "vertical"), (19.5, "rhcp"), (20.0, "rhcp")]
PLAN = QUICK | {"radio.channel_mhz": 20, "radio.cross_polar_db": 20, "gateways.antennas": 4}
PLAN["radio.channels"] = [{"centre_ghz": ghz, "polarisation": hand} for ghz, hand in CHANNELS]
# By hand: the hands are 20 dB apart; the linear channel shares half its width with each, and half of their power.
SHARES = np.array(
    [[1, 0.01, 0.25, 0, 0], [0.01, 1, 0.25, 0, 0], [0.25, 0.25, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]]
)
# One satellite over the North Pole at the start, 571.385 km above a gateway there.


def only_link(folder, **site):
    overrides = {key.replace("__", "."): site.pop(key) for key in list(site) if "__" in key}
    overrides["gateways.sites"] = [POLE["gateways.sites"][0] | site]
    [link] = twin.run("tiny", POLE | overrides, out=folder).links().to_pylist()
    return link


def test_interference_across_channels_matches_the_double_loop(tmp_path):
    run = assert_resumes_and_replays("europe", PLAN | {"allocator.name": "aggregate"}, tmp_path)
    rows = run.links(2).to_pylist()
    placed = reference.place_links(rows, run.system.gateways.rows())
    for v, victim in enumerate(rows):
        total = sum(
            reference.coupling(placed[v], placed[s], 20e6)
            * SHARES[victim["subchannel"] - 1, source["subchannel"] - 1]
            * (20 / source["frequency_ghz"]) ** 2
            for s, source in enumerate(rows)
            if s != v
        )
        assert victim["in_db"] == pytest.approx(10 * math.log10(total), abs=0.002)
        assert victim["frequency_ghz"] == CHANNELS[victim["subchannel"] - 1][0]
        path_db = 20 * math.log10(victim["range_km"] / 571.385 * victim["frequency_ghz"] / 20)
        assert victim["cn_db"] == pytest.approx(POLE_CN_DB - path_db, abs=0.002)


@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_a_site_keeps_to_its_subchannels(allocator, tmp_path):
    overrides = PLAN | {"gateways.adjust": [{"name": "Lepe", "subchannels": [2, 5]}]}
    overrides |= {"script": [{"at_s": 15, "action": "controller_down"}], "allocator.spare_subchannels": "graph"}
    run = twin.run("europe", overrides, allocator=allocator, slots=5, out=tmp_path)
    check_run(run)
    lepe = table(run.path, "links").query("gateway == 'Lepe'")
    assert set(lepe.subchannel) | set(lepe.extra_subchannel.dropna()) == {2, 5}


def test_an_equal_band_gives_each_subchannels_frequency(paper_run):
    links = table(paper_run.path, "links")
    np.testing.assert_allclose(links.frequency_ghz, 19.74 + 0.02 * links.subchannel)
    assert links.pfd_margin_db.isna().all()  # Article 21 has no mask above 19.7 GHz


def test_s2131_gives_the_published_efficiencies_and_losses():
    modem, c_n = Modem(kind="s2131", roll_off=0, margin_db=0), 10 ** (np.array([5, 10, 15, 20]) / 10)
    assert modem.efficiency(c_n) == pytest.approx([1.3623, 2.2813, 3.3503, 4.5693], abs=5e-5)
    assert 100 - 100 * modem.efficiency(c_n / (1 + 10**-1.22)) / modem.efficiency(c_n) == pytest.approx(
        [3.1, 2.2, 1.7, 1.4], abs=0.05
    )
    assert modem.efficiency(np.array([0, 0.128, 1e9])).tolist() == [0, 0, 5.944]


@pytest.mark.parametrize(
    ("es_n0_db", "bits"), [(-2.86, 0), (-2.84, 0.434841), (10, 2.856231), (16.56, 4.936639), (50, 5.900855)]
)
def test_dvb_s2x_takes_the_best_mode_that_closes(es_n0_db, bits):
    modem, snr_db = Modem(kind="dvb-s2x", roll_off=0.25, margin_db=2), np.array([es_n0_db + 2 - 0.9691])  # 1.25 in dB
    assert modem.efficiency(10 ** (snr_db / 10)) == pytest.approx([bits / 1.25])
    assert modem.available(snr_db) == [bits > 0]


def test_a_sites_own_dish_and_noise_count(tmp_path):
    link = only_link(tmp_path, gain_dbi=50, noise_temperature_k=199, radio__capacity="dvb-s2x")
    assert link["cn_db"] == pytest.approx(POLE_CN_DB + 4.24 + 3.010, abs=0.002)
    assert link["capacity_bps"] == pytest.approx(20e6 / 1.1 * 5.900855)


def test_own_patterns_travel_with_the_run(tmp_path):
    (tmp_path / "dish.csv").write_text("angle_deg,gain_dbi\n0,45\n2,20\n40,-10\n")
    overrides = QUICK | {"radio.gateway_antenna.table": tmp_path / "dish.csv"}
    overrides |= {
        "radio.satellite_antenna.table": [[0, 30], [5, 0]],
        "gateways.adjust": [{"name": "Ibi", "gain_dbi": 48}],
    }
    run = assert_resumes_and_replays("europe", overrides, tmp_path)
    assert (run.path / "inputs/dish.csv").is_file()
    links = table(run.path, "links")
    expected_db = POLE_CN_DB - 5 - 0.76 - 20 * np.log10(links.range_km / 571.385) - 10 * np.log10(62.5 / 20)
    np.testing.assert_allclose(links.cn_db, expected_db + 3 * (links.gateway == "Ibi"), atol=0.002)


def test_the_papers_power_against_the_mask_of_the_band_below(tmp_path):
    # 47 dBW of EIRP, less 126.131 dB for the sphere and 13.010 for 20 MHz, is -92.141; the mask is -105.
    assert only_link(tmp_path, radio__frequency_ghz=19)["pfd_margin_db"] == pytest.approx(-12.859, abs=0.002)


@pytest.mark.parametrize(
    ("satellites", "visible", "x_db"), [(50, 9, 0), (288, 9, 10), (999, 9, 20.304), (4408, 50, 20.3), (6001, 1000, 31)]
)
def test_the_masks_scaling_with_the_constellations_size(satellites, visible, x_db):
    assert scaling_db(satellites, visible) == pytest.approx(x_db, abs=0.001)


def test_the_cap_keeps_every_link_under_the_mask_all_through_its_slot(tmp_path):
    overrides = PLAN | {"power.pfd_cap": True, "gateways.min_elevation_deg": 10, "constellation.source": "oneweb_gen1"}
    run = twin.run("europe", overrides | {"radio.power_dbw": 25}, slots=3, out=tmp_path)
    system, links, margins_db = run.system, run.links(1).to_pylist(), []
    assert (run.summary["over_pfd_share"], min(link["elevation_deg"] for link in links) < 20) == (0, True)
    for share in np.linspace(0, 1, 11):
        position_km = system.constellation.positions(system.time_of(1, share)).km
        for link in (link for link in links if link["frequency_ghz"] < 19.3):
            site = system.gateways.rows()[system.gateways.names.index(link["gateway"])]
            site_km, _, _, up = reference.site_frame(site["lat_deg"], site["lon_deg"])
            path_km = position_km[system.constellation.number_of[link["satellite"]]] - site_km
            flux = link["power_dbw"] + 35 - 10 * math.log10(4 * math.pi * (path_km @ path_km) * 1e6 * 20)
            x_db, elevation_deg = (588 + 402) / 69, 90 - reference.angle_deg(path_km, up)
            margins_db.append(min(-115 - x_db + (10 + x_db) * (elevation_deg - 5) / 20, -105) - flux)
    assert 0 <= min(margins_db) < 0.03


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"radio.channels": [{"centre_ghz": 18}]}, "radio.channels: need a width"),
        ({"radio.channel_mhz": 250}, "radio.channels, which are not given"),
        (PLAN | {"radio.subchannels": 9}, "is not the number of radio.channels, 5"),
        (PLAN | {"radio.channels": [{"centre_ghz": 18}] * 2}, r"channels\[entry 2\]: repeats"),
        (PLAN | {"radio.channels": [{"centre_ghz": 18000}]}, "must be at most 300"),
        ({"gateways.adjust": [{"name": "Wset", "antennas": 1}]}, "Did you mean 'West'"),
        ({"gateways.adjust": [{"name": "West", "subchannels": 3}]}, "'West' lists subchannel 3"),
        ({"gateways.adjust": [{"name": "West", "gain_dbi": 48}]}, "the gain_dbi of 'West': S.1428 has no dish"),
        ({"gateways.adjust": [{"name": "West", "horizon_deg": [10, 20]}]}, "must be a list of pairs"),
        ({"radio.gateway_antenna": {"pattern": "s580", "gain_dbi": 40}}, "Give 42.38 or more"),
        ({"radio.gateway_antenna.table": "missing.csv"}, "missing.csv does not exist"),
    ],
)
def test_a_wrong_plan_is_refused(overrides, said):
    with pytest.raises(twin.InputError, match=said):
        twin.load("tiny", overrides)


def test_a_graph_allocator_is_warned_of_overlapping_subchannels():
    assert any("Use the allocator aggregate" in warning for warning in system_of("tiny", PLAN).inputs.warnings)
