"""This module writes a scenario as TOML with its keys explained, for `twin init`."""

from typing import Any, get_origin

import tomlkit
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from tomlkit.items import Item, Table

from twin.scenario.schema import Scenario
from twin.scenario.schema.effects import keys_without_effect
from twin.scenario.validation import section_in


def commented_toml(scenario: Scenario) -> str:
    """Write a scenario with each key's meaning above it. An unset key is shown by an example, in a comment."""
    document = tomlkit.document()
    document.add(
        tomlkit.comment("A feederlink-twin scenario. Check it with `twin check FILE`, run it with `twin run FILE`.")
    )
    document.add(
        tomlkit.comment("Keys that would have no effect here are left out. The manual's reference has them all.")
    )
    document.add(tomlkit.nl())
    _add_section(document, scenario, scenario)
    return document.as_string()


def inline_item(value: Any, *, multiline: bool = False) -> Item:
    """Convert a value to a TOML item that fits after `key =`. tomlkit would give a dict a [table] of its own."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: inline_item(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(inline_item(item) for item in value)
        return array.multiline(multiline)
    scalar: Item = tomlkit.item(value)
    return scalar


def _add_section(table: tomlkit.TOMLDocument | Table, section: BaseModel, scenario: Scenario) -> None:
    """Add a section's keys that have an effect, and then its subsections, as TOML requires."""
    idle = keys_without_effect(section, scenario)
    fields = {name: field for name, field in type(section).model_fields.items() if name not in idle}
    subsections = {name: field for name, field in fields.items() if _is_table(field)}
    for name, field in fields.items():
        if name in subsections:
            continue
        value = getattr(section, name)
        table.add(tomlkit.comment(f"{field.description}."))
        if value is None or (value in ([], {}) and value == field.default):
            assert field.examples, f"the schema gives no example for {name}"
            table.add(tomlkit.comment(f"{name} = {inline_item(field.examples[0]).as_string()}"))
        else:
            table.add(name, inline_item(_as_given(value, scenario), multiline=section_in(field.annotation) is not None))
    for name, field in subsections.items():
        if getattr(section, name) is None:
            _add_absent_table(table, name, field, scenario)
        else:
            table.add(name, _table_of(getattr(section, name), scenario))


def _is_table(field: FieldInfo) -> bool:
    return section_in(field.annotation) is not None and get_origin(field.annotation) is not list


def _table_of(section: BaseModel, scenario: Scenario) -> Table:
    table = tomlkit.table(is_super_table=False)
    _add_section(table, section, scenario)
    return table


def _add_absent_table(table: tomlkit.TOMLDocument | Table, name: str, field: FieldInfo, scenario: Scenario) -> None:
    """Show a table that is off by its example, as comments that turn it on when their first marks are removed."""
    section = section_in(field.annotation)
    assert section
    assert field.examples, f"the schema gives no example for {name}"
    text = tomlkit.dumps({name: _table_of(section.model_validate(field.examples[0]), scenario)})
    table.add(tomlkit.nl())
    table.add(tomlkit.comment(f"{field.description}. To have this table, remove the first # of each of its lines."))
    for line in text.strip().splitlines():
        table.add(tomlkit.comment(line) if line else tomlkit.nl())


def _as_given(value: Any, scenario: Scenario) -> Any:
    """Keep, of each entry in a list such as [[neighbours]], the keys that were given and have an effect."""
    if isinstance(value, BaseModel):
        kept = value.model_fields_set - keys_without_effect(value, scenario)
        return {name: _as_given(item, scenario) for name, item in value if name in kept and item is not None}
    return [_as_given(item, scenario) for item in value] if isinstance(value, list) else value
