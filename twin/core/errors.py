"""The error that users see, and helpers that word its messages."""

import difflib
import importlib.util
import os
import subprocess
from collections.abc import Iterable

_MOST_LISTED = 24


class InputError(ValueError):
    """Bad input. The message names the place and the fix, and needs no traceback."""


def check_limit(count: int, most: int, place: str, things: str, fix: str = "Give a part of it.") -> None:
    """Refuse an input that holds more than `most` of some `things`."""
    if count > most:
        raise InputError(f"{place} holds more than {most:,} {things}. {fix}")


def provide_extra(module: str, extra: str) -> bool:
    """Tell whether an optional dependency can be imported. Under `./dev twin`, a missing one is installed first."""
    if importlib.util.find_spec(module) is None and (installer := os.environ.get("TWIN_INSTALLER")):
        subprocess.run([installer, "--install", extra], check=False)  # It prints why it failed.
        importlib.invalidate_caches()
    return importlib.util.find_spec(module) is not None


def require_extra(module: str, extra: str, feature: str) -> None:
    """Refuse to use a feature if the optional dependency that it needs is not installed."""
    if not provide_extra(module, extra):
        raise InputError(
            f"{feature} needs the extra {extra!r}. Install it with: pip install 'PATH_TO_THE_CLONE[{extra}]'"
        )


def listed(names: Iterable[str]) -> str:
    """Quote users' names for a message, shortening the list and each name if need be.

    >>> listed(["a", "b"])
    "'a', 'b'"
    """
    names = list(names)
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(repr(name[:60]) for name in names[:_MOST_LISTED]) + more


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the known name nearest to a wrong one, or lists the known names.

    >>> suggest("Slot", ["slots", "start"])
    "Did you mean 'slots'?"
    >>> suggest("x", ["slots", "start"])
    'Choose from: slots, start.'
    """
    by_folded = {option.casefold(): option for option in known}
    if nearest := difflib.get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    options = list(by_folded.values())
    more = f" and {len(options) - _MOST_LISTED} more" if len(options) > _MOST_LISTED else ""
    return f"Choose from: {', '.join(options[:_MOST_LISTED])}{more}."
