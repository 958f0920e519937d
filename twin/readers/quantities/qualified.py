"""A column of numbers, read with whatever qualifies them.

A qualifier may stand in the heading, in a row of units, in the cell, or in another column. Each is applied or refused.
"""

import re
import string
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from twin.core.errors import InputError
from twin.readers.containers.tables import Row, Table, is_numeric, number
from twin.readers.quantities.companions import PARTS_OF_A_DEGREE, Tie, companions
from twin.readers.quantities.units import (
    COMPASS,
    SENSES,
    Conversion,
    Quantity,
    Words,
    is_known,
    is_unit,
    unchanged,
    words,
)
from twin.readers.text import excerpt

_MOST_COMPANIONS = 300  # Each is looked at in every row.
_AFFIX = string.ascii_letters + " \xa0\u202f°º˚"


class SwappedError(ValueError):
    """The cell would suit the other coordinate. Its message is the cause alone."""


class _Said(NamedTuple):
    source: str  # for messages
    words: Words


def is_units_row(row: Row, headings: Iterable[str]) -> bool:
    """A row of dashes alone counts as one that gives no units."""
    if {*"".join(row.cells.values())} == {"-"}:
        return True
    cells = [row.cells.get(heading, "") for heading in headings]
    return not any(map(is_numeric, cells)) and any(
        re.fullmatch(r"[(\[].*[)\]]", cell) or (words(cell) and all(map(is_known, words(cell)))) for cell in cells
    )


