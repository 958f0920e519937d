"""Read the points of a KML or GeoJSON map. Both give longitude before latitude."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from twin.core.errors import InputError
from twin.readers.containers.tables import Row, Table, table_of, trimmed
from twin.readers.stations.nested import cells_of, shared_cells
from twin.readers.text import excerpt

_POINT = ("point.longitude", "point.latitude", "point.height")


class _Feature(NamedTuple):
    cells: dict[str, str]
    points: Sequence[Any]
    folder: str = ""


def is_geojson(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and first.get("type") in ("FeatureCollection", "Feature")


def geojson_table(document: Any, label: str) -> Table:
    system = str(document.get("crs") or "") if isinstance(document, dict) else ""
    if system and not re.search("CRS84|4326|4979|4258|4269", system):  # WGS 84, or within metres of it
        raise InputError(f"{label} has the coordinate system {excerpt(system, most=100)}. Export it in WGS 84.")
    return _table(_geojson_features(document), label)


def kml_table(root: Element, label: str) -> Table:
    if root.find(".//Placemark") is None and root.find(".//NetworkLink") is not None:
        raise InputError(f"{label} only links to a map on the web. Export the map with its data in it.")
    return _table(_placemarks(root, ""), label)


def _table(features: Iterable[_Feature], label: str) -> Table:
    others = 0

    def rows() -> Iterator[Row]:
        nonlocal others
        for number, feature in enumerate(features, start=1):
            others += not feature.points
            place = f"{label}, entry {number}"
            for point in feature.points:
                if not (isinstance(point, list) and len(point) >= 2):
                    raise InputError(f"{place}: the point is {excerpt(str(point))}. Give longitude, latitude.")
                position = dict(zip(_POINT, (trimmed(str(value or "")) for value in point), strict=False))
                yield Row(place, feature.cells | position, feature.folder)

    table = table_of(rows(), label)
    if not table.rows:
        raise InputError(f"{label} is a map without points. Mark each site with one.")
    if others:
        table.warnings.append(f"{others:,} entries are left out, as they are not points")
    return table


def _geojson_features(value: Any) -> Iterator[_Feature]:
    if isinstance(value, list):
        for member in value:
            yield from _geojson_features(member)
    elif isinstance(value, dict) and "features" in value:
        shared = shared_cells(value)
        for feature in _geojson_features(value["features"]):
            yield feature._replace(cells=shared | feature.cells)
    elif isinstance(value, dict):
        about = {key: value[key] for key in ("id", "properties") if value.get(key)}
        yield _Feature(cells_of(about), _geojson_points(value.get("geometry")))


def _geojson_points(geometry: Any) -> list[Any]:
    match geometry:
        case {"type": "Point"}:
            return [geometry.get("coordinates")]
        case {"type": "MultiPoint", "coordinates": list(points)}:
            return points
        case {"geometries": list(members)}:
            return [point for member in members for point in _geojson_points(member)]
    return []


def _placemarks(parent: Element, folder: str) -> Iterator[_Feature]:
    for element in parent:
        if element.tag == "Placemark":
            cells = {data.get("name", ""): data.findtext("value", "") for data in element.iter("Data")}
            cells |= {data.get("name", ""): data.text or "" for data in element.iter("SimpleData")}
            cells |= {tag: text for tag in ("name", "description") if (text := element.findtext(tag))}
            points = list(map(_kml_point, element.iter("Point")))
            yield _Feature({heading: trimmed(cell) for heading, cell in cells.items()}, points, folder)
        else:
            name = trimmed(element.findtext("name", "")) if element.tag == "Folder" else ""
            yield from _placemarks(element, name or folder)


def _kml_point(point: Element) -> list[str] | str:
    text = point.findtext("coordinates", "")
    values = text.split(",", 3)
    if not 2 <= len(values) <= 3:
        return text.strip()
    return values[:2] if point.findtext("altitudeMode", "").startswith("relative") else values
