"""Choose the column of a station list that gives each field of a site."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from twin.core.errors import InputError, listed, suggest
from twin.core.limits import MAX_STATION_COLUMNS
from twin.readers.containers.tables import Table
from twin.readers.quantities.qualifier_columns import is_qualifier_heading, may_qualify
from twin.readers.quantities.units import ANGLE_UNITS, ARC_UNITS, GAIN_UNITS, LENGTH_UNITS, TEMPERATURE_UNITS, Quantity
from twin.readers.text import excerpt

# Patterns match a heading in lower case, without accents, and with all but letters and digits removed.
_SITE = "(site|station|groundstation|earthstation|gateway|gs|gw)"
_DEG = "((in)?(decimal)?(deg|degs|degrees?)|decimal|dd|dms)?(wgs84)?"
_HEIGHT = "(alt|altitude|height|hoe?he|altitud)"
_ELEVATION = "(el|elev|elevation)"
_ABOVE = "(asl|amsl|msl)?"
_LENGTH = "(in)?(m|meters?|metres?|km|kilometers?|kilometres?|ft|feet)"
_LATITUDE = f"{_SITE}?(lat|latitude?|breite|breitengrad)"
_LONGITUDE = f"{_SITE}?(lon|lng|long|longitude?|lae?nge|lae?ngengrad)"
_DISH = "(antenna|dish|rx|receive)"
_MASK = f"(min(imum)?{_ELEVATION}|{_ELEVATION}(min|mask)|mask|horizonmask)"
# Where a field has several patterns, an earlier one wins. "point" is the geometry of a map.
_SPELLINGS = {
    "name": (
        f"{_SITE}?name|nom|nombre|nome",
        _SITE,
        "label|title",
        "location|place|standort",
        "(city|town)(name)?",
        f"{_SITE}?(id|code)",
        "key",
        "description",
    ),
    "lat_deg": (
        "pointlatitude",
        f"{_LATITUDE}{_DEG}(n|north)?",
        "latlo?ng?0|(lon|lng)lat1|coordinates1",
        "y",
    ),
    "lon_deg": (
        "pointlongitude",
        f"{_LONGITUDE}{_DEG}(e|east)?",
        "latlo?ng?1|(lon|lng)lat0|coordinates0",
        "x",
    ),
    "alt_m": (
        f"{_SITE}?({_HEIGHT}|{_ELEVATION}){_ABOVE}{_LENGTH}{_ABOVE}",
        f"{_SITE}?{_HEIGHT}{_ABOVE}",
        "pointheight|coordinates2",
    ),
    "antennas": ("(n|no|nr|num|number)?(of)?(antennas|antennae|antennen|dishes)|(antenna|dish)s?(count|num)",),
    "min_elevation_deg": (f"{_MASK}(angle)?{_DEG}", f"min(imum)?horizon{_DEG}"),
    "horizon_deg": ("horizon(profile)?(deg|degrees)|horizonprofile",),
    "subchannels": ("subchannels?",),
    "gain_dbi": (f"{_DISH}?(peak|max)?gain(in)?dbi",),
    "noise_temperature_k": ("((sys|system)?noisetemp(erature)?|systemtemp(erature)?|tsys)(in)?(k|kelvin)",),
}
_ANY_SPELLING = re.compile(
    "|".join(f"(?P<{field}_{rank}>{pattern})" for field in _SPELLINGS for rank, pattern in enumerate(_SPELLINGS[field]))
)
# A heading is searched for qualifiers only if it holds one of these, since that is slow.
_KEYWORDS = {
    "lat_deg": re.compile("lat|breite"),
    "lon_deg": re.compile("lon|lng|lae?nge"),
    "alt_m": re.compile(f"{_HEIGHT}|{_ELEVATION}"),
    "min_elevation_deg": re.compile(f"{_ELEVATION}|mask|horizon"),
    "horizon_deg": re.compile("horizon"),
}
FIELDS = tuple(_SPELLINGS)
COORDINATES = ("lat_deg", "lon_deg")
_EITHER_COORDINATE = "coord(inate)?s?|position|latlo?ng?|angle|angular"
QUANTITIES = {
    "lat_deg": Quantity(
        "a latitude", _LATITUDE, ARC_UNITS, {"north": 1, "south": -1, "s": -1}, _EITHER_COORDINATE, refused=("gon",)
    ),
    "lon_deg": Quantity(
        "a longitude", _LONGITUDE, ARC_UNITS, {"east": 1, "west": -1}, _EITHER_COORDINATE, refused=("gon", "o")
    ),
    "alt_m": Quantity(
        "a height", f"{_SITE}?({_HEIGHT}|{_ELEVATION}|hgt|vertical|length)", LENGTH_UNITS, refused=("agl",)
    ),
    "min_elevation_deg": Quantity("an elevation", _MASK, ANGLE_UNITS, wider_names="angle|angular"),
    "horizon_deg": Quantity("a horizon", "horizon(profile)?", ANGLE_UNITS, wider_names="angle|angular"),
    "gain_dbi": Quantity("a gain", f"{_DISH}?(peak|max)?gain", GAIN_UNITS),
    "noise_temperature_k": Quantity(
        "a temperature", "(sys|system)?(noise)?temp(erature)?|noise|tsys", TEMPERATURE_UNITS, extra_words=("deg",)
    ),
}
# Headings that may be meant for a field, but do not say enough to be taken for it.
_HINTS = {
    "alt_m": f".*(altitude|height).*|{_SITE}?(el|alt(?!er|name).*|elev(?!.*(angle|deg|rad|mask|min|max)).*)",
    "antennas": ".*((antenna|dish)(count|qty|number).*|antennas|dishes)|antenna|dish",
    "min_elevation_deg": f".*{_MASK}.*|{_ELEVATION}(angle)?{_DEG}",
    "horizon_deg": "(?!min|horizonmask|horizontal).*horizon.*",
    "subchannels": ".*channels",
    "gain_dbi": f"(.*{_DISH})?gain.*",
    "noise_temperature_k": ".*(noisetemp|tsys).*",
}
_PRIME = re.compile("[ (_\\[]['\"\u2032″][)\\]]?$")  # It is a unit, though key_of drops it.
_MOST_EXAMINED = 500
_QUALIFIED_PENALTY = 100  # added to the rank of a heading that matches only without its qualifiers


@dataclass(frozen=True)
class Columns:
    """The heading rules of a station list.

    `given` is gateways.columns: for a field, a heading, a column number from 1, or "" to read none.
    """

    given: Mapping[str, str | int]

    def is_header(self, headings: Sequence[str]) -> bool:
        named = {key_of(wanted) for field in COORDINATES if isinstance(wanted := self.given.get(field), str)}
        return all(_matching(field, headings) or (named - {""}) & set(map(key_of, headings)) for field in COORDINATES)

    def reads(self, heading: str) -> bool:
        return _rank(heading) is not None or any(key_of(heading) == key_of(str(g)) for g in self.given.values() if g)

    def find(self, table: Table, fields: Collection[str]) -> dict[str, str]:
        """Return the headings that were given, and those of `fields` that the table has."""
        chosen = {field: _given(field, wanted, table) for field, wanted in self.given.items() if wanted != ""}
        free = [heading for heading in table.headings if heading not in chosen.values()]
        for field in (field for field in FIELDS if field in fields and field not in self.given):
            if len(found := _matching(field, free)) > 1:
                raise InputError(
                    f"{table.place}: the columns {excerpt(found[0])} and {excerpt(found[1])} both give {field}. "
                    f"Rename one, or choose with {setting(**{field: found[0]})}."
                )
            if found:
                chosen[field] = found[0]
        return chosen

    def choose(self, table: Table) -> dict[str, str]:
        """Return the heading taken for each field of Site that the table has."""
        chosen = self.find(table, FIELDS)
        if missing := [field for field in COORDINATES if field not in chosen]:
            raise InputError(
                f"{table.place}: none of the columns {listed(table.headings)} is left for {missing[0]}. "
                f"Name both coordinates with {setting(lat_deg='HEADING', lon_deg='HEADING')}."
            )
        if chosen["lat_deg"] == chosen["lon_deg"]:
            raise InputError(f"{table.place}: gateways.columns gives lat_deg and lon_deg one column. Name two.")
        return {field: chosen[field] for field in FIELDS if field in chosen}

    def check_unused(self, table: Table, chosen: Mapping[str, str], unused: Sequence[str]) -> Iterator[str]:
        """Yield warnings about columns that may have been missed, and refuse one that is ambiguous."""
        absent = [field for field in FIELDS if field not in chosen and field not in self.given]
        if re.fullmatch("pointheight|coordinates2", key_of(chosen.get("alt_m", ""))) and "alt_m" not in self.given:
            absent.append("alt_m")  # Maps give 0 for a height that they do not know.
        spare = unused[:_MOST_EXAMINED]
        for heading in spare:
            if cause := _ambiguity(heading, absent):
                raise InputError(f"{table.place}: the column {excerpt(heading)} {cause}.")
        for field in (field for field in absent if field in _HINTS):
            if hinted := [heading for heading in spare if re.fullmatch(_HINTS[field], key_of(heading))]:
                yield f"{field} is not read from {listed(hinted)}. To take it, use {setting(**{field: hinted[0]})}"
        if "lat_deg" not in self.given and key_of(chosen["lat_deg"]) in ("coordinates1", "y"):
            yield (
                f"{chosen['lon_deg']} is taken as longitude and {chosen['lat_deg']} as latitude, as on maps. "
                f"If not, use {setting(lat_deg=chosen['lon_deg'], lon_deg=chosen['lat_deg'])}"
            )


def setting(**headings: str) -> str:
    """Write a value of gateways.columns for a message.

    >>> print(setting(alt_m="Elev"))
    gateways.columns = { alt_m = "Elev" }
    """
    pairs = (f'{field} = "{heading[:80]}"' for field, heading in headings.items())
    return f"gateways.columns = {{ {', '.join(pairs)} }}"


@functools.lru_cache(maxsize=1024)
def key_of(heading: str) -> str:
    """Reduce a heading to its letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", heading[:200].replace("º", "").casefold()))


