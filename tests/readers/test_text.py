"""Expected texts are the ones that Python's own codecs encoded."""

import contextlib
import gzip
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.archives import zipped
from twin.core.errors import InputError
from twin.readers.containers.trees import parse_xml, text_of
from twin.readers.text import decode
from twin.readers.user_files import read_bytes

UNICODE_ENCODINGS = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


def test_the_size_limit_is_inclusive(tmp_path):
    path = tmp_path / "five"
    path.write_bytes(b"12345")
    assert read_bytes(path, limit_bytes=5) == b"12345"
    with pytest.raises(InputError, match="five is larger than the limit of 4 bytes"):
        read_bytes(path, limit_bytes=4)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Site.csv", "does not exist. Did you mean 'sites.csv'"),
        ("unlike", "does not exist. Check the path"),
        ("nowhere/sites.csv", "Check the folder"),
        ("sites.csv/below", "Check the folder"),
        ("dangling", "link to a file that is gone"),
        (".", "is a folder"),
        (os.devnull, "is a device"),
        pytest.param("x" * 5000, "cannot be read", id="long"),
        ("a\0b", "cannot be read"),
    ],
)
def test_a_bad_path_is_explained(tmp_path, name, message):
    (tmp_path / "sites.csv").touch()
    (tmp_path / "dangling").symlink_to("gone")
    with pytest.raises(InputError, match=message):
        read_bytes(tmp_path / name)


def test_a_forbidden_file_is_explained(tmp_path, monkeypatch):
    def forbid(*_):  # File modes would not stop root.
        raise PermissionError

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", forbid)
        with pytest.raises(InputError, match="secret: no permission"):
            read_bytes(tmp_path / "secret")


def test_a_pipe_is_read():
    reading, writing = os.pipe()
    os.write(writing, b"piped")
    os.close(writing)
    assert read_bytes(Path(f"/dev/fd/{reading}")) == b"piped"
    os.close(reading)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_only_line_endings_change(encoding):
    assert decode("[a]\r\n é\xa0x€\t\r# b \n".encode(encoding), "f") == "[a]\n é\xa0x€\t\n# b \n"


@pytest.mark.parametrize(
    ("name", "declared", "saved"),
    [
        ("Дубна", "windows-1251", "cp1251"),
        ("Piešťany", "windows-1250", "cp1250"),  # Windows-1252 has no character at the byte of ť.
        ("勝浦", "Shift_JIS", "shift_jis"),
        ("Tromsø", "ISO-8859-1", "latin-1"),
        ("Tromsø", "ISO-8859-1", "utf-8"),
        ("Tromsø", "UTF-16", "utf-8"),
        *(("Tromsø", "UTF-8", saved) for saved in ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    ],
)
def test_xml_is_read_as_it_was_saved(name, declared, saved):
    data = f'\r\n\n<?xml version="1.0" encoding="{declared}"?><!DOCTYPE a SYSTEM "a.dtd"><a>{name}</a>'.encode(saved)
    assert text_of(data, "f").endswith("</a>")
    assert parse_xml(data, "f", 10).text == name


def test_xml_that_declares_an_unknown_encoding_is_refused():
    with pytest.raises(InputError, match=r"unknown encoding. .* save it as UTF-8"):
        parse_xml('<?xml version="1.0" encoding="none-such"?><a>勝浦</a>'.encode("shift_jis"), "f", 10)


@pytest.mark.parametrize(
    "data",
    [
        zipped({"sites.csv": b""}),
        gzip.compress(b"text", mtime=0),
        "name,lat".encode("utf-16-le"),
        "name".encode("utf-16")[:-1],
        b"text\r\n\x00\x01",
        b"\x81\x8d",
        b"\xef\xbb\xbfname\nTroms\xf8",
    ],
    ids=range(7),
)
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match=r"^f holds binary data.*save it as UTF-8"):
        decode(data, "f")


@given(st.text(st.characters(exclude_categories=["Cc", "Cs"], exclude_characters="\ufeff")), st.integers(0, 300))
def test_utf_8_is_never_taken_for_another_encoding(name, rows):
    text = "# encoding: cp1252\n" * (rows % 2) + "Oslo,59.9,10.7\n" * rows + name
    assert decode(text.encode(), "f") == text


@given(
    st.lists(st.sampled_from(["Tromsø", "Córdoba", "São Paulo", "Île de Ré", "Šibenik", "Å", "47°30'"]), min_size=1),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
)
def test_names_come_back_from_every_listed_encoding(names, encoding):
    assert decode("\n".join(names).encode(encoding), "f") == "\n".join(names)


@given(st.text(st.characters(exclude_categories=["Cc", "Cs"])), st.sampled_from(UNICODE_ENCODINGS))
def test_marked_text_comes_back(text, encoding):
    assert decode(f"\ufeff{text}".encode(encoding), "f") == text


@given(st.binary())
def test_any_bytes_give_text_or_an_input_error(data):
    with contextlib.suppress(InputError):
        assert "\r" not in decode(data, "f")
