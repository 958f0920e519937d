"""Find the columns that qualify a column of numbers, as lat_dir and "Latitude minutes" do.

A column is judged by its heading, its position and its cells. Where they leave doubt, it is never applied, and the
file is refused if applying it would change a value.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple

from twin.core.errors import InputError
from twin.readers.containers.tables import FALSE, NO_HEADING, TRUE, Cells, Table, is_numeric
from twin.readers.quantities.units import COMPASS, SIGN_WORDS, Quantity, Words, is_known, is_unit, words
from twin.readers.text import excerpt

PARTS_OF_A_DEGREE = {"min": 60, "arcmin": 60, "m": 60, "mm": 60, "apostrophe": 60, "sec": 3600, "s": 3600, "ss": 3600}
WHOLE_DEGREES = re.compile(r"\D?\d+([.,]0*)?\D?")

_ROLES = {"unit", "hemisphere", "direction", "reference"}
_SIZES = {"diameter", "diam", "dia", "aperture", "size", "durchmesser"}
_OTHER_SIDE = re.compile(r"(?i)z|[ns]th|-1?")  # These look like sides, but are ambiguous.
_MAY_BE_SIDE = re.compile(r"(?i)\W*(deg\D{,6})?[nsewo]\D{,30}")  # It spares most cells a slower look.
_AXES = {"north": "NS", "south": "NS", "s": "NS", "east": "EW", "west": "EW", "o": "EW"}  # O is Ost or Ouest.


class QualifierColumn(NamedTuple):
    """A column that qualifies a column of numbers, or may do so."""

    heading: str
    words: Words  # of its heading
    is_certain: bool
    is_named: bool = False  # whether its heading names the value, as lat_dir does
    parts: int | None = None  # in a degree, if it holds minutes or seconds
    flag: Words = ()  # what a true cell means, if it holds true and false as lon_west does


def is_qualifier_heading(heading: str, quantity: Quantity) -> bool:
    """Tell whether a heading can only be that of a column which qualifies another."""
    found = set(_words(heading, quantity))
    return bool(found & _ROLES or _parts(found - {"s"}, quantity))


def may_qualify(heading: str, quantity: Quantity) -> bool:
    """Tell whether a heading may be a qualifier column's. "Longitude (W)" is not: it gives the same value again."""
    found = set(_words(heading, quantity))
    if found & _ROLES or _parts(found, quantity):
        return True
    sides = found & COMPASS
    if found & SIGN_WORDS.keys():
        return bool(quantity.sides) and not sides
    return "deg" not in found and (len(sides) > 1 or (len(sides) == 1 and "filler" in found))  # as N/S and is_south


def has_minus_sign(cells: Iterable[str]) -> bool:
    """Tell whether any of the cells is negative."""
    return any(cell.startswith(("-", "−")) and cell != "-" for cell in cells)


def find_qualifier_columns(
    quantity: Quantity, heading: str, table: Table, cells_by_heading: Cells, taken: Collection[str], *, has_signs: bool
) -> Iterator[QualifierColumn]:
    """Yield the columns that qualify the column `heading`.

    The columns in `taken` hold values themselves. With `has_signs`, the table marks south or west by a minus sign.
    """
    is_signed = has_minus_sign(cells_by_heading[heading])
    has_whole_degrees = any(map(WHOLE_DEGREES.fullmatch, cells_by_heading[heading]))
    free = {other: cells for other, cells in cells_by_heading.items() if other not in taken}
    candidates = {other for other in free if may_qualify(other, quantity)}
    own_name, other_names = _name(heading, quantity), {_name(other, quantity) for other in free.keys() - candidates}
    to_the_right = table.headings[table.headings.index(heading) + 1 :]
    beside = set(takewhile(lambda other: other in candidates or NO_HEADING.fullmatch(other), to_the_right))
    # A lone column of minutes after the longitude, with none for the latitude, is rather a minimum or metres.
    lone_part = "east" in quantity.sides and sum(bool(_parts(_words(h, quantity), quantity)) for h in candidates) == 1
    # A W after a longitude may be a region, unless another column holds only N and S.
    only_sides = {other: _axis(cells) for other, cells in free.items() if all(map(_sides, cells))}
    has_both_axes = {"NS", "EW"} <= {*only_sides.values()}

    def judge(other: str, cells: set[str]) -> QualifierColumn | None:
        name, found = _name(other, quantity), _words(other, quantity)
        is_named = bool(name) and (name == own_name or _is_about(name, found, quantity))
        doubtful = QualifierColumn(other, found, is_certain=False, is_named=is_named)
        certain = doubtful._replace(is_certain=True)
        if (is_named or not name) and (flag := _flag(other, cells, quantity, is_named=is_named)):
            is_clear = is_named or {"hemisphere", "filler", *SIGN_WORDS} & {*found}  # A bare "south" may be a region.
            return (certain if is_clear else doubtful)._replace(flag=flag)
        if other in candidates:
            parts = _parts(found, quantity)
            if "min" in found and {f"{name}max", f"max{name}"} & other_names:
                return None  # Beside lat_max, lat_min is a bound.
            if is_named and (name == own_name or name not in other_names):
                # A reference may be S or AGL, but is more often the name of a datum or a survey.
                is_datum = "reference" in found and not any(_has_qualifier(cell, quantity) for cell in cells)
                return None if is_datum else certain._replace(parts=parts)
            if name and name in other_names:
                return None  # It qualifies the column of that name.
            if parts:
                is_part = not name and other in beside and has_whole_degrees and not lone_part
                return certain._replace(parts=parts) if is_part else None

        # From here on the heading does not settle it, so the cells must look like qualifiers too.
        is_bare = other in candidates and not name
        is_next = other in beside or to_the_right[:1] == [other]
        if quantity.sides and any(_sides(cell) or _OTHER_SIDE.fullmatch(cell) for cell in cells):
            axis, own_axis = _axis(cells), _AXES[next(iter(quantity.sides))]
            if "hemisphere" in found or len(quantity.sides.keys() & {*found}) > 1:
                return doubtful if name or (axis and own_axis not in axis) else certain
            if quantity.is_named_in(found):
                return doubtful
            if is_signed or (has_signs and not is_next) or axis is None:
                return None
            if is_bare and other in beside and not COMPASS & {*found} and axis in ("", own_axis):
                return doubtful if has_signs else certain
            is_placed = has_both_axes or (is_next and "north" in quantity.sides)
            return doubtful if is_bare or (other in only_sides and is_placed) else None
        if is_bare and "hemisphere" in found and quantity.sides and not _is_boolean(cells):
            return certain
        if is_bare and other in beside and "reference" not in found:
            return certain if any(_has_qualifier(cell, quantity) for cell in cells) else doubtful
        if is_bare and "unit" in found and "m" in quantity.units and (size := _size_before(other, table.headings)):
            if any(quantity.is_changed_by(word) for cell in cells for word in words(cell)):
                table.warnings.append(
                    f"{excerpt(other)} is taken as the unit of {excerpt(size)} alone. If it is that of "
                    f"{excerpt(heading)} too, give it the heading {excerpt(f'{heading} unit')}"
                )
            return None
        is_related = is_bare or quantity.is_named_in(found) or (is_next and not quantity.sides)
        return doubtful if is_related and not all(map(is_numeric, cells)) else None

    for other, cells in free.items():
        if column := judge(other, cells):
            if column.is_certain and table.headings.count(other) > 1:
                raise InputError(
                    f"{table.place}: several columns have the heading {excerpt(other)}. "
                    f"Say what each qualifies, as in {excerpt(f'{heading} {other}')}."
                )
            yield column


