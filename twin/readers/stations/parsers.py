"""Read the numbers in a station list's cells, and check them once they are in their standard units.

A refusal is a ValueError that gives the cause and the fix. The list's reader adds the place.
"""

import math
import re

from twin.core.limits import MAX_ALT_M, MAX_ANTENNAS, MAX_SUBCHANNELS, MIN_ALT_M
from twin.readers.containers.tables import Row, number
from twin.readers.quantities.number_column import Column, SwappedError
from twin.readers.stations.horizons import Points, clockwise_from_north

_PLAIN = str.maketrans("−\u2013\u2011º˚\u2032\u2019″”\xa0\u202f,", "---°°''\"\"  .")
_UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)"
# As in 50°02'53", 50 02 53, 50:02:53, 50-02-53 and 50°02.88'.
_SEXAGESIMAL = re.compile(
    rf"([+-]?)(\d{{1,3}})(?: *° *| +|[:-])(?:(\d\d?)(?: *' *| +|[:-])({_UNSIGNED}) *(?:\"|'')?|(\d\d?(?:\.\d+)?) *'?)"
)
_LETTERED = re.compile(r"(?<=\d)d *(\d\d?)m(?: *([\d.,]+)s)?")  # 50d02m53s, where s is not south
_THOUSANDS = re.compile(r"[1-9]([.,'\s])\d{3}(?!\1)([.,]\d+)?")


def latitude_deg(cell: str, column: Column, row: Row) -> float:
    value_deg = _angle_deg(cell, column, row)
    if abs(value_deg) > 90:
        if abs(value_deg) <= 360:
            raise SwappedError("is outside -90 to 90")
        raise ValueError("is outside -90 to 90. Give decimal degrees, such as 48.25")
    return value_deg


def longitude_deg(cell: str, column: Column, row: Row) -> float:
    """Parse a longitude into -180 to 180, even if the table counts eastward or westward to 360."""
    value_deg = _angle_deg(cell, column, row)
    if not (-360 if "west" in column.qualifiers(row) else -180) <= value_deg <= 360:
        raise ValueError("is outside -180 to 360. Give decimal degrees east, such as -3.45")
    return round(value_deg - math.copysign(360, value_deg), 12) if abs(value_deg) > 180 else value_deg


def altitude_m(cell: str, column: Column, row: Row, decimal_mark: str) -> float:
    """Parse a height. The row's decimal mark tells whether 1,250 is a fraction or may be thousands."""
    value_m = column.value(row, cell, lambda digits: _large_number(digits, decimal_mark))
    if not MIN_ALT_M <= value_m <= MAX_ALT_M:
        raise ValueError(f"is outside {MIN_ALT_M} to {MAX_ALT_M} m. Give the site's height in metres")
    return value_m


def antennas(cell: str) -> int:
    """Parse a count of antennas, which spreadsheets and pandas often write as 8.0."""
    count = number(cell)
    if not (count.is_integer() and 1 <= count <= MAX_ANTENNAS):
        raise ValueError(f"is not a whole number from 1 to {MAX_ANTENNAS}. Give one, or leave it blank")
    return int(count)


def min_elevation_deg(cell: str, column: Column, row: Row) -> float:
    value_deg = _angle_deg(cell, column, row)
    if not 0 <= value_deg < 90:
        raise ValueError("is outside 0 to under 90. Give degrees above the horizon, or leave it blank")
    return value_deg


def gain_dbi(cell: str, column: Column, row: Row) -> float:
    value_dbi = column.value(row, cell, _large_number if "linear" in column.qualifiers(row) else number)
    if not 0 < value_dbi <= 100:
        raise ValueError("is outside 0 to 100. Give the dish's peak gain in dBi, or leave it blank")
    return value_dbi


def noise_temperature_k(cell: str, column: Column, row: Row) -> float:
    if not 1 <= (value_k := column.value(row, cell, _large_number)) <= 100_000:
        raise ValueError("is outside 1 to 100,000. Give kelvin, or leave it blank")
    return value_k