@functools.lru_cache(maxsize=MAX_STATION_COLUMNS)
def _rank(heading: str) -> tuple[str, int] | None:
    """Return the field that a heading names, and the rank of its spelling. A lower rank is better."""
    if (found := _spelled(key_of(heading))) and not (found[0] in QUANTITIES and _PRIME.search(heading)):
        return found
    for field in (field for field, keyword in _KEYWORDS.items() if keyword.search(key_of(heading))):
        quantity = QUANTITIES[field]
        name, qualifiers = quantity.split(heading)
        # A coordinate is needed, so it is taken with any qualifier and then refused by that name.
        if not is_qualifier_heading(heading, quantity) and (
            field in COORDINATES or all(map(quantity.takes, qualifiers))
        ):
            unit = next(iter(quantity.units)) if quantity.units.keys() & {*qualifiers} else ""
            if (found := _spelled("".join(name) + unit)) and found[0] == field and name not in (("x",), ("y",)):
                return field, found[1] + _QUALIFIED_PENALTY + may_qualify(heading, quantity)  # lat_d outranks lat_s.
    return None


def _spelled(key: str) -> tuple[str, int] | None:
    if not (spelled := _ANY_SPELLING.fullmatch(key)):
        return None
    field, _, rank = str(spelled.lastgroup).rpartition("_")
    return field, int(rank)


