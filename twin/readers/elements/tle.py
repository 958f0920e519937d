"""Read two-line element sets.

The compiled SGP4 parser turns a damaged line into wrong numbers without complaint, so every
column is checked here before it sees the line.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sgp4.alpha5 import from_alpha5

from twin.core.errors import InputError
from twin.core.limits import MAX_PROSE_LINES
from twin.readers.elements.element_set import Record
from twin.readers.text import excerpt, numbered_lines


class Line(NamedTuple):
    """A line of text, with its place for messages."""

    where: str
    text: str


class _Field(NamedTuple):
    """A fixed-width field of a TLE line. The example is as wide as the field."""

    name: str
    pattern: str
    example: str


_BLANK = _Field("separator", " ", " ")
_NUMBER = _Field("catalogue number", r"[A-HJ-NP-Z\d]\d{4}| \d{4}|  \d{3}|   \d\d|    \d", "25544")
_CHECKSUM = _Field("checksum", r"\d?", "7")
_ANGLE = r"(?:\d\d| \d|  )\d\.\d{4}"
_EXPONENTIAL = r"[ +-]\d{5}[ +-]\d|\d{5}-\d\d"  # An exponent of two digits takes the column of the sign.
_LAYOUTS = {
    "1": (
        _Field("line number", "1 ", "1 "),
        _NUMBER,
        _Field("classification", "[A-Z ]", "U"),
        _BLANK,
        _Field("launch designator", "[ -~]{8}", "98067A  "),
        _BLANK,
        _Field("epoch", r"\d\d(?:\d\d| \d|  )\d\.\d{8}", "26204.50000000"),
        _BLANK,
        _Field("first derivative of mean motion", r"[ 0+-]\.\d{8}", "-.00002182"),
        _BLANK,
        _Field("second derivative of mean motion", _EXPONENTIAL, " 00000-0"),
        _BLANK,
        _Field("drag term", _EXPONENTIAL, "-11606-4"),
        _BLANK,
        _Field("ephemeris type", r"[ \d]", "0"),
        _BLANK,
        _Field("element set number", r"\d{4}| \d{3}|  \d\d|   [ \d]", " 999"),
        _CHECKSUM,
    ),
    "2": (
        _Field("line number", "2 ", "2 "),
        _NUMBER,
        _BLANK,
        _Field("inclination", _ANGLE, " 53.0500"),
        _BLANK,
        _Field("ascending node", _ANGLE, "247.4627"),
        _BLANK,
        _Field("eccentricity", r"\d{7}", "0001500"),
        _BLANK,
        _Field("argument of perigee", _ANGLE, "130.5360"),
        _BLANK,
        _Field("mean anomaly", _ANGLE, "325.0288"),
        _BLANK,
        _Field("mean motion", r"[ \d]\d\.\d{8}", "15.05000000"),
        _Field("revolution number", r"\d{5}| \d{4}|  \d{3}|   \d\d|    [ \d]", "12345"),
        _CHECKSUM,
    ),
}
# One match accepts a good line; the fields are only walked to explain a bad one.
_WHOLE_LINES = {
    kind: re.compile("".join(f"(?:{field.pattern})" for field in fields), re.ASCII) for kind, fields in _LAYOUTS.items()
}
_LINE_LENGTH = 69
_LAST_NEEDED_COLUMN = 63  # Only counters and the checksum follow it.
_LINE_START = re.compile(r"[12]\s+[A-Za-z]?\d")
_WORD = re.compile(r"[a-z]{3}")
_SMALL_WORDS = {"the", "a", "an", "and", "are", "is", "were", "as", "at", "by", "for", "from", "in", "of", "on", "to"}
# These runs of fields give an element line away even when its start is damaged.
_TELLTALE_FIELDS = re.compile(
    r"\d{3}\.\d{8}[\s,;]++[0+-]{0,2}\.\d{8}|\d\.\d{4}[\s,;]++\d{1,3}\.\d{4}[\s,;]++(\d{7}|\d\d?\.\d{8})"
    r"|\d{4}[UCS] \d{5}[A-Z]"
)
# Web pages leave no-break spaces, and joined files leave byte-order marks and DOS end marks.
_STRAY_CHARACTERS = re.compile("[\xa0\u2007\u202f\ufeff\x1a]")
_SHELL_SHAPE = re.compile(r"\A\d+ \d+(?=\n[^\W\d])")  # Hypatia begins with its planes, and the satellites in each.
_CHECKSUM_VALUES = bytes(int(c) if c in "0123456789" else c == "-" for c in map(chr, range(256)))


def lines_of(text: str) -> Iterator[Line]:
    return (Line(f"line {number}", cleaned(line)) for number, line in numbered_lines(_SHELL_SHAPE.sub("", text)))


def cleaned(line: str) -> str:
    return _STRAY_CHARACTERS.sub(" ", line).strip()


def has_elements(text: str) -> bool:
    """Tell whether text holds a run of TLE fields anywhere."""
    return bool(_TELLTALE_FIELDS.search(text))


def is_element_line(text: str) -> bool:
    """Tell whether text is meant as a TLE line, whole or damaged, and so must not be skipped as prose."""
    return bool((_LINE_START.match(text) and not _WORD.search(text)) or has_elements(text))


def is_prose(text: str) -> bool:
    """Tell a sentence or a heading from a satellite's name.

    >>> [is_prose(text) for text in ("Elements for 1 May", "Starlink:", "Spirit of Hope", "0 Eye of the Storm")]
    [True, True, False, False]
    """
    words = text.split()
    return words[0] != "0" and (text.endswith(":") or (len(words) > 3 and not _SMALL_WORDS.isdisjoint(words)))


def records(lines: Iterable[Line], label: str, skipped: list[Line], *, format_1: bool = False) -> Iterator[Record]:
    """Yield every element set among the lines. Text that is neither a set nor its name is added to `skipped`.

    With `format_1`, prose right above a set is its name, as it was in the first release.
    """
    remaining = (line for line in lines if not line.text.startswith("#"))
    above: list[Line] = []
    after_blank = False
    for line in remaining:
        if is_element_line(line.text):
            # A paragraph that a blank line sets apart does not end in a name.
            is_placed = len(above) == 1 or (above and not after_blank)
            name = above.pop().text if is_placed and (format_1 or not is_prose(above[-1].text)) else ""
            skipped += above
            above.clear()
            yield _record(name.removeprefix("0 ").lstrip(), *_pair(line, remaining, label), label)
        elif line.text:
            above.append(line)
            if len(above) + len(skipped) > MAX_PROSE_LINES:
                raise InputError(f"{label} has over {MAX_PROSE_LINES:,} lines that are not elements. Remove them.")
        after_blank = not line.text
    skipped += above


def _pair(first: Line, remaining: Iterator[Line], label: str) -> tuple[Line, Line]:
    """Check a set's first line, then take and check its second."""
    if first.text.startswith("2 "):
        raise _error(label, first, "this second line of an element set has no first line")
    first = _checked(first, "1", label)
    second = next((line for line in remaining if line.text), None)
    if not second or second.text.startswith("1 ") or not is_element_line(second.text):
        found = f"{second.where} is {excerpt(second.text)}" if second else "nothing follows"
        raise _error(label, first, f"{excerpt(first.text)} must be followed by line 2 of an element set, but {found}")
    second = _checked(second, "2", label)
    if len(first.text) != len(second.text):
        short = min(first, second, key=lambda line: len(line.text))
        raise _error(label, short, "the line has no checksum, though the set's other line has, so it was cut short")
    return first, second


