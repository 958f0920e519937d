"""Operators' ephemerides, told apart by their content: CCSDS OEM and SpaceX's files, singly or in a zip."""

import re
from collections.abc import Iterable
from pathlib import PurePath

from twin.core.errors import InputError, check_limit, listed
from twin.core.limits import MAX_ELEMENT_VALUES, MAX_EPHEMERIS_BYTES, MAX_EPHEMERIS_STATES
from twin.readers.containers.archives import unpack_all
from twin.readers.containers.trees import parse_xml
from twin.readers.ephemerides import oem, spacex
from twin.readers.ephemerides.segment import Segment
from twin.readers.text import decode

_OPENING_BYTES = 100_000
_FORM = re.compile(
    rb"(?im)(?P<xml><(?:\w{1,20}:)?oem[\s>])"
    rb"|^[^\w\r\n]*+(?:(?P<kvn>CCSDS_OEM_VERS[ \t]*+=)|(?P<spacex>ephemeris_start[ \t]*+:))"
)


def holds_ephemerides(data: bytes, label: str) -> bool:
    """Return whether a file, or any file packed in it, is an ephemeris. Messages call the file `label`."""
    return any(_form_of(content) for _, content in unpack_all(data, label, MAX_EPHEMERIS_BYTES))


def read_ephemerides(data: bytes, label: str, warnings: list[str]) -> list[Segment]:
    """Return the segments of all the ephemerides in a file, in file order. `label` is the file's path."""
    segments, skipped, states = [], [], 0
    for member, content in unpack_all(data, label, MAX_EPHEMERIS_BYTES):
        if not (form := _form_of(content)):
            skipped.append(member)
            continue
        for segment in _segments_in(content, form, f"{label}/{member}" if member else label, warnings):
            segments.append(segment)
            states += len(segment.states)
            check_limit(states, MAX_EPHEMERIS_STATES, label, "states")
    if not segments:
        raise InputError(f"{label} holds no segment of an ephemeris. Give CCSDS OEM, or SpaceX's files.")
    if skipped:
        warnings.append(f"{label}: {len(skipped):,} files are not ephemerides, and are skipped: {listed(skipped)}")
    return segments


def check_identities(segments: Iterable[Segment]) -> None:
    """Refuse two files that name no satellite and have the same file name, as they may be of one satellite or two."""
    first: dict[str, Segment] = {}
    for segment in segments:
        if segment.named_after_file and (other := first.setdefault(segment.name.casefold(), segment)) is not segment:
            raise InputError(
                f"{other.place} and {segment.place} would both be called {segment.name!r}. "
                "Rename one, or give them the names that SpaceX publishes them under."
            )


def _form_of(content: bytes) -> str | None:
    """Tell the form from the opening bytes. Without its zeros, ASCII text is the same in every encoding in use."""
    found = _FORM.search(content[:_OPENING_BYTES].replace(b"\0", b"").replace(b"\r", b"\n"))
    return found.lastgroup if found else None


def _segments_in(content: bytes, form: str, label: str, warnings: list[str]) -> Iterable[Segment]:
    if form == "xml":
        segments = list(oem.xml_segments(parse_xml(content, label, MAX_ELEMENT_VALUES), label, warnings))
        if not segments:
            raise InputError(f"{label} holds no oem/body/segment element. Check that it is the right file.")
        return segments
    if form == "kvn":
        return oem.kvn_segments(decode(content, label), label, warnings)
    return [spacex.read_segment(decode(content, label), label, PurePath(label).name, warnings)]
