"""Read a column of numbers with whatever qualifies them.

A qualifier may stand in the heading, in a row of units, in the cell, or in another column. Each is applied or refused.
"""

import re
import string
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from twin.core.errors import InputError, check_limit
from twin.readers.containers.tables import FALSE, NOT_FIXN, TRUE, Cells, Row, Table, is_numeric, number
from twin.readers.quantities.qualifier_columns import (
    PARTS_OF_A_DEGREE,
    QualifierColumn,
    find_qualifier_columns,
    has_minus_sign,
)
from twin.readers.quantities.units import (
    COMPASS,
    SIGN_WORDS,
    Conversion,
    Quantity,
    Words,
    is_known,
    is_unit,
    unchanged,
    words,
)
from twin.readers.text import excerpt

_MOST_QUALIFIER_COLUMNS = 300  # Each is looked at in every row.
_PLACE_NAME = re.compile(r"(North|South|East|West)(ern)?[ -](?!Lat|Lon|Pos|Neg|Hem|Is\b)[A-Z][a-z]+")
_AFFIX = string.ascii_letters + " \xa0\u202f°º˚"


class SwappedError(ValueError):
    """The cell would suit the other coordinate. Its message is the cause alone."""


class _Qualifier(NamedTuple):
    """The words that qualify a value, and where they stand."""

    source: str  # for messages
    words: Words


def pop_units_row(rows: list[Row], headings: Iterable[str]) -> Row | None:
    """Remove and return the first row, if it gives units for these columns or is only a rule of dashes."""
    return rows.pop(0) if rows and _is_units_row(rows[0], headings) else None


def _is_units_row(row: Row, headings: Iterable[str]) -> bool:
    if {*"".join(row.cells.values())} == {"-"}:
        return True
    cells = [row.cells.get(heading, "") for heading in headings]
    return not any(map(is_numeric, cells)) and any(
        re.fullmatch(r"[(\[].*[)\]]", cell) or (words(cell) and all(map(is_known, words(cell)))) for cell in cells
    )


