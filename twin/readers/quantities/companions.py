"""Find the columns that qualify another, as lat_dir and "Latitude minutes" do."""

import re
from collections.abc import Collection, Iterator
from enum import Enum, auto
from itertools import takewhile
from typing import NamedTuple

from twin.core.errors import InputError
from twin.readers.containers.tables import Table
from twin.readers.quantities.units import COMPASS, SENSES, Quantity, Words, is_known
from twin.readers.text import excerpt

PARTS_OF_A_DEGREE = {"min": 60, "m": 60, "mm": 60, "sec": 3600, "s": 3600, "ss": 3600}
_ROLES = {"unit", "hemisphere", "direction", "reference"}
_NO_HEADING = re.compile(r"(?i)(unnamed|column|field)?\W*\d*")  # as pandas and Excel fill a blank one


class Tie(Enum):
    """How surely one column is about another. The last two are never applied, and are refused if they matter."""

    NAMED = auto()  # as lat_dir is
    BESIDE = auto()  # as Unit is, right after the value
    HEMISPHERE = auto()  # as N/S is, wherever it stands
    LOOSE = auto()  # as Unit is, anywhere else
    UNEXPLAINED = auto()  # as a column is that follows a coordinate and does not say what it holds


class Companion(NamedTuple):
    heading: str
    tie: Tie
    words: Words
    parts: int | None  # to a degree, if it holds minutes or seconds

    @property
    def is_applied(self) -> bool:
        return self.tie not in (Tie.LOOSE, Tie.UNEXPLAINED)


def is_companion(heading: str, quantity: Quantity) -> bool:
    """Whether a heading can only be that of a column which qualifies another."""
    said = set(_words(heading, quantity))
    return bool(said & _ROLES or _parts(said - {"s"}, quantity))


def companions(quantity: Quantity, heading: str, table: Table, taken: Collection[str]) -> Iterator[Companion]:
    """`taken` has the headings of all the columns that are read for their own sake."""
    free = [other for other in dict.fromkeys(table.headings) if other not in taken]
    qualifying = {other for other in free if may_qualify(other, quantity)}
    own_name, other_names = _name(heading, quantity), {_name(other, quantity) for other in {*free} - qualifying}
    to_the_right = table.headings[table.headings.index(heading) + 1 :]
    beside = set(takewhile(lambda other: other in qualifying or _NO_HEADING.fullmatch(other), to_the_right))
    for other in free:
        name, said, tie = _name(other, quantity), _words(other, quantity), None
        parts = _parts(said, quantity) if other in qualifying else None
        if other not in qualifying:
            if other in beside or (to_the_right[:1] == [other] and _may_be_unlabelled(quantity, to_the_right, taken)):
                tie = Tie.UNEXPLAINED if quantity.sides else Tie.LOOSE
        elif {f"{name}max", f"max{name}"} & other_names and "min" in said:
            continue  # Beside lat_max, lat_min is a bound.
        elif name and (name == own_name or (_is_about(name, said, quantity) and name not in other_names)):
            tie = Tie.NAMED
        elif name:
            tie = Tie.LOOSE if name not in other_names and not parts and _mentions(said, quantity) else None
        elif "hemisphere" in said or len(COMPASS & {*said}) > 1:
            tie = Tie.HEMISPHERE if quantity.sides else None
        elif "reference" not in said:
            tie = Tie.BESIDE if other in beside else None if parts else Tie.LOOSE
        if tie:
            companion = Companion(other, tie, said, parts)
            if companion.is_applied and table.headings.count(other) > 1:
                raise InputError(
                    f"{table.place}: several columns have the heading {excerpt(other)}. "
                    f"Say what each qualifies, as in {excerpt(f'{heading} {other}')}."
                )
            yield companion


def _is_about(name: str, said: Words, quantity: Quantity) -> bool:
    return bool(re.fullmatch(quantity.names, name) or ("unit" in said and re.fullmatch(quantity.kin, name)))


def _may_be_unlabelled(quantity: Quantity, to_the_right: list[str], taken: Collection[str]) -> bool:
    """Whether the next column may qualify a value under any heading. A W after a longitude may well be a region."""
    return not quantity.sides or ("north" in quantity.sides and any(other in taken for other in to_the_right[1:2]))


def _mentions(said: Words, quantity: Quantity) -> bool:
    return "hemisphere" in said or len(COMPASS & {*said}) > 1 or bool(quantity.sides and quantity.is_named_in(said))


def _words(heading: str, quantity: Quantity) -> Words:
    name, qualifiers = quantity.split(heading)
    return name + qualifiers


def _name(heading: str, quantity: Quantity) -> str:
    """A number alone is no name, since pandas tells two columns apart as Minutes and Minutes.1."""
    name = "".join(word for word in quantity.split(heading)[0] if not is_known(word))
    return "" if name.isdecimal() else name


def _parts(said: Collection[str], quantity: Quantity) -> int | None:
    if not quantity.sides or {"deg", "dms", "north"} & {*said}:
        return None
    return next((PARTS_OF_A_DEGREE[word] for word in said if word in PARTS_OF_A_DEGREE), None)


def may_qualify(heading: str, quantity: Quantity) -> bool:
    """A heading such as "Longitude (W)" is that of the same value given again, and qualifies nothing."""
    said = set(_words(heading, quantity))
    sides, senses = said & COMPASS, said & SENSES.keys()
    is_flag = len(sides) == 1 and "filler" in said and "deg" not in said and not senses  # as is_south is
    is_choice = len(sides) > 1 and not senses and "deg" not in said
    return bool(
        said & _ROLES or _parts(said, quantity) or is_flag or is_choice or (senses and not sides and quantity.sides)
    )
