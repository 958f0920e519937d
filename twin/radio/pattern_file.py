"""Read an antenna's gain by angle from a table."""

import re
from collections.abc import Sequence
from itertools import islice

from twin.errors import InputError
from twin.formats.delimited import Layout, delimited_table, find_header
from twin.formats.tables import number
from twin.limits import MAX_PATTERN_POINTS
from twin.text import decode, excerpt, numbered_lines

_HEADINGS = ("(offaxis)?(angle|theta|phi|psi)(deg(rees)?)?|offaxis(deg)?", "gain(dbi?)?")
_HOW = "Give a CSV table with the header angle_deg,gain_dbi and a point a row."


class _Points:
    def is_header(self, headings: Sequence[str]) -> bool:
        return all(len(_named(pattern, headings)) == 1 for pattern in _HEADINGS)

    def reads(self, heading: str) -> bool:
        return any(_named(pattern, [heading]) for pattern in _HEADINGS)


def read_points(data: bytes, label: str) -> list[list[float]]:
    r"""
    >>> read_points(b"Angle (deg);Gain (dBi)\n0;45,5\n2;20", "dish.csv")
    [[0.0, 45.5], [2.0, 20.0]]
    """
    text = decode(data, label)
    layout = find_header(text, _Points()) or bare_layout(text, label)
    headings, points = [_named(pattern, layout.headings)[0] for pattern in _HEADINGS], []
    for row in islice(delimited_table(text, layout, _Points(), label).rows, MAX_PATTERN_POINTS + 1):
        try:
            points.append([number(row.cells[heading].removesuffix("°")) for heading in headings])
        except ValueError as error:
            raise InputError(
                f"{row.place}: one of {excerpt(' and '.join(map(row.cells.__getitem__, headings)))} {error}"
            ) from None
    if not 2 <= len(points) <= MAX_PATTERN_POINTS:
        raise InputError(f"{label} must have 2 to {MAX_PATTERN_POINTS:,} points. {_HOW}")
    return points


def _named(pattern: str, headings: Sequence[str]) -> list[str]:
    return [heading for heading in headings if re.fullmatch(pattern, re.sub(r"[\W_]", "", heading.casefold()))]


def bare_layout(text: str, label: str) -> Layout:
    first = next((line.strip() for _, line in numbered_lines(text) if line.strip() and not line.startswith("#")), "")
    if found := re.fullmatch(r"0(?:[.,]0*)?(?:[eE][+-]?0+)?([\t;, ]) *[\d.,eE+-]+", first[:100]):
        return Layout(0, found[1], ["angle_deg", "gain_dbi"])
    raise InputError(f"{label} has no header that names one angle and one gain; it begins {excerpt(first)}. {_HOW}")
