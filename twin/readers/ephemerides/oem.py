"""CCSDS Orbit Ephemeris Messages (CCSDS 502.0-B-3), as KVN and as XML. Accelerations and covariances are skipped."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from twin.core.errors import InputError
from twin.core.limits import MAX_NAME_LENGTH
from twin.readers.ephemerides.segment import Epoch, Segment, StateTable, ccsds_epoch, check_complete
from twin.readers.text import excerpt, numbered_lines

# The other names of each frame. Earth-fixed frames differ only by polar motion, some 10 m, which the twin ignores.
_FRAMES = {
    "GCRF": r"GCRF\d?|ICRF\d?",
    "EME2000": r"EME2000|J2000",
    "MOD": r"MOD(_EARTH)?",
    "TOD": r"TOD(_EARTH)?",
    "TEME": r"TEME(OFDATE)?",
    "ITRF": r"ITRF[-_ ]?\d{0,4}|GRC|TDR|GTOD|EFG",
}
_TIME_SYSTEMS = ("UTC", "TAI", "GPS", "TT", "TDB", "UT1")
_UNITS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}
_A_TIME = "a time such as 2026-03-01T17:45:10.5 or 2026-060T17:45:10.5"


def kvn_segments(text: str, label: str, warnings: list[str]) -> Iterator[Segment]:
    """Read the segments of one message in KVN, or of several that follow each other."""
    section, place, metadata, table = "header", "", dict[str, str](), StateTable(label)
    for number, line in numbered_lines(text):
        words = line.split()
        first = words[0].lstrip("\ufeff").upper() if words else "COMMENT"
        if first.startswith("COMMENT"):
            continue
        if section == "covariance":
            section = "states" if first == "COVARIANCE_STOP" else section
        elif first.startswith(("META_START", "CCSDS_OEM_VERS")) and section != "metadata":
            if section == "states":
                yield _segment(place, metadata, table, warnings)
            section = "metadata" if first == "META_START" else "header"
            place, metadata, table = f"{label}, line {number}", {}, StateTable(label)
        elif section == "states" and first == "COVARIANCE_START":
            section = "covariance"
        elif section == "states":
            _add_kvn_state(table, words, label, number)
        elif section == "metadata" and first == "META_STOP":
            section = "states"
        elif section == "metadata":
            _add_keyword(metadata, line, f"{label}, line {number}")
        elif "=" not in line and place:  # Only a title above the first header is passed over.
            raise InputError(f"{label}, line {number}: {excerpt(line.strip())} comes before META_START. Correct it.")
    if section != "states":
        lacking = {"header": "META_START", "metadata": "META_STOP", "covariance": "COVARIANCE_STOP"}[section]
        raise InputError(f"{label} ends where {lacking} should follow. It may be cut short: get it again.")
    yield _segment(place, metadata, table, warnings)


def _add_keyword(metadata: dict[str, str], line: str, place: str) -> None:
    keyword, equals, value = (part.strip() for part in line.partition("="))
    if not equals:
        raise InputError(f"{place}: {excerpt(keyword)} is neither KEYWORD = value nor META_STOP. Correct it.")
    if metadata.setdefault(keyword.upper(), value) != value:
        raise InputError(f"{place}: the segment has {excerpt(keyword)} twice. Remove one.")


def _add_kvn_state(table: StateTable, words: list[str], label: str, number: int) -> None:
    try:
        epoch = ccsds_epoch(words[0])
    except ValueError:
        raise InputError(f"{label}, line {number}: {excerpt(words[0])} is not {_A_TIME}. Correct it.") from None
    if len(words) not in (7, 10):
        raise InputError(
            f"{label}, line {number}: a state has 6 numbers after its time, or 9 with the acceleration, "
            f"and this has {len(words) - 1}. It may be cut short: get it again."
        )
    table.add(number, epoch, words[1:7])


def xml_segments(root: Element, label: str, warnings: list[str]) -> Iterator[Segment]:
    """Read the segments of every `oem` element in a document."""
    messages = [root] if root.tag == "oem" else root.findall(".//oem")
    segments = (segment for message in messages for segment in message.iterfind("body/segment"))
    for count, segment in enumerate(segments, start=1):
        place = f"{label}, segment {count}"
        metadata, table = dict[str, str](), StateTable(place, "state")
        for child in segment.iterfind("metadata/*"):
            if child.tag != "COMMENT":
                _add_keyword(metadata, f"{child.tag} = {child.text or ''}", place)
        for number, vector in enumerate(segment.iterfind("data/stateVector"), start=1):
            where = f"{place}, state {number}"
            epoch = _epoch(vector.findtext("EPOCH", "").strip(), "EPOCH", where)
            table.add(number, epoch, [_xml_value(vector, tag, where) for tag in _UNITS])
        yield _segment(place, metadata, table, warnings)


def _xml_value(vector: Element, tag: str, place: str) -> str:
    if (element := vector.find(tag)) is None:
        raise InputError(f"{place} has no {tag}. Give the position and the velocity of every state.")
    if (unit := element.get("units", _UNITS[tag])).strip().lower() != _UNITS[tag]:
        raise InputError(f"{place}: {tag} is in {excerpt(unit)}. Give it in {_UNITS[tag]}, as the standard requires.")
    return element.text or ""


def _segment(place: str, metadata: dict[str, str], table: StateTable, warnings: list[str]) -> Segment:
    def required(keyword: str) -> str:
        if not metadata.get(keyword):
            raise InputError(f"{place}: the segment has no {keyword}. Add it to the metadata.")
        return " ".join(metadata[keyword].split())

    def time(keyword: str) -> Epoch | None:
        return _epoch(metadata[keyword], keyword, place) if metadata.get(keyword) else None

    if (centre := required("CENTER_NAME")).upper() != "EARTH":
        raise InputError(
            f"{place}: the centre is {excerpt(centre)}, not the Earth. Give an ephemeris whose CENTER_NAME is EARTH."
        )
    if (time_system := required("TIME_SYSTEM").upper()) not in _TIME_SYSTEMS:
        raise InputError(
            f"{place}: the time system {excerpt(time_system)} is not supported. Give one of {', '.join(_TIME_SYSTEMS)}."
        )
    name, frame = required("OBJECT_NAME")[:MAX_NAME_LENGTH], _frame(required("REF_FRAME"), place)
    epochs, states = table.checked(place)
    segment = Segment(
        place=place,
        satellite=name,
        name=name,
        designator=" ".join(metadata.get("OBJECT_ID", "").split())[:MAX_NAME_LENGTH],
        frame=frame,
        frame_epoch=time("REF_FRAME_EPOCH") if frame in ("MOD", "TOD", "TEME") else None,
        time_system=time_system,
        epochs=epochs,
        states=states,
        usable_from=time("USEABLE_START_TIME"),
        usable_until=time("USEABLE_STOP_TIME"),
    )
    first, last = Epoch(*epochs[0]), Epoch(*epochs[-1])
    if max(first, segment.usable_from or first) > min(last, segment.usable_until or last):
        raise InputError(f"{place}: the states lie outside USEABLE_START_TIME to USEABLE_STOP_TIME. Correct those.")
    check_complete(segment, time("STOP_TIME"), warnings)
    return segment


def _frame(name: str, place: str) -> str:
    for frame, names in _FRAMES.items():
        if re.fullmatch(names, name, re.IGNORECASE):
            return frame
    raise InputError(f"{place}: the frame {excerpt(name)} is not supported. Give one of ICRF, {', '.join(_FRAMES)}.")


def _epoch(text: str, keyword: str, place: str) -> Epoch:
    try:
        return ccsds_epoch(text)
    except ValueError:
        raise InputError(f"{place}: {keyword} {excerpt(text)} is not {_A_TIME}. Correct it.") from None
