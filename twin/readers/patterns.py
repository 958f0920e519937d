"""Read an antenna's gain by angle from a table."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from twin.core.errors import InputError, listed
from twin.core.limits import MAX_PATTERN_POINTS
from twin.readers.containers.delimited import Layout, delimited_table, find_header
from twin.readers.containers.tables import Row, Table, distinct_cells
from twin.readers.quantities.number_column import Column, pop_units_row
from twin.readers.quantities.qualifier_columns import is_qualifier_heading
from twin.readers.quantities.units import ARC_UNITS, GAIN_UNITS, Quantity
from twin.readers.text import decode, excerpt, numbered_lines

_CO_POLAR = "co(pol(ar(i[sz](ed|ation))?)?)?"
_ANGLE = Quantity("an angle", "(offaxis|off|offset|scan)?(angle)?(theta|phi|psi|θ|φ|ψ)?(angle|offaxis)?", ARC_UNITS)
_GAIN = Quantity(
    "a gain",
    f"(antenna|measured|reali[sz]ed|total|power|rx|tx)*({_CO_POLAR})?(gain|pattern|envelope)*({_CO_POLAR})?",
    GAIN_UNITS,
    extra_words=("relative",),
    refused=("cross", "xpol"),
)
# These outrank the other headings of their kind, as "Gain (dBi)" does "Envelope (dBi)".
_PLAIN = re.compile("(offaxis)?(angle|theta|phi|psi)(deg(rees)?)?|offaxis(deg)?|gain(dbi?)?")
_FIX = "Give a CSV table with the header angle_deg,gain_dbi and a point a row."


class PatternFile(NamedTuple):
    """An antenna pattern as read from a file."""

    points: list[list[float]]  # of off-axis angle in degrees and gain in dBi
    warnings: list[str]


class _PatternHeadings:
    """The heading rules of a pattern table."""

    def is_header(self, headings: Sequence[str]) -> bool:
        return all(_named(quantity, headings) for quantity in (_ANGLE, _GAIN))

    def reads(self, heading: str) -> bool:
        return any(_named(quantity, [heading]) for quantity in (_ANGLE, _GAIN))


def read_pattern(data: bytes, label: str, peak_dbi: float) -> PatternFile:
    r"""Read a table of gain by off-axis angle. Gains that it calls relative are counted from `peak_dbi`.

    >>> read_pattern(b"Angle (deg);Relative gain (dB)\n0;0\n2;-20,5", "dish.csv", 45).points
    [[0.0, 45.0], [2.0, 24.5]]
    """
    text = decode(data, label)
    table = delimited_table(
        text, find_header(text, _PatternHeadings()) or bare_layout(text, label), _PatternHeadings(), label
    )
    rows = list(islice(table.rows, MAX_PATTERN_POINTS + 2))
    headings = [_heading(quantity, table) for quantity in (_ANGLE, _GAIN)]
    units = pop_units_row(rows, headings)
    if not 2 <= len(rows) <= MAX_PATTERN_POINTS:
        raise InputError(f"{label} must have 2 to {MAX_PATTERN_POINTS:,} points. {_FIX}")
    cells = distinct_cells(table.headings, rows)
    angle, gain = (Column(q, h, table, cells, headings, units) for q, h in zip((_ANGLE, _GAIN), headings, strict=True))
    angles_deg, gains_db = ([_value(column, row) for row in rows] for column in (angle, gain))
    warnings = list(table.warnings)
    if _is_relative(gains_db, gain.qualifiers(rows[0]), f"{table.place}: the gains under {excerpt(gain.heading)}"):
        gains_db = [max(peak_dbi + gain_db, -100) for gain_db in gains_db]
        warnings.append(f"its gains are relative, so its peak is taken from the antenna's gain_dbi, {peak_dbi:g}")
    elif gains_db[0] <= 1 and len(set(gains_db)) > 1:
        warnings.append(f"its first gain is only {gains_db[0]:g} dBi. Check that the gains are not ratios or losses")
    return PatternFile([list(point) for point in zip(angles_deg, gains_db, strict=True)], warnings)


def _is_relative(gains_db: list[float], qualifiers: set[str], gains: str) -> bool:
    """Tell whether the gains are relative to the peak. Refuse those that only look relative or linear."""
    peaks_at_0_db = abs(max(gains_db)) < 0.5
    if "relative" in qualifiers and not peaks_at_0_db:
        raise InputError(f"{gains} are relative, but do not peak at 0 dB. Give dBi, or say 'linear' if they are.")
    if "relative" in qualifiers or ("linear" in qualifiers and peaks_at_0_db):
        return True
    if not qualifiers & GAIN_UNITS.keys() and min(gains_db) >= 0 and not 1 < max(gains_db) < 100:
        raise InputError(
            f"{gains} run from {min(gains_db):g} to {max(gains_db):g}, and look like linear ratios, not dBi. "
            "If they are ratios of power, head them 'Gain (linear)'."
        )
    if (peaks_at_0_db and gains_db[0] <= 0) or (max(gains_db) < 0 and "dbi" not in qualifiers):
        raise InputError(
            f"{gains} peak at {max(gains_db):g}. Give dBi, not dB below the peak, or head them 'Relative gain (dB)' "
            "and give the peak as the antenna's gain_dbi."
        )
    return False


def _named(quantity: Quantity, headings: Sequence[str]) -> list[str]:
    """Return the headings that name a quantity. Cross-polar gain is left out: radio.cross_polar_db gives it."""
    found = []
    for heading in headings:
        name, qualifiers = quantity.split(heading)
        is_named = re.fullmatch(quantity.names, "".join(name)) if name else {*qualifiers} & quantity.units.keys()
        if is_named and not is_qualifier_heading(heading, quantity) and not {"cross", "x", "xpol"} & {*qualifiers}:
            found.append(heading)
    return found


def _heading(quantity: Quantity, table: Table) -> str:
    found = _named(quantity, table.headings)
    plain = [heading for heading in found if _PLAIN.fullmatch(re.sub(r"[\W_]", "", heading.casefold()))]
    if len(found := plain or found) > 1:
        raise InputError(f"{table.place}: the columns {listed(found)} each give {quantity.noun}. Keep one of them.")
    return found[0]


def _value(column: Column, row: Row) -> float:
    cell = row.cells[column.heading]
    try:
        return column.value(row, cell)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{row.place}, column {excerpt(column.heading)}: {excerpt(cell)} {error}.") from None


def bare_layout(text: str, label: str) -> Layout:
    """Return the layout of two columns that have no header and begin on the axis."""
    first = next((line.strip() for _, line in numbered_lines(text) if line.strip() and not line.startswith("#")), "")
    if found := re.fullmatch(r"0(?:[.,]0*)?(?:[eE][+-]?0+)?([\t;, ]) *[\d.,eE+-]+", first[:100]):
        return Layout(0, found[1], ["angle", "gain"])
    begins = excerpt(first, most=120)
    raise InputError(f"{label} has no header that names one angle and one gain; it begins {begins}. {_FIX}")
