"""The places in a scenario that name files."""

from collections.abc import Callable, Container
from itertools import product
from typing import Any

from twin.orbits.walker import bundled_constellations
from twin.scenario.bundled import bundled_site_lists
from twin.scenario.schema.traffic import LAND


def replace_paths(document: dict[str, Any], change: Callable[[str], object]) -> None:
    """Change every file's path in place. The document need not be valid: whatever is not a path is left alone."""
    traffic, neighbours = _table_in(document, "traffic"), document.get("neighbours")
    for key in sorted(traffic.keys() & {"source", "region"}):
        traffic[key] = _changed(traffic[key], change, [LAND] if key == "source" else ())
    for operator in (document, *(neighbours if isinstance(neighbours, list) else ())):
        for table, bundled in (("constellation", bundled_constellations()), ("gateways", bundled_site_lists())):
            section = _table_in(operator, table)
            if isinstance(sources := section.get("source"), str | list):
                entries = [sources] if isinstance(sources, str) else sources
                section["source"] = [_changed(entry, change, bundled) for entry in entries]
        for radio, antenna in product(("radio", "uplink"), ("satellite_antenna", "gateway_antenna")):
            if "table" in (section := _table_in(_table_in(operator, radio), antenna)):
                section["table"] = _changed(section["table"], change, ())


def _table_in(document: object, name: str) -> dict[str, Any]:
    table = document.get(name) if isinstance(document, dict) else None
    return table if isinstance(table, dict) else {}


def _changed(entry: object, change: Callable[[str], object], bundled: Container[str]) -> object:
    return change(entry.strip()) if isinstance(entry, str) and entry.strip() and entry.strip() not in bundled else entry
