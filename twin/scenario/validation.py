"""Checking a document against the schema, with messages in the user's terms."""

from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from twin.core.errors import InputError, suggest
from twin.scenario.origin import Key, Origin
from twin.scenario.schema import Scenario

S = TypeVar("S", bound=BaseModel)

_MOST_SHOWN = 5
_DEMANDS = {
    "greater_than": "must be more than {gt:,.12g}",
    "greater_than_equal": "must be at least {ge:,.12g}",
    "less_than": "must be less than {lt:,.12g}",
    "less_than_equal": "must be at most {le:,.12g}",
    "finite_number": "must be a finite number",
    "int_type": "must be a whole number, without quotes or a unit",
    "float_type": "must be a number, with a decimal point and without quotes or a unit",
    "bool_type": "must be true or false",
    "string_type": """must be text in quotes (in a shell, --set 'key="text"')""",
    "string_too_short": "must be some text",
    "string_too_long": "must have at most {max_length} characters",
    "too_short": "must have at least one entry",
    "too_long": "must have at most {max_length:,} entries",
    "list_type": "must be a list in [ ]",
    "model_type": "must be a table of keys",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
}


def validate(document: dict[str, Any], origin: Origin) -> Scenario:
    scenario = validate_section(Scenario, document, origin)
    scenario._origin = origin
    return scenario


def validate_section(section: type[S], document: object, origin: Origin) -> S:
    try:
        return section.model_validate(document)
    except ValidationError as invalid:
        # A mistyped key also leaves the right one missing, and the cause should come first.
        errors = sorted(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        lines = [f"{origin.place(error['loc'])}: {_explain(error, section)}" for error in errors[:_MOST_SHOWN]]
        if len(errors) > _MOST_SHOWN:
            lines.append(f"... and {len(errors) - _MOST_SHOWN} more")
        raise InputError("\n".join(lines)) from None


def section_in(annotation: object) -> type[BaseModel] | None:
    """Return the section that a key holds, alone or in a list."""
    for option in (annotation, *get_args(annotation)):
        if isinstance(option, type) and issubclass(option, BaseModel):
            return option
    return None


def _explain(error: ErrorDetails, section: type[BaseModel]) -> str:
    if error["type"] == "extra_forbidden":
        return f"no such key. {_nearest_key(error['loc'], section)}"
    if error["type"] == "missing":
        return "is missing, and has no default. Add it"
    demand = _DEMANDS[error["type"]].format(**error.get("ctx", {})) if error["type"] in _DEMANDS else error["msg"]
    given = repr(error["input"]) if isinstance(error["input"], str) else str(error["input"])
    return f"{demand}, not {given if len(given) <= 60 else given[:57] + '...'}"


def _nearest_key(wrong: Key, section: type[BaseModel]) -> str:
    *table, name = (part for part in wrong if isinstance(part, str))
    known = list(all_keys(section))
    elsewhere = [
        ".".join(key)
        for key in known
        if key[-1] == name and key[0] not in ("script", "expect", "neighbours", "protected")
    ]
    if elsewhere and name != "name" and not any(isinstance(part, int) for part in wrong):
        return f"Did you mean {' or '.join(map(repr, elsewhere))}?"
    return suggest(name, [key[-1] for key in known if list(key[:-1]) == table])


def all_keys(section: type[BaseModel] = Scenario, table: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, field in section.model_fields.items():
        yield (*table, name)
        if inner := section_in(field.annotation):
            yield from all_keys(inner, (*table, name))
