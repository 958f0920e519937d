"""The words that qualify a number in a table: its unit, and the side to which it counts."""

import functools
import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from twin.core.limits import MAX_STATION_COLUMNS

Words = tuple[str, ...]
Conversion = Callable[[float], float]

COMPASS = {"north", "south", "s", "east", "west"}
SIGN_WORDS = {"positive": 1, "negative": -1}

_UNITS = {
    "deg": "degrees?|degs?|degres?|grad(os)?|graus|dd|d",
    "dms": "dms",
    "min": "min",  # It may also be a minimum.
    "arcmin": "arcmins?|(arc)?min(ute[ns]?|utos?|s)",
    "sec": "(arc)?sec(onds?|s)?|sek(unden)?|segundos?",
    "rad": "radians?|rads?",
    "mrad": "milliradians?|mrad",
    "m": "met(er|re|ro)s?|m",
    "km": "kilomet(er|re)s?|km",
    "ft": "feet|foot|ft|imperial|pieds|pies|fuss",
    "k": "kelvins?|k",
    "c": "celsius|centigrade|degc|c",
    "f": "fahrenheit|degf|f",
    "dbk": "dbk",
    "dbi": "dbic?",
    "dbd": "dbd",
    "db": "decibels?|db",
    "linear": "linear|lin|ratio",
    "relative": "relative|rel|normali[sz]ed|norm|dbc|dbr",
}
_OTHERS = {
    # A lone s may be south or seconds, so it stays as it is.
    "north": "north(ern|wards?)?|nord|norte|n",
    "south": "south(ern|wards?)?|sued|sud|sur",
    "east": "east(ern|wards?)?|este?|ost|e",
    "west": "west(ern|wards?)?|ouest|oeste|w",
    "positive": "positive|pos|plus",
    "negative": "negative|neg|minus",
    "apostrophe": "apostrophe",  # It stands for minutes of arc, or for feet.
    # These head a column that qualifies another.
    "unit": "units?|format|uom|einheit|unite|unidad",
    "hemisphere": "hemispheres?|hemis?|hem",
    "direction": "direction|dir|sign|indicator|ind|quadrant|richtung",
    "reference": "reference|ref|datum|convention",
    # These change nothing.
    "filler": "in|is|as|of|or|at|to|the|ve|val(ue)?|decimal|dec|geodetic|approx|above|mean|sea|level|a?m?sl|masl|hae"
    "|ellipsoid(al)?|geoid|orthometric|from|boresight",
}
# No quantity takes these, and a number that they qualify must not pass for one without them.
_UNSUPPORTED = (
    "miles?|mi|nmi?|yards?|yds?|inch(es)?|[cdm]m|kft|furlongs?|fathoms?|gons?|gradians?|mils?|(milli|micro)\\w+|[mu]deg"
    "|agl|ground|geocentric|colat(itude)?|zenith|percent|db[mw]|figure|voltage|amplitude|[dms]*mm[dms]*"
)
_VOCABULARY = re.compile("|".join(f"(?P<{word}>{spelling})" for word, spelling in (_UNITS | _OTHERS).items()))
_RUN_TOGETHER = re.compile("|".join(sorted({*_UNITS, "amsl", "asl", "msl", "in"}, key=len, reverse=True)))
_HARMLESS = re.compile("hemisphere|min|minimum|max|peak|mask|angle|rx|receive|site|co|pol|copol(ar)?|[lr]hcp|power")
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?i)\[\d?\]$|(wgs|nad|navd|etrs|egm)\W?\d+|[\d.]+ ?[gm]hz|(?<![a-z])[a-z]{1,2}[ _-]?band|a\.s\.l", " "),
        (r"(?i)-?\d+°? ?(-|to|\.\.+) ?\+?(90|180|360)\b", " "),  # A range says nothing that the numbers do not.
        (r"(?i:db[ (_-]?k)(?![a-z])", " dbk "),
        (r"(?i)\bd[ _]?b[ _]?i\b|(?<=_)d_bi\b", " dbi "),
        (r"dB([A-Z](?![a-z]))?", lambda unit: f" {unit[0].lower()}"),
        (r"(?i)(?<![a-z])([ne])or([sw])(?![a-z])", r"\1 \2"),
        (r"(?<=[a-z])(?=[A-Z])", " "),
        (r"(?i)(?<![a-z])(ns|ew|[ns][ew])(?![a-z])", lambda sides: " ".join(sides[0])),
        (r"(?i)\barc[ _-](?=min|sec)", "arc"),
        (r"\+/-|±", " "),
        (r"\+", " positive "),
        (
            r"(?<=[(\[/,;] )-(?=[^\W\d])|(?<=[(\[/,;])-(?=[^\W\d]| ?=)|(?<=[^\W\d])-(?=[)\]/,;]|$)|(?<==) ?-",
            " negative ",
        ),
        ("[°º˚]", " deg "),
        (r"""(?<![^\s(\[_])(''|["″”])(?=[\s)\]]|$)""", " sec "),
        (r"(?<![^\s(\[_])['\u2032\u2019](?=[\s)\]]|$)", " apostrophe "),
        # Grad is German for degrees, but in English it is a 400th of a turn.
        (r"(?i:((?:lat|lon).{,40}[\W_])grads?)(?![a-z])|^(\W*)grads?(?=\W*$)", r"\1\2 gon "),
        ("%", " percent "),
    )
]
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")


def unchanged(value: float) -> float:
    """Convert a value that is in the standard unit already."""
    return value


