import csv
import re

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import reference
from twin.core.errors import InputError
from twin.radio.antennas import patterns
from twin.radio.antennas.gain_table import MAX_ERROR_DB, far_lobes, look_up, look_up_all, tabulate
from twin.readers.patterns import read_pattern

BUILDERS = {
    "S.1428-1": lambda p: patterns.s1428(p["gmax_dbi"]),
    "S.1528-1.2": lambda p: patterns.s1528_clause_1_2(p["gm_dbi"], p["psi_b_deg"], p["lf_dbi"], p["ln_db"]),
    "S.1528-1.3-LEO": lambda p: patterns.s1528_leo(p["gm_dbi"], p["psi_b_deg"], p["lf_dbi"]),
    "S.1528-1.3-MEO": lambda p: patterns.s1528_meo(p["gm_dbi"], p["psi_b_deg"], p["lf_dbi"]),
    "S.465-6": lambda p: patterns.s465(10 * np.log10(0.7 * (np.pi * p["d_over_lambda"]) ** 2)),
    "S.465-Bureau": lambda p: patterns.s465(p["gmax_dbi"]),
    "S.580-6-Bureau": lambda p: patterns.s580(p["gmax_dbi"]),
}

beams = st.tuples(st.floats(30, 60), st.floats(0.05, 45), st.floats(-30, 0))
any_pattern = st.one_of(
    (st.floats(33.73, 47.7) | st.floats(48.41, 70)).map(patterns.s1428),
    st.floats(28.4, 70).map(patterns.s465),
    st.floats(42.4, 70).map(patterns.s580),
    st.lists(st.tuples(st.floats(1, 20), st.floats(-30, 60)), min_size=1, max_size=8).map(
        lambda steps: patterns.from_points(
            [(0, 45), *zip(np.cumsum([s[0] for s in steps]), [s[1] for s in steps], strict=True)]
        )
    ),
    beams.map(lambda beam: patterns.s1528_leo(*beam)),
    beams.map(lambda beam: patterns.s1528_meo(*beam)),
    st.builds(lambda beam, ln_db: patterns.s1528_clause_1_2(*beam, ln_db), beams, st.floats(-30, -15)),
)


@numba.njit
def look_up_row(table, lobes, chords2):
    gains = np.empty(len(chords2), np.float32)
    look_up_all(table, lobes, chords2, np.ones(len(chords2)), np.empty(len(chords2), np.uint64), gains)
    return gains, np.array([look_up(table, chord2) for chord2 in chords2])


def read_points(content, label):
    return read_pattern(content, label, 45).points


def both_ways(pattern, chords2):
    """A row at a time, and one by one."""
    return np.array(look_up_row(tabulate(pattern), far_lobes(pattern), chords2))


def test_gains_match_other_implementations(shared):
    with (shared / "data/reference-gains.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["pattern"] in BUILDERS]
    assert len(rows) == 443  # all but S.1528 recommends 1.4
    for row in rows:
        parameters = {key: float(value) for key, value in re.findall(r"(\w+)=([^;]+)", row["parameters"])}
        angle_deg = float(row["off_axis_deg"])
        if row["pattern"] == "S.465-6" and (angle_deg < 100 / parameters["d_over_lambda"] or 47.863 < angle_deg < 48):
            continue  # where the Recommendation and the Bureau's form of it, which we follow, differ
        gain_dbi = BUILDERS[row["pattern"]](parameters).gain_dbi(angle_deg)
        assert gain_dbi == pytest.approx(float(row["gain_dbi"]), abs=0.001), row


@given(st.floats(0, 180))
def test_the_papers_antennas_match_the_plain_formulas(angle_deg):
    assert patterns.s1428(45.76).gain_dbi(angle_deg) == pytest.approx(reference.gateway_gain_dbi(angle_deg))
    assert patterns.s1528_leo(35, 1.6, 5).gain_dbi(angle_deg) == pytest.approx(reference.satellite_gain_dbi(angle_deg))


@pytest.mark.slow
@given(any_pattern)
def test_the_table_is_within_its_bound_everywhere_even_beside_a_step(pattern):
    ends_deg = np.array([last_deg for last_deg, _ in pattern.pieces if last_deg < 179.9])
    angle_deg = np.concatenate(
        [
            [0, 1e-9, 89.999, 90.001, 180],
            np.geomspace(1e-6, 179.9, 20_011),
            np.linspace(0.0007, 179.9, 20_011),
            ends_deg * (1 - 1e-9),
            ends_deg * (1 + 1e-9),
        ]
    )
    tabled = both_ways(pattern, 4 * np.sin(np.radians(angle_deg) / 2) ** 2)
    assert np.abs(10 * np.log10(tabled) - pattern.gain_dbi(angle_deg)).max() < MAX_ERROR_DB


def test_a_chord_that_rounding_put_past_the_diameter_is_the_back_lobe():
    assert both_ways(patterns.s1428(45.76), np.array([4 + 1e-14])) == pytest.approx(10**-0.9)


@pytest.mark.parametrize("gain_dbi", [30, 48])
def test_s1428_refuses_a_gain_that_no_dish_has(gain_dbi):
    with pytest.raises(InputError, match="no dish"):
        patterns.s1428(gain_dbi)


@pytest.mark.parametrize("angle_deg", [-1, 181, np.nan])
def test_an_impossible_angle_is_refused(angle_deg):
    with pytest.raises(ValueError, match="0 to 180"):
        patterns.s1428(45.76).gain_dbi(angle_deg)


@pytest.mark.parametrize(
    "content",
    [
        b"angle_deg,gain_dbi\n0,45\n1.5,30\n48,-10\n",
        "\ufeffOur dish\r\n\r\nGain (dBi);Off-axis angle (deg);Note\r\n45;0;peak\r\n30;1,5;\r\n−10;48;\r\n".encode(),
        b"# measured\n0\t45\n1.5\t30\n48\t-10",
        b"angle (deg),gain (dB)\n0,45\n1.5,30\n48,-10",
        b"0.00E+00,4.5E+01\n1.5E+00,3.0E+01\n4.8E+01,-1.0E+01",
        b"0 45\n1.5   30\n48 -1e1\n",
    ],
)
def test_a_table_of_gains_is_read_as_people_save_it(content):
    assert read_points(content, "dish.csv") == [[0, 45], [1.5, 30], [48, -10]]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("a,b\n0,1", "no header that names one angle and one gain"),
        ("angle,gain\n0,45\n1,high", "line 3.*is not a number"),
        ("angle,gain\n0,45", "must have 2 to"),
        ("angle,gain\n-5,20\n0,45\n5,20", "one side of the beam"),
        ("angle,gain\n0,45\n5,20\n5,10", "the angle 5 does not rise"),
        ("angle,gain\n0,0\n5,-25", "not dB below the peak"),
        ("angle,gain\n0,45\n1e999,3", "at most 180"),
    ],
)
def test_a_bad_table_is_refused(content, said):
    with pytest.raises(InputError, match=said):
        patterns.from_points(read_points(content.encode(), "dish.csv"))


@given(st.text('0123456789.,;-e \t\n#"x', max_size=40), st.sampled_from(["", "angle,gain\n", "0,45\n"]))
def test_any_table_ends_in_a_pattern_or_our_own_error(text, start):
    try:
        pattern = patterns.from_points(read_points((start + text).encode(), "dish.csv"))
    except InputError:
        return
    assert np.isfinite(pattern.gain_dbi([0, 90, 180])).all()
