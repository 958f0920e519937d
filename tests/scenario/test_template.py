"""What `twin init` writes reads back as the same scenario."""

import re
import tomllib

from hypothesis import example, given
from hypothesis import strategies as st

import twin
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


def test_every_example_is_toml_once_uncommented_and_lands_in_its_own_table():
    text = re.sub(r"^# (\w+ = )", r"\1", commented_toml(twin.load("paper")), flags=re.MULTILINE)
    uncommented = tomllib.loads(text)
    assert uncommented["records"]["max_bytes"] == "20 GB"
    assert uncommented["radio"]["gateway_antenna"]["table"][0] == [0, 45]
    assert uncommented.keys() == twin.Scenario.model_fields.keys()
