"""Read an ESRI ASCII grid of latitude and longitude, such as a map of population."""

import math
import re

import numpy as np

from twin.core.arrays import Floats
from twin.core.errors import InputError, check_limit
from twin.core.limits import MAX_GRID_CELLS
from twin.readers.containers.tables import number
from twin.readers.text import excerpt, numbered_lines

_KEYS = ("ncols", "nrows", "xllcorner", "xllcenter", "yllcorner", "yllcenter", "cellsize", "dx", "dy", "nodata_value")
_HEADER_LINE = re.compile(rf"(?i)\s*({'|'.join(_KEYS)})\s+(\S+)\s*")
_DEFAULT_NO_DATA = -9999
_ROUNDING_DEG = 1e-3


def is_grid(data: bytes) -> bool:
    """Tell whether a file begins as a grid does, in any encoding."""
    return bool(re.match(rb"(?i)\W{0,100}n(cols|rows)\s", data[:500].replace(b"\0", b"")))


def read_grid(text: str, label: str) -> tuple[Floats, Floats, Floats]:
    r"""Return the latitude, the longitude and the value of the middle of each cell that holds more than 0.

    >>> [each.tolist() for each in read_grid("ncols 2\nnrows 1\nxllcorner 10\nyllcorner 50\ncellsize 1\n0 7", "a.asc")]
    [[50.5], [11.5], [7.0]]
    """
    header: dict[str, float] = {}
    lines: list[Floats] = []
    for line_number, line in numbered_lines(text):
        place = f"{label}, line {line_number}"
        if not lines and (found := _HEADER_LINE.fullmatch(line)):
            header[found[1].lower()] = _numbers(found[2], place)[0]
            check_limit(
                int(np.nan_to_num(header.get("ncols", 0) * header.get("nrows", 0))),
                MAX_GRID_CELLS,
                label,
                "cells",
                "Use a coarser grid.",
            )
        elif line.strip():
            lines.append(_cell_values(line, header.get("nodata_value", _DEFAULT_NO_DATA), place))
    lat_deg, lon_deg = _middles_deg(header, "y", "nrows", label)[::-1], _middles_deg(header, "x", "ncols", label)
    if np.abs(lat_deg).max() > 90 + _ROUNDING_DEG or np.abs(lon_deg).max() > 360 or np.ptp(lon_deg) > 360:
        raise InputError(f"{label} is not in degrees of latitude and longitude. Reproject it to WGS 84 (EPSG:4326).")
    values = np.concatenate([np.empty(0), *lines])
    if len(values) != len(lat_deg) * len(lon_deg):
        raise InputError(
            f"{label} has {len(values):,} values, but its header promises {len(lat_deg):,} rows of {len(lon_deg):,}. "
            "It may be cut short. Get it again, or mend the header."
        )
    row, column = np.divmod(np.flatnonzero(values), len(lon_deg))
    return np.clip(lat_deg[row], -90, 90), (lon_deg[column] + 180) % 360 - 180, values[values > 0]


def _middles_deg(header: dict[str, float], axis: str, count_key: str, label: str) -> Floats:
    count, size_deg = header.get(count_key, 0), header.get(f"d{axis}", header.get("cellsize", 0))
    if not (1 <= count <= MAX_GRID_CELLS and float(count).is_integer() and size_deg > 0):
        raise InputError(
            f"{label}: the header needs a whole {count_key} and a cellsize, both above 0. Add or mend them."
        )
    first_deg = header.get(f"{axis}llcenter", header.get(f"{axis}llcorner", math.nan) + size_deg / 2)
    if not math.isfinite(first_deg + size_deg):
        raise InputError(f"{label}: the header has no {axis}llcorner. Add it.")
    return first_deg + size_deg * np.arange(int(count))


def _cell_values(line: str, no_data: float, place: str) -> Floats:
    values = _numbers(line, place)
    values[np.isnan(values) | np.isclose(values, no_data, rtol=1e-6, atol=0)] = 0  # The mark may be a rounded float32.
    if len(wrong := values[(values < 0) | np.isinf(values)]):
        raise InputError(f"{place}: a cell holds {wrong[0]:g}. Give 0 or more, or name that value as NODATA_value.")
    return values


def _numbers(line: str, place: str) -> Floats:
    words = line.split()
    try:
        return np.array(words, dtype=np.float64)
    except ValueError:
        values = np.empty(len(words))
    for k, word in enumerate(words):  # This slower way takes decimal commas, and finds the word at fault.
        try:
            values[k] = number(word)
        except ValueError as error:
            raise InputError(f"{place}: {excerpt(word)} {error}. Set the values apart by spaces.") from None
    return values