class Column:
    """`taken` has the headings of all columns that are read for their own sake."""

    def __init__(self, quantity: Quantity, heading: str, table: Table, taken: Collection[str], units: Row | None):
        self.quantity, self.heading = quantity, heading
        self._companions = list(islice(companions(quantity, heading, table, taken), _MOST_COMPANIONS + 1))
        if len(self._companions) > _MOST_COMPANIONS:
            raise InputError(
                f"{table.place}: over {_MOST_COMPANIONS} columns may qualify {excerpt(heading)}. Remove some."
            )
        self._throughout = [self._checked(table.place, f"the heading {excerpt(heading)}", quantity.split(heading)[1])]
        if units:
            cell = units.cells.get(heading, "")
            self._throughout.append(self._checked(units.place, f"{excerpt(cell)} in the row of units", words(cell)))
        self._check_notes(table)

    @property
    def headings(self) -> list[str]:
        """Its own heading, and those of the columns that are applied to it."""
        return [
            self.heading,
            *(each.heading for each in self._companions if each.is_applied),
        ]

    def says(self, row: Row) -> set[str]:
        return {word for said in (*self._throughout, *self._in_row(row)) for word in said.words}

    def conversion(self, row: Row, suffix: Words = ()) -> Conversion:
        """Return the function that leads from the row's unit to the standard one."""
        units = {
            self.quantity.units[word]: said.source
            for said in (*self._throughout, *self._in_row(row), _Said("the cell", suffix))
            for word in said.words
            if word in self.quantity.units and not (word in PARTS_OF_A_DEGREE and {"deg", "dms"} & {*said.words})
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
        if "dms" in self.says(row) and is_numeric(digits) and re.fullmatch(r"\W?\d+[.,]\d*[1-9]\d*", digits):
            raise ValueError("may be decimal degrees, or minutes and seconds after a point. Write it as 41 30 36")
        value = self.conversion(row, own)(self._with_parts(value, row))
        return self._signed(value, row, own, has_sign=not re.match(r"[\d.,]", digits))

    def _with_parts(self, degrees: float, row: Row) -> float:
        fraction = 0.0
        for companion in self._companions:
            cell = row.cells.get(companion.heading, "")
            is_nameless = not companion.heading or companion.heading.startswith("Unnamed")
            if companion.tie is Tie.UNEXPLAINED and is_nameless and is_numeric(cell) and degrees.is_integer():
                raise ValueError("is followed by a column without a heading, which may hold minutes. Give it one")
            if companion.parts and cell and (companion.tie is Tie.NAMED or degrees.is_integer()):
                part = cell.rstrip("'\"\u2032″")
                if not (re.fullmatch(r"(?a)\d+([.,]\d*)?([eE][+-]?\d+)?", part) and number(part) <= 60):
                    raise ValueError(f"has {excerpt(cell)} under {excerpt(companion.heading)}. Give 0 to 60 there")
                fraction += number(part) / companion.parts
        if degrees.is_integer():
            return degrees - fraction if str(degrees).startswith("-") else degrees + fraction  # -0 is negative too.
        if fraction and abs(abs(degrees) % 1 - fraction) > 1 / 60:
            raise ValueError("has a fraction, and other minutes in a column of their own. Keep one of them")
        return degrees

    def _signed(self, value: float, row: Row, own: Words, *, has_sign: bool) -> float:
        """A side that is given for the row outranks the one to which the whole column counts."""
        if own and self._sign(own) and has_sign:
            raise ValueError("has both a sign and a compass letter. Keep one of them")
        for sources in ([_Said("the cell", own), *self._in_row(row)], self._throughout):
            signs = {sign: said for said in sources if (sign := self._sign(said.words))}
            if len(signs) > 1:
                raise ValueError(f"has opposite sides in {signs[1].source} and {signs[-1].source}. Keep one")
            for sign, said in signs.items():
                is_convention = SENSES.keys() & {*said.words} or (sources is self._throughout and sign > 0)
                if value >= 0 or is_convention:
                    return sign * value + 0.0
                if sign < 0 and sources is not self._throughout:
                    return value
                raise ValueError(
                    f"is negative, but {said.source} also gives a side. Remove the sign, "
                    "or say in the heading which side is positive, as in 'Longitude (west positive)'"
                )
        return value

    def _sign(self, said: Words) -> int | None:
        sides = [self.quantity.sides[word] for word in said if self.quantity.sides and word in self.quantity.sides]
        senses = [SENSES[word] for word in said if word in SENSES]
        if not (sides and senses):
            return sides[0] if len(set(sides)) == 1 else None  # "N/S" leaves the side to the cells.
        signs = {side * sense for side, sense in zip(sides, senses, strict=False)}
        if len(sides) != len(senses) or len(signs) > 1:
            raise ValueError("is in a column that does not make clear which side is positive. Name just that side")
        return signs.pop()

    def _in_row(self, row: Row) -> Iterator[_Said]:
        for companion in self._companions:
            if companion.parts or not (cell := row.cells.get(companion.heading, "")):
                continue
            source = f"{excerpt(cell)} under {excerpt(companion.heading)}"
            said = words(cell) or (() if re.search("[A-Za-z]", cell) else (cell,))  # A lone sign is not dropped.
            if not companion.is_applied:
                if said and all(map(self.quantity.takes, said)) and self._matters(said, companion.tie, row):
                    raise InputError(
                        f"{row.place}: {source} may or may not qualify {excerpt(self.heading)}. "
                        f"Give that column a heading such as {excerpt(self.heading + ' unit')} or "
                        f"{excerpt(self.heading + ' direction')} if it does, and any other if it does not."
                    )
                continue
            if companion.tie is Tie.HEMISPHERE:
                said = tuple(word for word in said if word not in COMPASS or self.quantity.takes(word))
            elif companion.tie is Tie.BESIDE and not any(map(self._may_concern, said)):
                continue
            senses = tuple(word for word in companion.words if word in SENSES)
            yield self._checked(row.place, source, (*senses, *said))

    def _may_concern(self, word: str) -> bool:
        """A column headed just Unit or Direction may be about something else, such as a fleet or an uplink."""
        could_be_side = self.quantity.sides is not None and word in ("o", "-", "-1")
        return could_be_side or is_unit(word) or (self.quantity.takes(word) and word != "filler")

    def _matters(self, said: Words, tie: Tie, row: Row) -> bool:
        if sign := self._sign(said):
            return tie is Tie.UNEXPLAINED or (sign < 0 and not row.cells[self.heading].startswith("-"))
        return not self._has_unit() and any(self.quantity.units.get(word, unchanged) is not unchanged for word in said)

    def _has_unit(self) -> bool:
        in_heading = any(word in self.quantity.units for said in self._throughout for word in said.words)
        return in_heading or any("unit" in each.words and each.tie is not Tie.LOOSE for each in self._companions)

    def _checked(self, place: str, source: str, said: Words) -> _Said:
        if unknown := [word for word in said if not self.quantity.tolerates(word)]:
            known = ", ".join([*self.quantity.units, *(side for side in self.quantity.sides or () if side != "s")])
            raise InputError(
                f"{place}: {source} qualifies {self.quantity.noun} with {excerpt(unknown[0])}, which cannot be "
                f"applied. Convert the values to one of {known}, or remove the word if it changes nothing."
            )
        return _Said(source, said)

    def _check_notes(self, table: Table) -> None:
        """Prose is never applied, so a title or a footnote such as "Heights in feet" is refused."""
        for note in table.notes:
            said = words(note)
            if not ("unit" in said or self.quantity.is_named_in(said) or all(map(is_known, said))):
                continue
            units = [
                word
                for before, word in zip(("", *said), said, strict=False)
                if is_unit(word) and not before.isdecimal() and word not in PARTS_OF_A_DEGREE and not self._has_unit()
            ]
            has_side = any(word in COMPASS for each in self._throughout for word in each.words)
            reverses = not has_side and any(map(self._reverses, re.split("[,;.]| and ", note[:1000])))
            if reverses or any(self.quantity.units.get(word, unchanged) is not unchanged for word in units):
                raise InputError(
                    f"{table.place}: the remark {excerpt(note, most=80)} may qualify {excerpt(self.heading)}. "
                    "Put the unit or the positive side in that heading, as in 'Height (ft)'."
                )

    def _reverses(self, clause: str) -> bool:
        said = tuple(word for word in words(clause) if word != "s")
        try:
            return "positive" in said and self._sign(said) == -1
        except ValueError:
            return True
