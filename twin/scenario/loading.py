"""From a file or a bundled name, and overrides, to a valid scenario."""

import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from twin.core.errors import InputError, suggest
from twin.core.limits import MAX_FILE_BYTES, MAX_NESTING, MAX_SCENARIO_BYTES
from twin.readers.containers.trees import check_nesting, too_deep
from twin.readers.text import decode
from twin.readers.user_files import read_bytes, user_path
from twin.scenario.bundled import bundled_scenarios
from twin.scenario.origin import Origin
from twin.scenario.overrides import override
from twin.scenario.paths import replace_paths
from twin.scenario.schema import Scenario
from twin.scenario.validation import validate

STORED_SCENARIO = "scenario.toml"  # in a run folder
_INLINE_KEYS = {"constellation": "shells", "gateways": "sites"}
# tomllib takes quadratic time and memory over a key with many dots.
_DEEP_KEY = re.compile(rf"""(?m)^[ \t\[]*+(?:[\w"' \t-]++\.){{{MAX_NESTING}}}""")


def holds_a_run(folder: Path) -> bool:
    return (folder / STORED_SCENARIO).is_file() and (folder / "slots").is_dir()


def encode_scenario(document: dict[str, Any]) -> bytes:
    """Write a scenario as a run folder stores it. No-break spaces are escaped, so that a copy keeps them."""
    content = tomli_w.dumps(document).replace("\N{NO-BREAK SPACE}", r"\u00A0").encode()
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"the scenario is over {MAX_FILE_BYTES:,} bytes when written out. Shorten its script")
    return content


def load_scenario(
    source: Scenario | str | os.PathLike[str], overrides: Mapping[str, object], *, stored: bool = False
) -> Scenario:
    """Read and validate a scenario. A `stored` file was written by `encode_scenario`, as is that of a run folder."""
    if isinstance(source, Scenario):
        document, origin = source.model_dump(exclude_none=True), source._origin
    else:
        document, origin = _read(_locate(source), stored)
    for key, value in overrides.items():
        override(document, key, value)
    _anchor_paths(document, Path.cwd())
    overridden = origin.overridden + tuple(tuple(key.split(".")) for key in overrides)
    return validate(document, replace(origin, overridden=overridden))


def _locate(source: str | os.PathLike[str]) -> Path:
    bundled = bundled_scenarios()
    if isinstance(source, str) and source in bundled:
        if Path(source).is_file():
            warnings.warn(f"{source!r} means the bundled scenario. For the file, write ./{source}", stacklevel=1)
        return bundled[source]
    path = user_path(source)
    if re.fullmatch(r"[\w -]{0,200}", str(source)) and not path.is_file():
        raise InputError(f"{str(source)!r} is neither a bundled scenario nor a file. {suggest(str(source), bundled)}")
    return path


def _read(path: Path, stored: bool) -> tuple[dict[str, Any], Origin]:
    label = path.name if path in bundled_scenarios().values() else str(path)
    if stored or (path.name == STORED_SCENARIO and holds_a_run(path.parent)):
        # The twin's own file is taken letter for letter, and may be larger and deeper than a typed one.
        text = read_bytes(path).decode("utf-8-sig", errors="replace")
        document = _parse(text, label)
    else:
        text = decode(read_bytes(path, MAX_SCENARIO_BYTES), label).replace("\N{NO-BREAK SPACE}", " ")
        if _DEEP_KEY.search(text):
            raise too_deep(label)
        check_nesting(document := _parse(text, label), label)
    document.setdefault("name", path.stem)
    for table, inline in _INLINE_KEYS.items():
        if isinstance(document.get(table), dict) and inline in document[table]:
            document[table].setdefault("source", [])
    _anchor_paths(document, path.absolute().parent)
    return document, Origin(label, text, folder=path.absolute().parent)


def _parse(text: str, label: str) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep(label) from None
    except ValueError as error:
        at = re.search(r" \(at line (\d+), column \d+\)", str(error))
        line = text.split("\n")[int(at[1]) - 1].strip()[:100] if at else ""
        raise InputError(
            f"{label}{f', line {at[1]}' if at else ''}: not valid TOML: {str(error)[: at.start() if at else None]}"
            f"{f': {line}' if line else ''}\n"
            'Write key = value, each key once, text in straight "quotes", numbers with a decimal point, '
            "and paths with / or in 'single quotes'"
        ) from None
    if not document:
        raise InputError(f"{label}: has no keys. `twin init FILE` writes a scenario to start from")
    return document


def _anchor_paths(document: dict[str, Any], folder: Path) -> None:
    replace_paths(document, lambda path: str(folder / user_path(path)))
