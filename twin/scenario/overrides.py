"""Values given outside the scenario file, as with --set."""

import tomllib
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from twin.core.errors import InputError
from twin.planning.plugins import name_for


def parse_setting(setting: str) -> tuple[str, object]:
    """Split `key=value`. The value is read as TOML, or else as a string.

    >>> [parse_setting(text) for text in ("time.slots=6", "allocator.name = gg")]
    [('time.slots', 6), ('allocator.name', 'gg')]
    """
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not (key and equals):
        raise InputError(f"--set {setting}: write it as key=value, such as time.slots=60")
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        return key, text
    return key, value


def with_shorthands(
    overrides: Mapping[str, object], slots: int | None, allocator: object, seed: int | None
) -> dict[str, object]:
    shorthands = {"time.slots": slots, "allocator.name": allocator, "seed": seed}
    return {**overrides, **{key: value for key, value in shorthands.items() if value is not None}}


def override(document: dict[str, Any], key: str, value: object) -> None:
    *tables, name = key.split(".")
    for depth, table in enumerate(tables, start=1):
        document = document.setdefault(table, {})
        if not isinstance(document, dict):
            raise InputError(f"--set {key}: {'.'.join(tables[:depth])} has no keys of its own. Set it as a whole")
    document[name] = plain_value(value)


def plain_value(value: object) -> object:
    """Return what a Python caller passes as TOML would have given it."""
    match value:
        case PurePath():
            return str(value)
        case np.generic():
            return value.item()
        case list() | tuple():
            return [plain_value(item) for item in value]
        case dict():
            return {key: plain_value(item) for key, item in value.items()}
    return name_for(value) if callable(value) else value