def _checked(line: Line, kind: str, label: str) -> Line:
    text = line.text.ljust(_LINE_LENGTH - 1) if len(line.text) == _LAST_NEEDED_COLUMN else line.text
    if not _WHOLE_LINES[kind].fullmatch(text):
        raise _error(label, line, _describe_layout_error(line.text, kind))
    checksum = sum(text[:-1].encode().translate(_CHECKSUM_VALUES)) % 10
    if len(text) == _LINE_LENGTH and checksum != int(text[-1]):
        raise _error(label, line, f"the checksum is {text[-1]}, but the line adds up to {checksum}")
    return Line(line.where, text)


def _describe_layout_error(text: str, kind: str) -> str:
    if len(text) not in (_LINE_LENGTH - 1, _LINE_LENGTH):
        cause = "it was cut short, or its blanks were collapsed"
        if len(text) > _LINE_LENGTH:
            cause = "something was added to it"
        return f"the line has {len(text)} characters instead of {_LINE_LENGTH}, so {cause}"
    start = 0
    for field in _LAYOUTS[kind]:
        found = text[start : start + len(field.example)]
        if not re.fullmatch(field.pattern, found, re.ASCII):
            break
        start += len(found)
    return f"the {field.name} at column {start + 1} is {found!r}, but must look like {field.example!r}"


def _record(name: str, first: Line, second: Line, label: str) -> Record:
    number, other = from_alpha5(first.text[2:7]), from_alpha5(second.text[2:7])
    if number != other:
        raise _error(label, second, f"it is for satellite {other}, but {first.where} is for {number}")
    year, day = int(first.text[18:20]), float(first.text[20:32])
    if not 1 <= day < 367:
        raise _error(label, first, f"the epoch falls on day {int(day)} of the year, outside 1 to 366")
    if (inclination_deg := float(second.text[8:16])) > 180:
        raise _error(label, second, f"the inclination is {inclination_deg} degrees, outside 0 to 180")
    year += 1900 if year >= 57 else 2000  # The format's years run from 1957 to 2056.
    epoch = datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1)
    # sgp4's parser misreads an exponent of two digits: it takes a drag term of 42000-10 for 0.42.
    has_long_exponent = first.text[44].isdigit() or first.text[53].isdigit()
    elements = _values(first.text, second.text) if has_long_exponent else (first.text, second.text)
    place, lacks_checksums = f"{label}, {first.where}", len(first.text) < _LINE_LENGTH
    return Record(place, str(number), name, epoch, first.text[62].strip(), elements, lacks_checksums)


def _values(first: str, second: str) -> dict[str, float]:
    """Return the elements in two checked lines by their OMM keywords."""
    drag = first[53:61]
    bstar = f".{drag[:5]}e{drag[5:]}" if drag[0].isdigit() else f"{drag[0]}.{drag[1:6]}e{drag[6:].strip()}"
    return {
        "BSTAR": float(bstar),
        "INCLINATION": float(second[8:16]),
        "RA_OF_ASC_NODE": float(second[17:25]),
        "ECCENTRICITY": float(f".{second[26:33]}"),
        "ARG_OF_PERICENTER": float(second[34:42]),
        "MEAN_ANOMALY": float(second[43:51]),
        "MEAN_MOTION": float(second[52:63]),
    }


def _error(label: str, line: Line, cause: str) -> InputError:
    return InputError(f"{label}, {line.where}: {cause}. Download the file again, or correct the line.")
