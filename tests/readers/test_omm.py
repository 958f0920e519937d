"""The message is sgp4's own export of a TLE, so positions must be those that sgp4 gives for the TLE."""

import contextlib
import gzip
import json
import math
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec
from sgp4.exporter import export_omm

import twin
from tests.support.archives import workbook, zipped
from tests.support.damage import damaged, documents
from tests.support.helpers import table
from tests.support.tles import tle_lines
from twin.core.errors import InputError
from twin.readers.elements import read_elements

EPOCH = datetime(2026, 3, 1, 18, tzinfo=UTC)
SATREC = Satrec.twoline2rv(*tle_lines(number=731, epoch=EPOCH, node_deg=120, anomaly_deg=45, bstar=1.5e-4))
MESSAGE = {key: str(value) for key, value in export_omm(SATREC, "SAT [A]").items()}


def as_csv(messages, delimiter=","):
    return "\n".join(delimiter.join(row) for row in [messages[0], *(m.values() for m in messages)]).encode()


def as_json(messages):
    return json.dumps(messages).encode()


def as_xml(messages):
    bodies = ("".join(f"<n:{key}>{value}</n:{key}>" for key, value in m.items()) for m in messages)
    entries = "".join(f"<omm><body>{body}</body></omm>" for body in bodies)
    return f"\n<?xml version='1.0'?><ndm xsi:a='b'><omm/>{entries}</ndm>".encode()


def as_kvn(messages):
    units = {"INCLINATION": " [deg]", "MEAN_MOTION": "[rev/day]"}
    lines = (f"{key} = {value}{units.get(key, '')}\r\n" for m in messages for key, value in m.items())
    return f"COMMENT made for a test\r\n\r\n{''.join(lines)}".encode()


def as_european_csv(messages):
    rows = [{key.lower(): value.replace(".", ",") for key, value in m.items()} for m in messages]
    return f"Our fleet\n;;\n{as_csv(rows, ';').decode()}".encode("utf-16")


PLAIN_FORMS = {"csv": as_csv, "json": as_json, "xml": as_xml, "kvn": as_kvn}
FORMS = PLAIN_FORMS | {
    "european csv": as_european_csv,
    "versioned kvn": lambda messages: as_kvn([{"CCSDS_OMM_VERS": "2.0"} | m for m in messages]),
    "json lines": lambda messages: "\n".join(map(json.dumps, messages)).encode(),
    "wrapped json": lambda messages: as_json({"count": 2, "data": messages}),
    "gzip": lambda messages: gzip.compress(as_xml(messages), mtime=0),
    "zip": lambda messages: zipped({"gp/": b"", "gp/a": as_csv(messages), "__MACOSX/gp/._a": b"x", "README": b"x"}),
    "xlsx": lambda messages: workbook(GP=[list(messages[0]), *(list(m.values()) for m in messages)]),
}


def assert_is_the_satellite(elements):
    assert (elements.name, elements.epoch) == ("SAT [A]", EPOCH)
    assert math.dist(elements.satrec.sgp4(2461102.5, 0)[1], SATREC.sgp4(2461102.5, 0)[1]) < 1e-3


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_positions_of_the_tle_and_whole_numbers(form):
    numbers = {"00731": "731", "J0002": "180002", "340000": "340000", "700000042": "700000042"}
    found = read_elements(FORMS[form]([MESSAGE | {"NORAD_CAT_ID": number} for number in numbers]), "f")
    assert [elements.number for elements in found] == list(numbers.values())
    for elements in found:
        assert_is_the_satellite(elements)


@pytest.mark.parametrize(
    "epoch",
    [
        "2026-03-01T18:00:00",
        "2026-03-01T18:00:00.000000",
        "2026-03-01T18:00:00Z",
        "2026-03-01 18:00:00.000000000 UTC",
        "2026-060T18:00:00",
        "2026/3/2 3:00:00+09:00",
    ],
)
def test_every_spelling_of_an_epoch_keeps_its_time_of_day(epoch):
    assert_is_the_satellite(*read_elements(as_json(MESSAGE | {"EPOCH": epoch}), "f"))