def _matching(field: str, headings: Sequence[str]) -> list[str]:
    """Return the headings that have the best spelling of a field."""
    ranked = [(rank[1], heading) for heading in headings if (rank := _rank(heading)) and rank[0] == field]
    best = min((rank for rank, _ in ranked), default=None)
    return [heading for rank, heading in ranked if rank == best]


def find_heading(wanted: str, headings: Sequence[str]) -> str | None:
    """Find a heading as written, or else in any letter case and punctuation."""
    alike = (heading for heading in headings if heading and key_of(heading) == key_of(wanted))
    return wanted if wanted in headings else next(alike, None)


def _given(field: str, wanted: str | int, table: Table) -> str:
    if isinstance(wanted, int):
        heading = table.headings[wanted - 1] if wanted <= len(table.headings) else None
        fix = f"It has {len(table.headings)} columns."
    else:
        heading, fix = find_heading(wanted, table.headings), suggest(wanted, table.headings[:_MOST_EXAMINED])
    if heading is None:
        raise InputError(f"{table.place}: there is no column {wanted!r}, which gateways.columns.{field} names. {fix}")
    if table.headings.count(heading) > 1:
        raise InputError(f"{table.place}: several columns have the heading {excerpt(heading)}. Rename all but one.")
    return heading


def _ambiguity(heading: str, absent: list[str]) -> str | None:
    """Say why an unused heading is probably meant for an absent field, or return None."""
    key = key_of(heading)
    if re.fullmatch(f"{_SITE}?{_ELEVATION}", key) and {"alt_m", "min_elevation_deg"} <= set(absent):
        return (
            f"may be a height or a minimum elevation. Say which with {setting(alt_m=heading)} "
            f"or {setting(min_elevation_deg=heading)}, or leave it out with {setting(alt_m='')}"
        )
    for field in {"antennas", "min_elevation_deg"}.intersection(absent):
        spellings = [key_of(field), key_of(field.removesuffix("_deg"))]
        if not re.fullmatch(_HINTS[field], key) and difflib.get_close_matches(key, spellings, cutoff=0.88):
            return (
                f"is not known, but resembles {field}. Take it with {setting(**{field: heading})}, "
                f"or leave it out with {setting(**{field: ''})}"
            )
    return None
