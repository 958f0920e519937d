"""What decides a point's result, as named facts, so that a refusal can say which one differs."""

import functools
import hashlib
import importlib.util
import sys
from collections.abc import Iterable, Iterator, Mapping
from importlib.metadata import PackageNotFoundError, entry_points, version
from pathlib import Path
from typing import Any

from twin.readers.text import excerpt
from twin.storage.contents.summary import made_with

Facts = dict[str, str]

_ABSENT = "absent"
_MOST_NAMED = 4


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def input_facts(document: Mapping[str, Any], files: Mapping[str, bytes]) -> Facts:
    """Describe a scenario and its files. The seed is left out, since each point's row states its own."""
    keys = {key: value for key, value in _flat(document, "") if key != "seed"}
    return keys | {f"the content of {Path(path).name}": digest_of(content) for path, content in files.items()}


def code_facts(methods: Iterable[str]) -> Facts:
    """Describe the code that this process would run with these allocators and policies."""
    facts = dict(_package_facts())
    for method in methods:
        if module := _module_of(method):
            try:
                facts[f"the module {module}"] = _module_digest(module)
            except (ImportError, OSError, ValueError):
                facts[f"the module {module}"] = _ABSENT
        elif method == "exact":
            facts["ortools"] = _version("ortools")
    return facts


def differences(one: Facts, there: str, other: Facts, here: str) -> str:
    """Say in words how two sets of facts differ. The result is empty if they do not.

    >>> differences({"numba": "0.61"}, "on the worker", {"numba": "0.62"}, "here")
    "numba is '0.61' on the worker and '0.62' here"
    """
    found = [
        f"{name} is {_shown(one.get(name))} {there} and {_shown(other.get(name))} {here}"
        for name in one | other
        if one.get(name) != other.get(name)
    ]
    more = [f"and {len(found) - _MOST_NAMED:,} more"] if len(found) > _MOST_NAMED else []
    return "; ".join(found[:_MOST_NAMED] + more)


@functools.cache  # a worker goes on running the code that it loaded, whatever then happens to the files
def _package_facts() -> Facts:
    package = Path(__file__).parents[2]
    sources = sorted(path for pattern in ("*.py", "*.csv") for path in package.rglob(pattern))
    return {
        **made_with()["versions"],
        "python": "{}.{}".format(*sys.version_info),
        **{name: _version(name) for name in ("scipy", "networkx")},
        **{f"twin/{path.relative_to(package).as_posix()}": digest_of(path.read_bytes()) for path in sources},
    }


@functools.cache
def _module_of(method: str) -> str | None:
    """Return the module of a user's allocator or policy, or None for a built-in one."""
    if ":" in method:
        return method.partition(":")[0]
    groups = ("twin.allocators", "twin.policies")
    return next((entry.module for group in groups for entry in entry_points(group=group, name=method)), None)


@functools.cache
def _module_digest(module: str) -> str:
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)  # Loading the module does the same.
    importlib.invalidate_caches()
    spec = importlib.util.find_spec(module)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(module)
    return digest_of(Path(spec.origin).read_bytes())


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return _ABSENT


def _shown(fact: str | None) -> str:
    return _ABSENT if fact in (None, _ABSENT) else excerpt(str(fact), 60)


def _flat(document: Mapping[str, Any], table: str) -> Iterator[tuple[str, str]]:
    for name, value in document.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{table}{name}.")
        else:
            yield f"{table}{name}", str(value)
