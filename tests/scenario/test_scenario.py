import contextlib
from pathlib import Path

import pytest
from hypothesis import given, note
from hypothesis import strategies as st

import twin
from tests.support.helpers import system_of
from twin.scenario.schema import Scenario
from twin.scenario.validation import all_keys

SITE = 'sites = [{ name = "Goonhilly", lat_deg = 50.05, lon_deg = -5.18 }]'


@pytest.fixture
def write(tmp_path):
    def write(text, name="s.toml", encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def test_the_defaults_are_the_papers():
    assert twin.load("paper") == Scenario(name="paper")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[time]\nslot = 3", r"s.toml, line 2: time.slot: no such key. Did you mean 'slots'"),
        ("seed = 1\n[radoi]\nx = 1", r"line 2: radoi: no such key. Did you mean 'radio'"),
        ("[time]\nslots = 2\nseed = 3", r"line 3: time.seed: no such key. Did you mean 'seed'"),
        ("slots = 3", r"Did you mean 'time.slots'"),
        ("[time]\nslots = 0", r"line 2: time.slots: must be a whole number from 1 to .*, not 0"),
        ("[time]\nslots = true", r"must be a whole number"),
        ('[radio]\npower_dbw = "12 dBW"', r"radio.power_dbw: must be a number.*not '12 dBW'"),
        ("[radio]\npower_dbw = nan", r"must be a finite number"),
        ("[radio]\npower_dbw = 12,5", r"line 2: not valid TOML.*power_dbw = 12,5\n.*decimal point"),
        ('[time]\nstart = "01/02/2026"', r"time.start: must be a time such as"),
        ('\n\n[allocator]\nname = "tcfa_gg"', r"line 4: allocator.name: .* Did you mean 'tcfa-gg'"),
        ('[selection]\npolicy = "zzz"', r"selection.policy: .* Choose from: elevation, look-aside"),
        ('[constellation]\nsource = "starlink_gen3"', r"line 2: (?s:.*)Did you mean 'starlink_gen"),
        ('[gateways]\nsource = "nowhere.csv"', r"line 2: gateways.source: .*nowhere.csv does not exist"),
        ('[constellation]\nsource = ["kuiper", "kuiper"]', r"has the shell 'kuiper-1' twice"),
        ("[gateways]\nsource = []", r"gateways: has 0 sites"),
        ("[radio.gateway_antenna]\ngain_dbi = 48", r"line 2: radio.gateway_antenna.gain_dbi: S.1428 has no dish"),
        ("[radio]\nsatellite_antenna = { far_out_dbi = 30 }", r"line 2: .*above the first side lobe"),
        (
            '[[gateways.sites]]\nname = "a"\nlat_deg = 1\nlon_deg = 1\n[[gateways.sites]]\nname = "b"\nlat_deg = 95',
            r"line 7: gateways.sites\[entry 2\].lat_deg: must be at most 90, not 95\n.*lon_deg: is missing",
        ),
        (
            "constellation.shells = [{altitude_km=550, inclination_deg=53, planes=99999, satellites_per_plane=99999}]",
            r"has 9,999,800,001 satellites",
        ),
        ("", r"has no keys"),
        ("a = " + "[" * 5000, r"nested too deeply"),
    ],
)
def test_a_mistake_is_named_with_its_place(write, text, message):
    with pytest.raises(twin.InputError, match=message):
        twin.load(write(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows_reads_like_a_clean_one(write, encoding):
    scenario = twin.load(write('name = "Tromsø"\r\n[time]\r\nslots\xa0= 3\r\n', encoding=encoding))
    assert (scenario.name, scenario.time.slots) == ("Tromsø", 3)


def test_inline_sites_add_to_a_source_and_stand_alone_without_one(write):
    alone, added = write(f"[gateways]\n{SITE}"), write(f'[gateways]\nsource = "starlink_europe"\n{SITE}', "t.toml")
    assert system_of(alone).gateways.names == ("Goonhilly",)
    assert system_of(added).gateways.names[17:] == ("Goonhilly (2)",)
    extra = {"gateways.sites": [{"name": "New", "lat_deg": 0, "lon_deg": 0}]}
    assert len(system_of(write("seed = 2"), extra).gateways) == 116


def test_paths_are_relative_to_the_file_but_overrides_to_the_working_directory(write, tmp_path, monkeypatch):
    write("name,lat,lon\nBeside,0,0", "sub/sites.csv")
    write("name,lat,lon\nHere,0,0", "sites.csv")
    write('[gateways]\nsource = "sites.csv"', "sub/s.toml")
    monkeypatch.chdir(tmp_path)
    assert system_of("sub/s.toml").gateways.names == ("Beside",)
    assert system_of("sub/s.toml", {"gateways.source": Path("sites.csv")}).gateways.names == ("Here",)


def test_a_site_keeps_its_own_antennas_and_mask_and_the_largest_sets_the_subchannels(write):
    sites = write("name,lat,lon,antennas,min_elevation_deg\nA,0,0,40,0\nB,1,1,,", "sites.csv")
    system = system_of("paper", {"gateways.source": sites})
    assert (system.gateways.antennas.tolist(), system.gateways.min_elevation_deg.tolist()) == ([40, 25], [0, 40])
    assert (system.radio.subchannels, system.radio.width_hz[0]) == (40, 12.5e6)


def test_a_loaded_scenario_takes_more_overrides():
    scenario = twin.load(twin.load("tiny", seed=5), {"gateways.antennas": 3})
    assert (scenario.seed, system_of(scenario).radio.subchannels) == (5, 3)


KEYS, KEY_GROUPS = [".".join(key) for key in all_keys()], 30
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.dates() | st.times(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["name", "x"]), inner),
    max_leaves=3,
)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(KEY_GROUPS))
@given(values)
def test_any_value_for_any_key_loads_or_gets_our_own_error(first, value):
    """Drawing a value takes as long as loading it, so each is tried on a group of keys."""
    for key in KEYS[first::KEY_GROUPS]:
        note(key)
        with contextlib.suppress(twin.InputError):
            assert isinstance(twin.load("tiny", {key: value}), Scenario)