@pytest.mark.parametrize("form", PLAIN_FORMS)
@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        *(("EPOCH", e, "not a date and a time") for e in ("2026-03-01T25:45:10", "2026-03-01", "45:10.5")),
        ("EPOCH", "2026-366T00:00:00", "not a date and a time"),
        ("NORAD_CAT_ID", "7E+08", "not a catalogue number"),
        ("MEAN_MOTION", "nan", "not a number"),
        ("ECCENTRICITY", "1500", "outside 0 to 1"),
        ("BSTAR", "", "missing or blank"),
        ("REF_FRAME", "GCRF", "SGP4 needs TEME"),
        ("TIME_SYSTEM", "TAI", "SGP4 needs UTC"),
        ("MEAN_ELEMENT_THEORY", "SGP4-XP", "SGP4 needs SGP4"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(form, key, value, message):
    with pytest.raises(InputError, match=rf"^f, .*(line|entry) \d+: {key} .*{message}"):
        read_elements(FORMS[form]([MESSAGE, MESSAGE | {key: value}]), "f")


@pytest.mark.parametrize("form", FORMS)
def test_a_download_that_was_cut_short_is_refused(form):
    data = FORMS[form]([MESSAGE, MESSAGE])
    with pytest.raises(InputError, match=r"^f\b"):
        read_elements(data[: len(data) * 4 // 5], "f")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"a.tle": b"", "b.tle": b""}), r"2 files \('a.tle', 'b.tle'\)"),
        (zipped({}), "archive of no file"),
        (as_csv([MESSAGE | {"epoch": "x"}]), "2 columns give EPOCH"),
        (b'{"EPOCH": "a", "EPOCH": "b"}', "key 'EPOCH' twice"),
        (b"// exported\n" + as_json([MESSAGE]), "line 1, column 1: not valid JSON.*comment"),
        (b'[{"error": "You must be logged in"}]', "holds no element sets.*must be logged in"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_explained(data, message):
    with pytest.raises(InputError, match=message):
        read_elements(data, "f")


def test_long_numbers_reach_the_links_table_whole(tmp_path):
    numbers = ["100007", "340000", "700000042", "701000042"]
    ring = [
        MESSAGE | {"NORAD_CAT_ID": number, "INCLINATION": "0", "MEAN_ANOMALY": str(90 * i)}
        for i, number in enumerate(numbers)
    ]
    (tmp_path / "ring.csv").write_bytes(as_csv(ring))
    overrides = {"constellation.source": tmp_path / "ring.csv", "constellation.shells": [], "time.slot_s": 200}
    run = twin.run("tiny", overrides | {"gateways.min_elevation_deg": 0}, slots=32, out=tmp_path / "run")
    assert set(table(run.path, "links").satellite) == set(numbers)


@pytest.mark.parametrize("form", [*PLAIN_FORMS, "gzip", "zip"])
@given(st.data())
def test_a_damaged_file_gives_sets_or_our_own_error(form, data):
    with contextlib.suppress(InputError):
        assert read_elements(data.draw(damaged(FORMS[form]([MESSAGE]))), "f")


@given(documents(["EPOCH", "BSTAR", "data"], [MESSAGE, "x"]))
def test_any_json_gives_sets_or_our_own_error(document):
    with contextlib.suppress(InputError):
        assert read_elements(as_json(document), "f")


def test_a_footnote_under_a_table_is_skipped_with_a_warning():
    warnings = []
    assert len(read_elements(as_csv([MESSAGE]) + b"\nSource: our own tracking", "f", warnings)) == 1
    assert warnings == ["f: from line 3, 'Source: our own tracking', the lines are skipped as a remark under the table"]


def test_a_json_entry_without_elements_is_skipped_with_a_warning():
    warnings = []
    assert len(read_elements(as_json([MESSAGE, {"name": "Lost", "line1": None}]), "f", warnings)) == 1
    assert warnings == ["f: 1 entries of the list at / hold no elements, and are skipped"]
