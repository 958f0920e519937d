"""Each synthetic set is made to fail one check."""

import json
from datetime import timedelta

import pytest

from tests.support.helpers import system_of
from tests.support.tles import EPOCH, tle_lines
from twin.core.errors import InputError
from twin.orbits.screening import Filters, screen
from twin.readers.elements import read_elements
from twin.scenario.parts.satellites import WHY_LEFT_OUT
from twin.storage.contents.summary import describe


def text_of(*sets):
    return "\n".join(line for name, keys in sets for line in (name, *tle_lines(**keys)))


def days_ago(days):
    return EPOCH - timedelta(days=days)


@pytest.fixture
def system(tmp_path):
    (tmp_path / "a.tle").write_text(
        text_of(
            ("OURS-1", {"number": 1}),
            ("OURS-1", {"number": 1, "epoch": days_ago(1)}),
            ("Ours-2", {"number": 2, "epoch": days_ago(10)}),
            ("OURS-3", {"number": 3, "altitude_km": 200}),
            ("OURS-4", {"number": 4, "altitude_km": 1200}),
            ("OURS-5", {"number": 5, "altitude_km": 300, "bstar": 0.01, "epoch": days_ago(20)}),
            ("OURS-6", {"number": 6, "epoch": days_ago(45)}),
            ("THEIRS", {"number": 7, "epoch": days_ago(-3)}),
        )
    )
    return lambda **keys: system_of("europe", {"constellation": {"source": tmp_path / "a.tle", **keys}})


def test_each_set_left_out_is_counted_and_explained_once(system):
    built = system(match="ours", min_altitude_km=250, max_altitude_km=600)
    assert (built.constellation.names, built.start) == (["1", "2"], EPOCH)
    reasons = ["not_matched", "repeated", "too_low", "too_high", "decayed", "stale"]
    assert describe(built)["left_out"] == dict.fromkeys(reasons, 1)
    assert built.inputs.warnings == [f"1 of 8 element sets are left out: {WHY_LEFT_OUT[r]}" for r in reasons]


@pytest.mark.parametrize(("days", "names"), [(5, "1347"), (100, "123467")])
def test_the_age_limit_can_be_set(system, days, names):
    assert system(max_age_days=days).constellation.names == list(names)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"match": "^OURS"}, "match: fits none of the names, such as 'OURS-1'"),
        ({"min_altitude_km": 2000}, "no satellite is left .* below constellation.min_altitude_km"),
    ],
)
def test_filters_that_leave_nothing_are_named(system, keys, message):
    with pytest.raises(InputError, match=message):
        system(**keys)


def test_filters_on_shells_get_a_warning():
    [warning] = system_of("tiny", {"constellation.match": "ring"}).inputs.warnings
    assert "no effect on shells" in warning


def test_a_decayed_satellite_never_comes_back():
    """SGP4's drag polynomial shrinks the orbit to nothing and then grows it, past its old size, without an error."""
    sets = read_elements(text_of(("A", {"altitude_km": 300, "bstar": 0.01})).encode(), "f")
    in_use = [bool(screen(sets, days_ago(-step / 50), Filters())[0]) for step in range(3000)]
    assert in_use[0]
    assert not any(in_use[in_use.index(False) :])
    assert in_use.index(False) < 50 * 10


def test_each_set_left_out_is_named_with_its_reason(cli, tmp_path):
    (tmp_path / "sky.tle").write_text("\n".join(["HIGH", *tle_lines(1), "=LOW", *tle_lines(2, altitude_km=300)]))
    words = ["tiny", "--set", "constellation={source='sky.tle', min_altitude_km=400}"]
    listed = json.loads(cli("check", *words, "--json").out)["left_out_sets"]
    assert listed == [{"satellite": "2", "name": "=LOW", "reason": "too_low"}]
    cli("run", *words, "--slots", 1, "--out", "run")
    assert (tmp_path / "run/left_out.csv").read_text().splitlines()[1] == '"2","\'=LOW","too_low"'
