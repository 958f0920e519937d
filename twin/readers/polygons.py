"""Read the polygons in a GeoJSON file (RFC 7946)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from twin.core.arrays import Floats
from twin.core.errors import InputError
from twin.core.limits import MAX_ELEMENT_VALUES
from twin.readers.containers.archives import unpack
from twin.readers.containers.trees import is_json, parse_json
from twin.readers.text import decode


def read_polygons(data: bytes, label: str) -> list[list[Floats]]:
    """Return each polygon's outline and holes, as rows of longitude and latitude. Other geometries are passed over."""
    text = decode(unpack(data, label), label)
    if not is_json(text):
        raise InputError(f"{label} is not GeoJSON. Export the region as that, or give [south, west, north, east].")
    try:
        document = parse_json(text, label, MAX_ELEMENT_VALUES)
        polygons = [
            [np.array([point[:2] for point in ring], np.float64) for ring in rings]
            for rings in _polygons(document)
            if rings
        ]
    except InputError:
        raise
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{label}: a polygon is not lists of [longitude, latitude]. Export it again.") from None
    if not polygons:
        raise InputError(f"{label} holds no Polygon or MultiPolygon. Give an area, not points or lines.")
    for ring in (ring for rings in polygons for ring in rings):
        if ring.shape[1:] != (2,) or len(ring) < 3:
            raise InputError(f"{label}: a polygon has fewer than three points of two numbers. Export it again.")
        if not np.isfinite(ring).all():
            raise InputError(f"{label}: a polygon has a coordinate that is null, NaN or infinite. Export it again.")
        if not (np.abs(ring) <= (360, 90.001)).all():
            raise InputError(f"{label} is not in degrees, with longitude first. Reproject it to WGS 84 (EPSG:4326).")
        if ((steps := np.abs(np.diff(ring[:, 0]))) > 180).any() and steps.max() < 360:
            raise InputError(
                f"{label}: a polygon's edge spans over 180°. "
                "If it crosses the antimeridian, cut it there; if not, add a point."
            )
    return polygons


def _polygons(node: Any) -> Iterator[Any]:
    if isinstance(node, list):
        for item in node:
            yield from _polygons(item)
    elif isinstance(node, dict) and node.get("type") in ("Polygon", "MultiPolygon"):
        yield from [node["coordinates"]] if node["type"] == "Polygon" else node["coordinates"]
    elif isinstance(node, dict):
        yield from _polygons([node.get(key) for key in ("features", "geometry", "geometries")])
