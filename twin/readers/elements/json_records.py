"""Find OMM messages and TLEs in JSON, however they are wrapped and whatever the keys are called."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import Any

from twin.readers.containers.tables import Row, trimmed
from twin.readers.elements import omm, tle
from twin.readers.elements.element_set import Record

_NAME_KEY = re.compile(r"(?i)name|title|^(tle|line|l)[\W_]*(line)?[\W_]*0$")
_WRAPPER_KEY = re.compile(r"(?i)(tle|3le|line|element|elset|data|orbit|result|satellite|text)s?|.*_.*tles?|tle_.*")


def json_records(document: Any, label: str, warnings: list[str], *, with_tles: bool) -> list[Record]:
    """Return the element sets in a JSON document.

    A TLE's name is its name line, or else a member such as "name", or else the only text or the key beside it.
    """
    entries, guessed_names = count(1), dict[str, str]()

    def records_in(value: Any, path: str) -> list[Record]:
        if isinstance(value, dict) and _is_message(value):
            cells = {key: trimmed(str(cell)) for key, cell in value.items() if cell is not None}
            message = omm.record(Row(f"{label}, entry {next(entries)}", cells))
            return [message._replace(name=message.name or message.number)]  # Only OBJECT_NAME names a message.
        records = list(tle.records(_lines(value, path), label, skipped=[])) if with_tles else []
        empty = 0
        for key, member in _members(value):
            if isinstance(member, dict | list) or (isinstance(value, dict) and _is_text_block(member)):
                records += (inner := records_in(member, f"{path}/{key[:40]}"))
                empty += not inner
                if len(inner) == 1 and isinstance(value, dict) and not _WRAPPER_KEY.fullmatch(key):
                    guessed_names[inner[0].place] = key
        if records and empty and isinstance(value, list):
            warnings.append(f"{empty:,} entries of the list at {path or '/'} hold no elements, and are skipped")
        if len(records) != 1 or records[0].name:
            return records  # A name beside several sets is that of their group.
        words = _words_in(value)
        if len(words) == 1:
            guessed_names[records[0].place] = words[0][1]
        return [records[0]._replace(name=next((text for key, text in words if _NAME_KEY.search(key)), ""))]

    return [
        record._replace(name=record.name or guessed_names.get(record.place, "")) for record in records_in(document, "")
    ]


def _is_message(entry: dict[str, Any]) -> bool:
    """Tell whether an object is an OMM message, and not two TLE lines with a few OMM keywords beside them."""
    keywords = omm.KEYWORDS.intersection(map(omm.keyword, entry))
    return keywords >= omm.REQUIRED or (len(keywords) > 1 and not any(map(tle.is_element_line, _texts(entry))))


def _members(value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list):
        yield from ((str(index), member) for index, member in enumerate(value))
    elif isinstance(value, dict):
        yield from value.items()


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield from map(str.strip, value.splitlines())
    for _, member in _members(value):
        yield from _texts(member)


def _is_text_block(value: Any) -> bool:
    return isinstance(value, str) and len(value.strip().splitlines()) > 1


def _lines(value: Any, path: str) -> Iterable[tle.Line]:
    """Return the TLE lines in a JSON value. An object's members have no order, so its two lines are sorted."""
    texts = [(path, value)] if isinstance(value, str) else ((f"{path}/{k[:40]}", v) for k, v in _members(value))
    lines = (
        tle.Line(f"item {where}", tle.cleaned(line))
        for where, text in texts
        if isinstance(text, str) and not (isinstance(value, dict) and _is_text_block(text))
        for line in text.splitlines()
    )
    if not isinstance(value, dict):
        return lines
    found = [line for line in lines if tle.is_element_line(line.text)]
    return sorted(found, key=lambda line: line.text) if len(found) == 2 else found


def _words_in(value: Any) -> list[tuple[str, str]]:
    """Return the key and text of each member that may be a name, here and one level down."""
    below = (pair for _, member in _members(value) if isinstance(member, dict) for pair in member.items())
    return [
        (key, " ".join(text.removeprefix("0 ").split()))
        for key, text in chain(_members(value), below)
        if isinstance(text, str) and _may_be_name(text)
    ]


def _may_be_name(text: str) -> bool:
    is_number_or_time = re.fullmatch(r"[\d\s.:+TZ-]*", text)
    return not (is_number_or_time or _is_text_block(text) or tle.is_element_line(text.strip()))