def _decibels(ratio: float) -> float:
    if ratio < 0:
        raise ValueError("is negative, which a linear gain cannot be. Correct it, or its unit")
    return 10 * math.log10(max(ratio, 1e-10))  # A null is held at -100 dB.


ANGLE_UNITS: dict[str, Conversion] = {
    "deg": unchanged,
    "dms": unchanged,
    "rad": math.degrees,
    "mrad": lambda mrad: math.degrees(mrad / 1000),
    "arcmin": lambda minutes: minutes / 60,
    "sec": lambda seconds: seconds / 3600,
}
ANGLE_UNITS["apostrophe"] = ANGLE_UNITS["arcmin"]
ARC_UNITS = ANGLE_UNITS | {"min": ANGLE_UNITS["arcmin"]}  # for angles of which "min" cannot mean a minimum
LENGTH_UNITS: dict[str, Conversion] = {"m": unchanged, "km": lambda km: km * 1000, "ft": lambda ft: ft * 0.3048}
LENGTH_UNITS["apostrophe"] = LENGTH_UNITS["ft"]
GAIN_UNITS: dict[str, Conversion] = {
    "dbi": unchanged,
    "db": unchanged,
    "dbd": lambda dbd: dbd + 2.15,  # the gain of a half-wave dipole
    "linear": _decibels,
}
TEMPERATURE_UNITS: dict[str, Conversion] = {
    "k": unchanged,
    "c": lambda celsius: celsius + 273.15,
    "f": lambda fahrenheit: (fahrenheit + 459.67) / 1.8,
    "dbk": lambda dbk: 10 ** (min(dbk, 100) / 10),
}


@dataclass(frozen=True, eq=False)
class Quantity:
    """A kind of number, and the words that may qualify it."""

    noun: str  # for messages
    names: str  # a pattern for its name in a heading, in lower case and without spaces
    units: Mapping[str, Conversion]
    sides: Mapping[str, int] = field(default_factory=dict)  # the sign of each compass word
    wider_names: str = "(?!)"  # a pattern for names that share its unit, as in coordinate_units
    extra_words: Words = ()  # further words that it takes, which its reader may ask for
    refused: Words = ()  # words that would change its meaning, and cannot be applied

    def takes(self, word: str) -> bool:
        """Tell whether a word is a qualifier that can be applied to this quantity."""
        is_side = bool(self.sides) and (word in self.sides or word in SIGN_WORDS)
        return is_side or word in self.units or word in self.extra_words or word in ("filler", "ss")

    def tolerates(self, word: str) -> bool:
        """Tell whether a word can be applied or safely ignored."""
        return self.takes(word) or bool(_HARMLESS.fullmatch(word) or re.fullmatch(self.names, word))

    def is_changed_by(self, word: str) -> bool:
        """Tell whether a word is a side, or a unit other than the standard one."""
        return word in self.sides or word in self.refused or self.units.get(word, unchanged) is not unchanged

    def is_named_in(self, said: Words) -> bool:
        """Tell whether one of the words names this quantity, in the singular or the plural."""
        return any(re.fullmatch(f"{self.names}|{self.wider_names}", word.removesuffix("s") or word) for word in said)

    def split(self, heading: str) -> tuple[Words, Words]:
        """Return the words of a heading that name the column, and those that qualify its numbers."""
        return _split(self, heading)


@functools.lru_cache(maxsize=2 * MAX_STATION_COLUMNS)
def _split(quantity: Quantity, heading: str) -> tuple[Words, Words]:
    heading = _REWRITES[0][0].sub(" ", heading[:200])
    outside = [part for word in words(_BRACKETS.sub(" ", heading)) for part in _split_word(word, quantity)]
    inside = words(" ".join(_BRACKETS.findall(heading)))
    name = tuple(word for word in outside if not (quantity.takes(word) or is_unit(word)))
    return name, (*(word for word in outside if word not in name), *inside)


def _split_word(word: str, quantity: Quantity) -> Words:
    """Split a word such as latrad. The s of lats may be a plural or seconds, but it is not south."""
    names = re.compile(quantity.names)
    if names.fullmatch(word) or not names.match(word):
        return (word,)
    for cut in range(min(len(word) - 1, 40), 0, -1):
        if names.fullmatch(word[:cut]):
            rest = words("ss" if word[cut:] == "s" else word[cut:])
            if all(map(is_known, rest)):
                return (word[:cut], *rest)
            if not _RUN_TOGETHER.sub("", word[cut:]):
                return (word[:cut], *words(" ".join(_RUN_TOGETHER.findall(word[cut:]))))
    return (word,)


@functools.lru_cache(maxsize=2 * MAX_STATION_COLUMNS)
def words(text: str) -> Words:
    """Split text into words, with one spelling for each that is known.

    >>> words("LongitudeRadians (+W)"), words("Tsys, dB(K)")
    (('longitude', 'rad', 'positive', 'west'), ('tsys', 'dbk'))
    """
    text = text[:1000]
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    found = re.findall(r"[^\W\d_]+|\d+", plain)
    return tuple(str(known.lastgroup) if (known := _VOCABULARY.fullmatch(word)) else word for word in found)


@functools.lru_cache(maxsize=2 * MAX_STATION_COLUMNS)
def is_unit(word: str) -> bool:
    """Tell whether a word is the unit of any quantity. A single letter or "min" is too often part of a name."""
    return (word in _UNITS and len(word) > 1 and word != "min") or bool(re.fullmatch(_UNSUPPORTED, word))


def is_known(word: str) -> bool:
    """Tell whether a word is in the vocabulary of qualifiers, and so is no part of a name."""
    return word in _UNITS or word in _OTHERS or word in ("s", "ss") or is_unit(word)
