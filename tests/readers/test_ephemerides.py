"""The forms of ephemeris files, and what is said of bad ones."""

import contextlib
import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.archives import zipped
from tests.support.damage import damaged
from tests.support.ephemerides import kvn, satellite, spacex, spacex_name, states, xml
from tests.support.tles import tle_lines
from twin.core.errors import InputError
from twin.core.limits import MAX_EPHEMERIS_BYTES
from twin.orbits.ephemerides import join_segments
from twin.readers.ephemerides import holds_ephemerides, read_ephemerides
from twin.readers.ephemerides.folders import read_orbit_source

ROWS = states(satellite(), range(0, 181, 60))
KVN, XML, SPACEX = kvn(ROWS), xml(ROWS), spacex(satellite(), range(0, 181, 60))
COVARIANCE = "COVARIANCE_START\nEPOCH = 2026-01-01T00:00:00\n1.0e-4\n2.0e-4 3.0e-4\nCOVARIANCE_STOP\n"


def read(content, warnings=None):
    data = content.encode() if isinstance(content, str) else content
    assert holds_ephemerides(data, "a.txt")
    return read_ephemerides(data, "a.txt", [] if warnings is None else warnings)


FORMS = {
    "kvn": KVN,
    "xml": XML,
    "spacex": SPACEX,
    "no covariances": "\n".join(line for line in SPACEX.splitlines() if "e-07" not in line),
    "comments and covariances": KVN.replace("META_STOP", "COMMENT a = b\nMETA_STOP\n\nCOMMENT META_START") + COVARIANCE,
    "accelerations": kvn([[*row, "0", "0", "0"] for row in ROWS]),
    "day of year": KVN.replace("2026-01-01", "2026-001").replace(".000000 ", "Z\t"),
    "lower case": KVN.lower(),
    "ndm": XML.replace("<oem", "<n:ndm><n:oem").replace("</oem>", "</n:oem></n:ndm>").replace("<X>", '<X units="km">'),
    "utf-16": KVN.replace("\n", "\r\n").encode("utf-16"),
    "marked": SPACEX.replace("\n", "\r").encode("utf-8-sig"),
    "gzip in zip": zipped({"README": "", "a/b.gz": gzip.compress(XML.encode(), mtime=0)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_states(form):
    warnings = []
    [segment] = read(FORMS[form], warnings)
    assert segment.epochs.tolist() == [[20_454, seconds] for seconds in (0, 60, 120, 180)]  # 56 years and 14 leap days
    np.testing.assert_array_equal(segment.states, np.array([row[1:] for row in ROWS], dtype=float))
    assert (segment.frame, segment.time_system, warnings) == ("EME2000", "UTC", [])


def test_elements_are_not_taken_for_ephemerides():
    for text in ("\n".join(tle_lines()), "CCSDS_OMM_VERS = 2.0\nCOMMENT as CCSDS_OEM_VERS = 2.0", "<ndm><omm/></ndm>"):
        assert not holds_ephemerides(text.encode(), "a")


def test_a_zip_names_its_satellites_and_the_files_that_it_skips():
    warnings = []
    segments = read(zipped({f"x/{spacex_name(7)}": SPACEX, "b.oem": KVN, "MANIFEST.txt": "a list"}), warnings)
    assert [(each.satellite, each.name) for each in segments] == [("SAT", "SAT"), ("7", "STARLINK-7")]
    assert warnings == ["a.txt: 1 files are not ephemerides, and are skipped: 'MANIFEST.txt'"]


@pytest.mark.parametrize(("text", "lines"), [(KVN, 1), (SPACEX, 4)], ids=["kvn", "spacex"])
def test_a_file_that_is_cut_between_states_gets_a_warning(text, lines):
    warnings = []
    read("\n".join(text.splitlines()[:-lines]), warnings)
    assert "end 60 s before the stated stop time" in warnings[0]


BAD = {
    "line 3: the centre is 'MARS BARYCENTER', not the Earth": kvn(ROWS, CENTER_NAME="MARS BARYCENTER"),
    "segment 1: the centre is 'EARTH BARYCENTER'": xml(ROWS, CENTER_NAME="EARTH BARYCENTER"),
    "the frame 'RTN' is not supported": kvn(ROWS, REF_FRAME="RTN"),
    "the time system 'MET' is not supported": kvn(ROWS, TIME_SYSTEM="MET"),
    "has no REF_FRAME": kvn(ROWS, REF_FRAME=""),
    "has 'REF_FRAME' twice": KVN.replace("META_STOP", "REF_FRAME = TEME\nMETA_STOP"),
    "outside USEABLE_START_TIME": kvn(ROWS, USEABLE_START_TIME="2027-01-01T00:00:00"),
    "line 14: the time is earlier": kvn([ROWS[0], ROWS[2], ROWS[1]]),
    "line 13: '2026-02-30T00:01:00.000000' is not a time": KVN.replace("01-01T00:01", "02-30T00:01"),
    "line 13: '2026-01-01T00:01:60.000000' is not a time": KVN.replace("00:01:00", "00:01:60"),
    "line 15: a state has 6 numbers.*this has 5": KVN.rpartition(" ")[0],
    "line 12: '1,5' is not a number": KVN.replace(ROWS[0][1], "1,5"),
    "state 1: a value is not finite": XML.replace(ROWS[0][1], "nan"),
    "line 12: the position.*Give it in km": KVN.replace(ROWS[0][1], "6900000"),
    "line 5: the speed.*Give it in km/s": SPACEX.replace(ROWS[0][5], "4500"),
    "X is in 'm'": XML.replace("<X>", '<X units="m">'),
    "state 1 has no Z_DOT": XML.replace("Z_DOT", "W"),
    "two times or more": kvn(ROWS[:1]),
    "ends where META_STOP should follow": KVN.partition("META_STOP")[0],
    "ends where COVARIANCE_STOP should follow": KVN + "COVARIANCE_START\n" + KVN,
    "holds no oem/body/segment": "<oem></oem>",
    "entities": XML.replace("<oem", '<!DOCTYPE oem [<!ENTITY a "b">]><oem'),
    "line 21: 'created:.*several as a folder or zip": SPACEX + SPACEX,
    "line 9: .* is not a time as YYYYDDD": SPACEX.replace("2026001000100", "2026366000100"),
    "a.txt/b.oem, line 3: the centre": zipped({"a.oem": KVN, "b.oem": kvn(ROWS, CENTER_NAME="MOON")}),
    "damaged, cut short": zipped({"a.oem": KVN})[:-30],
}


@pytest.mark.parametrize("said", BAD)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(said):
    with pytest.raises(InputError, match=said):
        read(BAD[said])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from([KVN, XML, SPACEX]).flatmap(lambda text: damaged(text.encode())))
def test_a_damaged_file_is_refused_or_gives_a_finite_table(data):
    with contextlib.suppress(InputError):
        for ephemeris in join_segments(read_ephemerides(data, "a", [])):
            assert all(np.isfinite(arc.states).all() and arc.start_s <= arc.stop_s for arc in ephemeris.arcs)


def test_a_folder_gives_the_same_bytes_whenever_its_files_were_written(tmp_path):
    for folder, names in (("one", ["a", "sub/b", ".hidden"]), ("other", ["sub/b", "a"])):
        (tmp_path / folder / "sub").mkdir(parents=True)
        for name in names:
            (tmp_path / folder / name).write_text(KVN)
    assert read_orbit_source(tmp_path / "one") == read_orbit_source(tmp_path / "other")
    assert len(read(read_orbit_source(tmp_path / "one"))) == 2


def test_a_folder_with_no_ephemeris_or_too_much_is_refused(tmp_path):
    (tmp_path / "a.tle").write_text("\n".join(tle_lines()))
    with pytest.raises(InputError, match="is a folder with no OEM or SpaceX ephemeris"):
        read_orbit_source(tmp_path)
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(MAX_EPHEMERIS_BYTES)
    with pytest.raises(InputError, match="larger than the limit"):
        read_orbit_source(tmp_path)


@pytest.mark.parametrize(
    ("limit", "said"), [("MAX_EPHEMERIS_STATES", "more than 7 states"), ("MAX_EPHEMERIS_BYTES", "limit of 7 bytes")]
)
def test_the_limits_hold_for_all_files_together(monkeypatch, limit, said):
    monkeypatch.setattr(f"twin.readers.ephemerides.{limit}", 7)
    with pytest.raises(InputError, match=said):
        read(zipped({"a": KVN, "b": KVN}))
