"""The table of scenario keys, from the schema."""

from collections.abc import Iterator

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from docs.tools.markdown import table
from twin.scenario.schema import Scenario
from twin.scenario.schema.gateways import Adjustment
from twin.scenario.schema.neighbours import Neighbour
from twin.scenario.template import inline_item
from twin.scenario.validation import section_in

_HEADINGS = ("Key", "Default", "Meaning")


def scenario_keys() -> str:
    """Write a section for each table of a scenario, with the default and the meaning of its keys."""
    sections: dict[str, list[list[str]]] = {"The whole scenario": list(_rows(Scenario, ""))}
    for name, field in Scenario.model_fields.items():
        if inner := section_in(field.annotation):
            is_list = field.default == []
            sections[f"`[[{name}]]`" if is_list else f"`[{name}]`"] = list(_all_rows(inner, f"{name}{'[]' * is_list}."))
    return "\n\n".join(f"### {name}\n\n{table(_HEADINGS, rows)}" for name, rows in sections.items())


def _rows(section: type[BaseModel], prefix: str) -> Iterator[list[str]]:
    return (_row(prefix + name, field) for name, field in section.model_fields.items() if field.description)


def _all_rows(section: type[BaseModel], prefix: str) -> Iterator[list[str]]:
    """Include the keys of inner tables, unless they repeat those of another table."""
    for name, field in section.model_fields.items():
        if field.description:
            yield _row(prefix + name, field)
        if (inner := section_in(field.annotation)) and section is not Neighbour and inner is not Adjustment:
            yield from _all_rows(inner, f"{prefix}{name}{'[]' if field.default == [] else ''}.")


def _row(key: str, field: FieldInfo) -> list[str]:
    return [f"`{key}`", _default_cell(field), field.description or ""]


def _default_cell(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, [], {}) or isinstance(field.default, BaseModel):
        return ""
    return f"`{inline_item(field.default).as_string()}`"