def amount(cell: str, decimal_mark: str) -> float:
    """Parse a weight or a cost, which may have thousands separators.

    >>> amount("1,234,567", "."), amount("1.250", ","), amount("1,250", ",")
    (1234567.0, 1250.0, 1.25)
    """
    if (grouped := re.fullmatch(r"[1-9]\d{0,2}([.,'\s])\d{3}(\1\d{3})*([.,]\d+)?", cell)) and (
        grouped[2] or grouped[3] or grouped[1] != decimal_mark
    ):
        cell = cell.replace(grouped[1], "")
    if not 0 <= (value := number(cell)) < math.inf:
        raise ValueError("is not 0 or more. Give a number such as 12.5")
    return value


def subchannels(cell: str) -> list[int]:
    """Parse a list of subchannel numbers and ranges.

    >>> subchannels("1, 4-6")
    [1, 4, 5, 6]
    """
    found: set[int] = set()
    for item in re.split(r"[\s,;|]+", cell.strip("[]() ")):
        span = re.fullmatch(r"(\d{1,4})(?:\.0|[-\u2013](\d{1,4}))?", item)
        if not (span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= MAX_SUBCHANNELS):
            raise ValueError(f"is not a list of subchannels from 1 to {MAX_SUBCHANNELS:,}. Write one such as 1 2 5-8")
        found.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(found)


def horizon_deg(cell: str, column: Column, row: Row) -> Points:
    """Read pairs as in [[0, 10], [90, 25]] or 0:10; 90:25. A single number is a level horizon."""
    pairs = re.split(r"[\])] ?,? ?[\[(]|[;|]", re.sub(r" ?: ?", ":", " ".join(cell.split())).strip("[]();| "))
    if len(pairs) == 1 and ":" in cell:
        pairs = re.split(", ?| ", pairs[0])
    points = [re.split(":" if ":" in pair else ", ?| ", pair.strip()) for pair in pairs]
    if len(points) == 1 and not re.search(r"[\[(:]|\d,? +\d", cell):
        return clockwise_from_north([[0.0, _angle_deg(cell, column, row)]])
    if any(len(point) != 2 for point in points):
        raise ValueError("is not pairs of azimuth and elevation. Write them as in 0:10; 90:25; 180:5")
    return clockwise_from_north([[column.value(row, angle) for angle in point] for point in points])


def _large_number(digits: str, decimal_mark: str = "") -> float:
    """Parse a number that may have a thousands separator, and refuse one that is ambiguous."""
    if match := _THOUSANDS.fullmatch(digits):
        separator, fraction = match.groups()
        if fraction or separator not in ".,":
            digits = digits.replace(separator, "")
        elif separator != decimal_mark:
            raise ValueError("may hold a thousands separator. Write it without one, as in 1250 or 1.25")
    return number(digits)


def _angle_deg(cell: str, column: Column, row: Row) -> float:
    return column.value(row, _LETTERED.sub(lambda parts: f"°{parts[1]}'{parts[2] or ''}", cell), _sexagesimal)


def _sexagesimal(digits: str) -> float:
    """Parse decimal degrees, or degrees with minutes and seconds."""
    plain = digits.translate(_PLAIN)
    if re.match(r"[+-]?0\d{3}", plain):
        raise ValueError("may be degrees and minutes run together. Set them apart, as in 00 30 15")
    if not (match := _SEXAGESIMAL.fullmatch(plain)):
        return number(plain)
    minutes, seconds = float(match[3] or match[5]), float(match[4] or 0)
    if max(minutes, seconds) >= 60:
        raise ValueError("has 60 or more minutes or seconds. Give decimal degrees, such as 48.25")
    value_deg = int(match[2]) + minutes / 60 + seconds / 3600
    return -value_deg if match[1] == "-" else value_deg
