"""This module writes a scenario as TOML with every key explained, for `twin init`."""

from typing import Any

import tomlkit
from pydantic import BaseModel
from tomlkit.items import Item, Table

from twin.scenario.schema import Scenario


def commented_toml(scenario: Scenario) -> str:
    """Write a scenario with each key's meaning above it. An unset key is shown by an example, in a comment."""
    document = tomlkit.document()
    document.add(
        tomlkit.comment("A feederlink-twin scenario. Check it with `twin check FILE`, run it with `twin run FILE`.")
    )
    document.add(tomlkit.nl())
    _add_section(document, scenario)
    return document.as_string()


def inline_item(value: Any) -> Item:
    """Convert a value to a TOML item that fits after `key =`. tomlkit would give a dict a [table] of its own."""
    if isinstance(value, BaseModel):
        value = {name: item for name, item in value if item is not None}
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: inline_item(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(inline_item(item) for item in value)
        return array.multiline(any(isinstance(item, BaseModel) for item in value))
    scalar: Item = tomlkit.item(value)
    return scalar


def _add_section(table: tomlkit.TOMLDocument | Table, section: BaseModel) -> None:
    """Add a section's keys, and then its subsections, as TOML requires."""
    subsections = {name: value for name, value in section if isinstance(value, BaseModel)}
    for name, field in type(section).model_fields.items():
        if name in subsections:
            continue
        value = getattr(section, name)
        table.add(tomlkit.comment(f"{field.description}."))
        if value is None or (value in ([], {}) and value == field.default):
            assert field.examples, f"the schema gives no example for {name}"
            table.add(tomlkit.comment(f"{name} = {inline_item(field.examples[0]).as_string()}"))
        else:
            table.add(name, inline_item(value))
    for name, subsection in subsections.items():
        subtable = tomlkit.table(is_super_table=False)
        _add_section(subtable, subsection)
        table.add(name, subtable)
