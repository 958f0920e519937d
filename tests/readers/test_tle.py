"""Expected values are the synthetic sets' own, unless a test names another source."""

import contextlib
import json
import math
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sgp4.api import Satrec
from sgp4.io import fix_checksum
from sgp4.model import Satrec as PythonSatrec

from tests.support.tles import EPOCH, tle_lines
from twin.core.errors import InputError
from twin.readers.elements import read_elements

FIRST, SECOND = tle_lines(number=731, node_deg=120, anomaly_deg=45, bstar=1.5e-4)


def read(*lines):
    return read_elements("\n".join(lines).encode(), "f.tle")


def overwrite(line, column, text):
    """The line with `text` from a column on, counted from 1, and a checksum that fits."""
    return fix_checksum(line[: column - 1] + text + line[column - 1 + len(text) :])


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        ([FIRST, SECOND], "731"),
        (["SAT A      ", FIRST, SECOND], "SAT A"),
        (["0 SAT A", FIRST, SECOND], "SAT A"),
        (["72 22", "Starlink-550 0", FIRST, SECOND], "Starlink-550 0"),
        (["1 KUNS", FIRST, SECOND], "1 KUNS"),
        (["# remark", "", "SAT A\r", f"  {FIRST}  \r", "", SECOND, "\x1a"], "SAT A"),
        (["SAT\xa0A", FIRST.replace(" ", "\xa0"), SECOND], "SAT A"),
    ],
)
def test_the_usual_forms_are_read(lines, name):
    [found] = read(*lines)
    assert (found.number, found.name, found.epoch) == ("731", name, EPOCH)
    assert found.satrec.nodeo == pytest.approx(math.radians(120))


# Alpha-5 counts A as 10 and skips I and O, so J is 18 and Z is 33.
@pytest.mark.parametrize(
    ("field", "number"), [("  731", "731"), ("00732", "732"), ("J0002", "180002"), ("Z9999", "339999")]
)
def test_catalogue_numbers_are_decimal(field, number):
    assert read(overwrite(FIRST, 3, field), overwrite(SECOND, 3, field))[0].number == number


def test_order_duplicates_and_decayed_orbits_are_kept():
    found = read("A", FIRST, SECOND, *tle_lines(number=5, altitude_km=-100), "B", FIRST, SECOND)
    assert [(s.number, s.name) for s in found] == [("731", "A"), ("5", "5"), ("731", "B")]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["", "# nothing"], "holds no element sets"),
        ([FIRST], "line 1: .* line 2 of an element set, but nothing follows"),
        ([SECOND, FIRST], "line 1: .* has no first line"),
        ([FIRST, FIRST, SECOND], "line 1: .* followed by line 2"),
        ([FIRST, "Some words", SECOND], "line 1: .* but line 2 is 'Some words'"),
        ([FIRST, SECOND, "Some words", SECOND], "line 4: .* has no first line"),
        ([FIRST, SECOND, f"> {FIRST}", f"> {SECOND}"], "line 3: .* something was added"),
        ([FIRST, SECOND, FIRST[2:], SECOND[2:]], "line 3: .* cut short"),
        ([FIRST, SECOND, FIRST[:5]], "line 3: .* cut short"),
        ([FIRST, SECOND[:-1]], "line 2: the line has no checksum"),
        ([FIRST, SECOND[:40]], "line 2: .* 40 characters .* cut short"),
        ([" ".join(FIRST.split()), SECOND], "line 1: .* blanks were collapsed"),
        ([FIRST, SECOND + " 0.0"], "line 2: .* something was added"),
        ([FIRST, SECOND.replace("53.0", "54.0")], "line 2: the checksum"),
        ([FIRST, tle_lines(number=732)[1]], "line 2: .* satellite 732, but line 1 is for 731"),
        ([overwrite(FIRST, 3, "I0002"), SECOND], "line 1: the catalogue number at column 3 is 'I0002'"),
        ([FIRST, overwrite(SECOND, 13, "O")], "line 2: the inclination at column 9"),
        ([FIRST, overwrite(SECOND, 9, "181")], "line 2: the inclination is 181"),
        ([overwrite(FIRST, 63, "4"), SECOND], "line 1: these elements are for SGP4-XP"),
        (["No GP data found"], "holds no element sets: it begins 'No GP data found'"),
        (["<!DOCTYPE html>", "<p>Forbidden"], "looks like a web page"),
        ([overwrite(FIRST, 21, "400"), SECOND], "line 1: the epoch falls on day 400"),
    ],
)
def test_damage_is_refused_with_its_place(lines, message):
    with pytest.raises(InputError, match=f"^f.tle.*{message}"):
        read(*lines)


def test_prose_is_skipped_with_one_warning():
    prose = ["Mind the inclination and eccentricity.", "2 3U cubesats are new", "1 AAAAAU 00  0  0 BBBBB.BBBBBBBB", ""]
    lines, warnings = [*prose, FIRST, SECOND, "Next:", "SAT B", *tle_lines(number=5), "SAT C"], []
    found = read_elements("\n".join(lines).encode(), "f", warnings)
    assert [(each.number, each.name) for each in found] == [("731", "731"), ("5", "SAT B")]
    [warning] = warnings
    assert warning.startswith("f: 5 lines")
    assert warning.endswith("line 11: 'SAT C'")