def _size_before(heading: str, headings: list[str]) -> str | None:
    """Return the heading just before this one, if it is that of a dish's size and has no unit of its own."""
    before = "".join(headings[: headings.index(heading)][-1:])
    found = words(before)
    return before if _SIZES & {*found} and not any(word == "m" or is_unit(word) for word in found) else None


def _sides(cell: str) -> Words:
    """Return the compass words in a cell that holds nothing else, as "S", "Western" and "NE" do."""
    found = words(cell) if _MAY_BE_SIDE.fullmatch(cell) else ()
    return tuple(word for word in found if word in _AXES) if all(w in _AXES or is_known(w) for w in found) else ()


def _has_qualifier(cell: str, quantity: Quantity) -> bool:
    return any(is_unit(word) or word in quantity.units or quantity.is_changed_by(word) for word in words(cell))


def _axis(cells: Iterable[str]) -> str | None:
    """Return NS, EW or NSEW if the compass words of all cells are of that form, and "" if there are none.

    A mixture, as of N and SE, gives None. Such a column holds bearings or regions.
    """
    forms = {"".join(_AXES[word] for word in _sides(cell)) for cell in cells} - {""}
    return next(iter(forms), "") if len(forms) < 2 and forms <= {"NS", "EW", "NSEW"} else None


def _is_boolean(cells: Collection[str]) -> bool:
    folded = {cell.casefold() for cell in cells}
    return bool(folded - {"n"}) and folded <= TRUE | FALSE  # An N alone may be north.


def _flag(heading: str, cells: set[str], quantity: Quantity, *, is_named: bool) -> Words:
    """Return the qualifiers in the heading of a column of true and false. A single letter is rather a band."""
    found = _words(heading, quantity)
    flag = tuple(word for word in found if quantity.is_changed_by(word) or (quantity.sides and word in SIGN_WORDS))
    sides = COMPASS & {*found}
    if not flag or len(heading) < 3 or len(sides) > 1 or sides - quantity.sides.keys() or _parts(found, quantity):
        return ()
    if all(map(is_numeric, cells)) and "(" in heading:  # "Height (ft)" holds numbers, even if they are 0 and 1.
        return ()
    holds_words = is_named and cells and not any(is_numeric(cell) or _sides(cell) for cell in cells)
    return flag if _is_boolean(cells) or holds_words else ()


def _is_about(name: str, found: Words, quantity: Quantity) -> bool:
    return bool(re.fullmatch(quantity.names, name) or ("unit" in found and re.fullmatch(quantity.wider_names, name)))


def _words(heading: str, quantity: Quantity) -> Words:
    name, qualifiers = quantity.split(heading)
    return name + qualifiers


def _name(heading: str, quantity: Quantity) -> str:
    """Return what a heading is about. A number alone is no name: pandas writes Minutes and Minutes.1."""
    name = "".join(word for word in quantity.split(heading)[0] if not is_known(word))
    return "" if name.isdecimal() else name


def _parts(found: Collection[str], quantity: Quantity) -> int | None:
    """Return 60 or 3600 if the words of a heading speak of minutes or seconds of arc."""
    if not quantity.sides or {"deg", "dms", "north"} & {*found}:
        return None
    return next((PARTS_OF_A_DEGREE[word] for word in found if word in PARTS_OF_A_DEGREE), None)