class Column:
    """A column of numbers with its qualifiers.

    The columns in `taken` hold values themselves, and `units` is the table's row of units. With `has_signs`, the table
    marks south or west by a minus sign.
    """

    def __init__(
        self,
        quantity: Quantity,
        heading: str,
        table: Table,
        cells: Cells,
        taken: Collection[str],
        units: Row | None,
        *,
        has_signs: bool = False,
    ) -> None:
        self.quantity, self.heading = quantity, heading
        self._is_signed = has_minus_sign(cells[heading])
        found = find_qualifier_columns(quantity, heading, table, cells, taken, has_signs=has_signs)
        self._others = list(islice(found, _MOST_QUALIFIER_COLUMNS + 1))
        check_limit(
            len(self._others),
            _MOST_QUALIFIER_COLUMNS,
            table.place,
            f"columns that may qualify {excerpt(heading)}",
            "Remove some.",
        )
        self._of_column = [self._checked(table.place, f"the heading {excerpt(heading)}", quantity.split(heading)[1])]
        if units:
            cell = units.cells.get(heading, "")
            self._of_column.append(self._checked(units.place, f"{excerpt(cell)} in the row of units", words(cell)))
        self._check_notes(table)

    @property
    def headings(self) -> list[str]:
        """List the column's own heading, and those of the columns that are applied to it."""
        return [self.heading, *(each.heading for each in self._others if each.is_certain)]

    def qualifiers(self, row: Row) -> set[str]:
        """Return every word that qualifies the column in this row, but for those in the cell itself."""
        return {word for each in (*self._of_column, *self._in_row(row)) for word in each.words}

    def _conversion(self, row: Row, suffix: Words) -> Conversion:
        """Return the function that leads from the row's unit to the standard one."""
        units = {
            self.quantity.units[word]: each.source
            for each in (*self._of_column, *self._in_row(row), _Qualifier("the cell", suffix))
            for word in each.words
            if word in self.quantity.units and not (word in PARTS_OF_A_DEGREE and {"deg", "dms"} & {*each.words})
        }
        if len(units) > 1:
            raise ValueError(f"has different units in {' and '.join(dict.fromkeys(units.values()))}. Keep one")
        return next(iter(units), unchanged)

    def value(self, row: Row, cell: str, parse: Callable[[str], float] = number) -> float:
        """Return the cell's number in the standard unit. A ValueError gives the cause and the fix, but no place."""
        digits = cell.strip(_AFFIX)
        value, own = parse(digits or cell), words(cell.replace(digits, " ", 1))
        if unknown := [word for word in own if not self.quantity.takes(word)]:
            if self.quantity.sides and unknown[0] in COMPASS:
                raise SwappedError(f"has the other coordinate's compass point, {unknown[0]}")
            raise ValueError(f"is not a number, or has a unit that is not known for {self.quantity.noun}. Correct it")
        if "dms" in self.qualifiers(row) and is_numeric(digits) and re.fullmatch(r"\W?\d+[.,]\d*[1-9]\d*", digits):
            raise ValueError("may be decimal degrees, or minutes and seconds after a point. Write it as 41 30 36")
        value = self._conversion(row, own)(self._with_minutes(value, row))
        return self._signed(value, row, own, has_sign=not re.match(r"[\d.,]", digits))

    def _with_minutes(self, degrees: float, row: Row) -> float:
        """Add the minutes and seconds that stand in columns of their own."""
        fraction, is_whole = 0.0, degrees.is_integer()
        for other in self._others:
            cell = row.cells.get(other.heading, "")
            if other.parts and cell:
                part = cell.rstrip("'\"\u2032″")
                if not (re.fullmatch(r"(?a)\d+([.,]\d*)?([eE][+-]?\d+)?", part) and number(part) <= 60):
                    raise ValueError(f"has {excerpt(cell)} under {excerpt(other.heading)}. Give 0 to 60 there")
                fraction += number(part) / other.parts
        if is_whole:
            return degrees - fraction if str(degrees).startswith("-") else degrees + fraction  # -0 is negative too.
        if fraction and abs(abs(degrees) % 1 - fraction) > 1 / 60:
            raise ValueError("has a fraction, and other minutes in a column of their own. Keep one of them")
        return degrees

    def _signed(self, value: float, row: Row, own: Words, *, has_sign: bool) -> float:
        """Apply the side. One that is given for the row outranks the one to which the whole column counts."""
        if own and self._sign(own) and has_sign:
            raise ValueError("has both a sign and a compass letter. Keep one of them")
        for sources in ([_Qualifier("the cell", own), *self._in_row(row)], self._of_column):
            signs = {sign: each for each in sources if (sign := self._sign(each.words))}
            if len(signs) > 1:
                raise ValueError(f"has opposite sides in {signs[1].source} and {signs[-1].source}. Keep one")
            for sign, each in signs.items():
                is_convention = SIGN_WORDS.keys() & {*each.words} or (sources is self._of_column and sign > 0)
                if value >= 0 or is_convention:
                    return sign * value + 0.0
                if sign < 0 and sources is not self._of_column:
                    return value
                raise ValueError(
                    f"is negative, but {each.source} also gives a side. Remove the sign, "
                    "or say in the heading which side is positive, as in 'Longitude (west positive)'"
                )
        return value

    def _sign(self, found: Words) -> int | None:
        sides = [self.quantity.sides[word] for word in found if word in self.quantity.sides]
        senses = [SIGN_WORDS[word] for word in found if word in SIGN_WORDS]
        if not (sides and senses):
            return sides[0] if len(set(sides)) == 1 else None  # "N/S" leaves the side to the cells.
        signs = {side * sense for side, sense in zip(sides, senses, strict=False)}
        if len(sides) != len(senses) or len(signs) > 1:
            raise ValueError("is in a column that does not make clear which side is positive. Name just that side")
        return signs.pop()

    def _in_row(self, row: Row) -> Iterator[_Qualifier]:
        """Yield the qualifiers in the row's other columns, and refuse a doubtful one that would change the value."""
        for other in self._others:
            if other.parts or not (cell := row.cells.get(other.heading, "")):
                continue
            source, found = f"{excerpt(cell)} under {excerpt(other.heading)}", self._words_in(other, cell)
            if other.is_certain:
                yield self._checked(row.place, source, found)
            elif self._would_change(found):
                example = other.heading if other.flag else "direction" if self._sign(found) else "unit"
                raise InputError(
                    f"{row.place}: {source} may or may not qualify {excerpt(self.heading)}. If it does, give it the "
                    f"heading {excerpt(f'{self.heading} {example}')}. If not, rename, move or remove that column."
                )

    def _words_in(self, other: QualifierColumn, cell: str) -> Words:
        """Return the qualifiers in a cell of another column."""
        if other.flag and (cell.casefold() in TRUE | FALSE or NOT_FIXN.fullmatch(cell)):
            return self._flag_words(other.flag, is_set=cell.casefold() in TRUE, is_clear=cell.casefold() in FALSE)
        found = words(cell) or (() if re.search("[A-Za-z]", cell) else (cell,))  # A lone sign is not dropped.
        if self.quantity.sides and not other.is_named:  # One column may serve both coordinates, as with SW.
            found = tuple(word for word in found if word not in COMPASS or self.quantity.takes(word))
        return (*(word for word in other.words if word in SIGN_WORDS), *found)

    def _flag_words(self, flag: Words, *, is_set: bool, is_clear: bool) -> Words:
        """Return what a flag means in one row. A false "north" means south, but a false "south" means nothing."""
        side_of = {sign: side for side, sign in self.quantity.sides.items()}
        if side_of and SIGN_WORDS.keys() >= {*flag}:  # as in lat_negative
            flag = (side_of[SIGN_WORDS[flag[0]]],)
        if is_clear and self._sign(flag) == 1:
            return (side_of[-1], *(["positive"] if SIGN_WORDS.keys() & {*flag} else []))
        return flag if is_set else ()

    def _would_change(self, found: Words) -> bool:
        """Tell whether these words would change the value. A column that has minus signs needs no sides."""
        if not all(self.quantity.takes(word) or word in self.quantity.refused for word in found):
            return False
        if sign := self._sign(found):
            return sign < 0 and not self._is_signed
        changing = {word for word in found if self.quantity.is_changed_by(word)} - COMPASS
        return bool(changing & {*self.quantity.refused} or (changing and not self._has_unit()))

    def _has_unit(self) -> bool:
        in_heading = any(word in self.quantity.units for each in self._of_column for word in each.words)
        return in_heading or any("unit" in each.words and each.is_certain for each in self._others)

    def _checked(self, place: str, source: str, found: Words) -> _Qualifier:
        if unknown := [word for word in found if not self.quantity.tolerates(word)]:
            names = (*self.quantity.units, *self.quantity.sides)
            known = ", ".join(name for name in names if name not in ("s", "apostrophe"))
            raise InputError(
                f"{place}: {source} qualifies {self.quantity.noun} with {excerpt(unknown[0])}, which cannot be "
                f"applied. Use one of {known}, or remove the word if it changes nothing."
            )
        return _Qualifier(source, found)

    def _check_notes(self, table: Table) -> None:
        """Refuse a title or a footnote such as "Heights in feet", since prose is never applied."""
        has_side = any(word in COMPASS for each in self._of_column for word in each.words)
        has_side |= any(each.is_certain and not each.parts and "unit" not in each.words for each in self._others)
        for note in table.notes:
            found = words(note)
            is_marked = note[:1] in "*†‡§¹²³" and self.heading.endswith(note[:1])
            is_about = is_marked or self.quantity.is_named_in(found) or all(map(is_known, found))
            units = [word for word in _without_amounts(found) if is_unit(word) and word not in PARTS_OF_A_DEGREE]
            converts = (is_about or "unit" in found) and any(map(self.quantity.is_changed_by, units))
            clauses = map(words, re.split("[,;.]| and ", _PLACE_NAME.sub("", note[:1000])))
            reverses = not has_side and any(self._reverses(each, is_about, is_marked) for each in clauses)
            if reverses or (converts and not self._has_unit()):
                raise InputError(
                    f"{table.place}: the remark {excerpt(note, most=80)} may qualify {excerpt(self.heading)}. "
                    "Put the unit or the positive side in that heading, as in 'Height (ft)' or 'Longitude (W)'."
                )

    def _reverses(self, clause: Words, note_is_about: bool, is_marked: bool) -> bool:
        """Tell whether a clause makes south or west positive, as "east is negative" and "longitudes west" do."""
        found = tuple(word for word in _without_amounts(clause) if word != "s")
        is_about = is_marked or self.quantity.is_named_in(found) or "hemisphere" in found
        is_about |= note_is_about and all(map(is_known, found))
        if not (SIGN_WORDS.keys() & {*found} or (is_about and not self._is_signed)):
            return False
        try:
            return self._sign(found) == -1
        except ValueError:
            return note_is_about and "positive" in found


def _without_amounts(found: Words) -> list[str]:
    """Drop each word that follows a number, as in "within 50 km" or "10° W", since it qualifies that number."""
    spoken = [word for word in found if word != "deg"]
    return [word for before, word in zip(("", *spoken), spoken, strict=False) if not before.isdecimal()]