@pytest.mark.parametrize("prose", ["Here are the latest elements.", "Data current as of 2026 Jan 1", "Our fleet:"])
@pytest.mark.parametrize("gap", ["\n", "\n\n"])
def test_prose_above_a_set_without_a_name_is_not_its_name(prose, gap):
    content, warnings = f"{prose}{gap}{FIRST}\n{SECOND}".encode(), []
    assert [each.name for each in read_elements(content, "f", warnings)] == ["731"]
    assert [prose in warning for warning in warnings] == [True]
    assert [each.name for each in read_elements(content, "f", format_1=True)] == [prose]


def test_prose_has_a_limit(monkeypatch):
    monkeypatch.setattr("twin.readers.elements.tle.MAX_PROSE_LINES", 2)
    with pytest.raises(InputError, match="over 2 lines that are not elements"):
        read(FIRST, SECOND, "a", "b", "c")


@pytest.mark.parametrize("columns", [69, 68, 63])
def test_positions_are_sgp4s_own_to_the_bit_with_or_without_checksums(columns):
    warnings = []
    found = read_elements(f"{FIRST[:columns]}\n{SECOND[:columns]}\n".encode() * 2, "f", warnings)
    assert found[1].satrec.sgp4(2461043.5, 0.3) == Satrec.twoline2rv(FIRST, SECOND).sgp4(2461043.5, 0.3)
    assert ["2 element sets have no checksums" in warning for warning in warnings] == [True] * (columns < 69)


@pytest.mark.parametrize(("column", "bstar"), [(54, 0.42345e-10), (45, 1.5e-4)])
def test_an_exponent_may_have_two_digits(column, bstar):
    [found] = read(overwrite(FIRST, column, "42345-10"), SECOND)
    expected = Satrec.twoline2rv(*tle_lines(number=731, node_deg=120, anomaly_deg=45, bstar=bstar))
    assert found.satrec.bstar == bstar
    assert math.dist(found.satrec.sgp4(2461043.5, 0)[1], expected.sgp4(2461043.5, 0)[1]) < 1e-3


@pytest.mark.parametrize(
    "entry",
    [
        {"tle0": "0 SAT A", "tle1": FIRST, "tle2": SECOND, "source": "a club"},
        {"z": SECOND, "y": FIRST, "x": "SAT A", "id": 731},
        {"OBJECT_NAME": "SAT A", "NORAD_CAT_ID": 731, "TLE_LINE1": FIRST, "TLE_LINE2": SECOND},
        {"name": "SAT A", "orbit": {"two": [FIRST, SECOND]}},
        {"info": {"satname": "SAT A", "owner": "a club"}, "tle": f"{FIRST}\r\n{SECOND}"},
        {"SAT A": {"line1": FIRST, "line2": SECOND}},
        ["SAT A", FIRST, SECOND],
        ["SAT A", [FIRST, SECOND]],
        f"SAT A\n{FIRST}\n{SECOND}\n",
    ],
)
def test_tles_are_found_in_json(entry):
    found = read(json.dumps({"name": "Our fleet", "members": [entry, entry]}))
    assert [(each.number, each.name, each.epoch) for each in found] == [("731", "SAT A", EPOCH)] * 2


@pytest.mark.parametrize("entry", [{"a": FIRST}, {"a": SECOND, "b": None}, {"a": FIRST[1:], "b": SECOND[1:]}])
def test_a_damaged_tle_in_json_is_refused_with_its_path(entry):
    with pytest.raises(InputError, match=r"^f.tle, item /1/[ab]: "):
        read(json.dumps([[FIRST, SECOND], entry]))


@given(
    number=st.integers(0, 339_999),
    since_1957_s=st.integers(0, 99 * 365 * 86_400),
    inclination_deg=st.floats(0, 180),
    bstar=st.floats(-0.5, 0.5),
)
def test_written_elements_come_back(number, since_1957_s, inclination_deg, bstar):
    epoch = datetime(1957, 1, 1, tzinfo=UTC) + timedelta(seconds=since_1957_s)
    [found] = read(*tle_lines(number, epoch, inclination_deg=inclination_deg, bstar=bstar))
    assert found.number == str(number)
    assert abs(found.epoch - epoch) < timedelta(milliseconds=1)  # The last digit is worth 0.864 ms.
    assert math.degrees(found.satrec.inclo) == pytest.approx(inclination_deg, abs=1e-4)
    assert found.satrec.bstar == pytest.approx(bstar, rel=1e-4, abs=1e-10)


@settings(max_examples=500)
@given(st.booleans(), st.integers(8, 67), st.sampled_from(" 019+-.AOe\t"))
def test_a_changed_line_is_refused_or_read_as_sgp4s_python_parser_reads_it(in_first, column, character):
    first = overwrite(FIRST, column, character) if in_first else FIRST
    second = SECOND if in_first else overwrite(SECOND, column, character)
    with contextlib.suppress(InputError):
        [found] = read(first, second)
        expected = PythonSatrec.twoline2rv(first, second)
        for element in ("epochdays", "bstar", "inclo", "nodeo", "ecco", "argpo", "mo", "no_kozai"):
            assert getattr(found.satrec, element) == pytest.approx(getattr(expected, element))


@given(st.lists(st.sampled_from([FIRST.encode(), SECOND.encode(), b"\n", b"1 1"]) | st.binary(max_size=8)))
def test_any_bytes_give_sets_or_an_input_error(pieces):
    with contextlib.suppress(InputError):
        assert read_elements(b"".join(pieces), "f.tle")
