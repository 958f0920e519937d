"""This module writes the manual's table of scenario keys. Print it with: python -m twin.scenario.reference"""

from collections.abc import Iterator

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from twin.scenario.schema import Scenario
from twin.scenario.schema.gateways import Adjustment
from twin.scenario.schema.neighbours import Neighbour
from twin.scenario.template import inline_item
from twin.scenario.validation import section_in


def reference_table() -> str:
    """Write a Markdown table with the default and the meaning of every scenario key."""
    return "\n".join(["| Key | Default | Meaning |", "| --- | --- | --- |", *_rows(Scenario, "")])


def _rows(section: type[BaseModel], table: str) -> Iterator[str]:
    for name, field in section.model_fields.items():
        if field.description:
            yield f"| `{table}{name}` | {_default_cell(field)} | {field.description} |"
        if (inner := section_in(field.annotation)) and section is not Neighbour and inner is not Adjustment:
            yield from _rows(inner, f"{table}{name}{'[]' if field.default == [] else ''}.")


def _default_cell(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, [], {}) or isinstance(field.default, BaseModel):
        return ""
    return f"`{inline_item(field.default).as_string()}`"


if __name__ == "__main__":
    print(reference_table())
