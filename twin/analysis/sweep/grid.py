"""The grid of values that --vary asks for."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from twin.core.errors import InputError
from twin.readers.text import excerpt
from twin.scenario.overrides import parse_setting

MAX_POINTS = 10_000


@dataclass(frozen=True)
class Value:
    text: str  # as typed
    parsed: object


Combination = dict[str, Value]


@dataclass(frozen=True, kw_only=True)
class Grid:
    varied: dict[str, list[Value]]  # without the seed, which repeats a combination and is not part of it
    seeds: list[object] | int  # those named, or how many to count from the scenario's
    windows: int

    def combinations(self) -> list[Combination]:
        return [dict(zip(self.varied, values, strict=True)) for values in itertools.product(*self.varied.values())]

    def cells(self, combination: Combination) -> dict[str, object]:
        """Return a combination's table cells. A key's cells are numbers if all its values are, and otherwise text."""
        return {key: value.parsed if self.is_numeric(key) else _as_text(value) for key, value in combination.items()}

    def is_numeric(self, key: str) -> bool:
        return all(type(value.parsed) in (int, float) for value in self.varied[key])


def label_of(combination: Combination) -> str:
    return ", ".join(f"{key}={value.text}" for key, value in combination.items()) or "the scenario"


def read_grid(options: Sequence[str], seeds: int | None, windows: int, fixed: Collection[str]) -> Grid:
    """Read the options of a sweep as a grid. `fixed` holds the keys that --set and its shorthands gave."""
    varied: dict[str, list[Value]] = {}
    for key, values in map(parse_vary, options):
        if key in varied or key in fixed:
            raise InputError(f"--vary {key}: the key is given twice. Put all its values in one --vary")
        varied[key] = values
    if seeds and "seed" in varied:
        raise InputError("--seeds and --vary seed both choose the seeds. Give one of them")
    points = math.prod(map(len, varied.values())) * (seeds or 1) * windows
    if points > MAX_POINTS:
        raise InputError(
            f"the sweep has {points:,} points, and the most is {MAX_POINTS:,}. Use fewer values, seeds or windows"
        )
    named = [value.parsed for value in varied.pop("seed", [])]
    return Grid(varied=varied, seeds=named or seeds or 1, windows=windows)


def parse_vary(option: str) -> tuple[str, list[Value]]:
    """Read one --vary as a key and its values. A comma inside brackets, braces or quotes does not end a value.

    >>> [value.parsed for value in parse_vary('key=1, gg, [2, 3], {a = 1, b = "],"}')[1]]
    [1, 'gg', [2, 3], {'a': 1, 'b': '],'}]
    """
    key, equals, listed = (part.strip() for part in option.partition("="))
    if not (key and equals):
        raise InputError(f"--vary {option}: write it as key=v1,v2, such as gateways.antennas=4,8")
    values: list[Value] = []
    begun = ""
    for piece in listed.split(","):
        if not (text := (begun + piece).strip()):
            raise InputError(f"--vary {key}: a value is empty. Write one on each side of every comma")
        parsed = parse_setting(f"{key}={text}")[1]
        if text[0] in "[{\"'" and parsed == text:
            begun += f"{piece},"
            continue
        if any(parsed == value.parsed for value in values):
            raise InputError(f"--vary {key}: {excerpt(text)} is there twice. Remove one")
        values.append(Value(text, parsed))
        begun = ""
    if begun:
        raise InputError(
            f"--vary {key}: {excerpt(begun[:-1])} is not a TOML value. Close its brackets, and put its text in "
            """quotes, as in --vary 'key=["a", "b"],["c"]'"""
        )
    return key, values


def _as_text(value: Value) -> str:
    return value.parsed if isinstance(value.parsed, str) else value.text
