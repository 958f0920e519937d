"""What `twin init` writes reads back as the same scenario."""

import re
import tomllib

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import twin
from tests.support.helpers import QUICK, assert_same_tables
from twin.planning.allocators.registry import ALLOCATORS
from twin.scenario.loading import load_scenario
from twin.scenario.schema.effects import RULES, keys_without_effect
from twin.scenario.template import commented_toml, inline_item

VALUES = st.recursive(
    st.text() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=8,
)


@given(VALUES)
@example({"\x1b": "\x1b", "": [{"a.b": 1}, 2]})
def test_any_option_reads_back_as_it_was(value):
    assert tomllib.loads(f"key = {inline_item(value).as_string()}") == {"key": value}


def written(name, overrides=None):
    return tomllib.loads(commented_toml(load_scenario(name, overrides or {})))


def test_every_example_is_toml_once_uncommented_and_lands_in_its_own_table():
    text = re.sub(r"^# (\w+ = |\[[\w.]+\]$)", r"\1", commented_toml(twin.load("paper")), flags=re.MULTILINE)
    uncommented = tomllib.loads(text)
    assert uncommented["records"]["max_bytes"] == "20 GB"
    assert uncommented["radio"]["gateway_antenna"]["table"][0] == [0, 45]
    assert uncommented["uplink"]["gateway_antenna"]["gain_dbi"] == 49.5
    assert uncommented.keys() == twin.Scenario.model_fields.keys()
    assert "uplink" not in written("paper")


@pytest.mark.parametrize(
    ("table", "key", "without", "beside"),
    [
        ("allocator", "searches", {"allocator.name": "aggregate"}, {"allocator.name": "exact"}),
        ("allocator", "temperature", {}, {"allocator.name": "mine:plan"}),
        ("allocator", "starts", {}, {"script": [{"at_s": 9, "action": "set", "key": "allocator.name", "value": "gg"}]}),
        ("selection", "look_aside_deg", {}, {"selection.policy": "look-aside"}),
        ("radio", "frequency_ghz", {"radio.channels": [{"centre_ghz": 20}]}, {}),
        ("radio", "roll_off", {}, {"radio.capacity": "dvb-s2x"}),
        ("weather", "correlation_s", {}, {"weather.climate": True}),
        ("signalling", "retries", {}, {"signalling.loss": 0.1}),
    ],
)
def test_a_key_is_written_only_where_it_has_an_effect(table, key, without, beside):
    assert key not in written("paper", without)[table]
    assert key in written("paper", beside)[table]


def test_a_neighbour_keeps_only_the_keys_that_have_an_effect():
    radio = {"channel_mhz": 20, "channels": [{"centre_ghz": 20}]}
    other = {"name": "Other", "constellation": {"source": ["kuiper"]}, "gateways": {"source": ["starlink_europe"]}}
    found = written("paper", {"neighbours": [other | {"radio": radio | {"frequency_ghz": 19}}]})
    assert found["neighbours"] == [other | {"radio": radio}]


def test_the_rules_name_real_keys():
    assert all(set(rule.keys.split()) <= rule.section.model_fields.keys() for rule in RULES)


@pytest.mark.slow
@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_the_numbers_that_are_left_out_do_not_change_a_run(allocator, tmp_path):
    crowded = QUICK | {
        "allocator.name": allocator,
        "allocator.solver_work": 0.01,
        "radio.subchannels": 4,
        "time.slots": 2,
    }
    scenario = load_scenario("europe", crowded)
    changed = {
        f"{table}.{key}": value + 1 if isinstance(value, int) else value * 1.5
        for table in ("allocator", "selection", "power", "signalling", "radio", "weather")
        for key in keys_without_effect(getattr(scenario, table), scenario)
        if type(value := getattr(getattr(scenario, table), key)) in (int, float)
    }
    assert len(changed) > 15
    runs = [twin.run(scenario, each, out=tmp_path / str(len(each))) for each in ({}, changed)]
    assert_same_tables(*(run.path for run in runs))
