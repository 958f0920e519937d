"""This module loads users' allocators and selection policies: a function, `module:function`, or an entry point."""

import copy
import functools
import importlib
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from twin.core.errors import InputError, suggest

_REGISTERED: dict[str, Callable[..., Any]] = {}


def name_for(function: Callable[..., Any]) -> str:
    """Register a function given from Python under a unique name, because a scenario can hold only names."""
    plain = f"{function.__module__}:{getattr(function, '__qualname__', type(function).__name__)}"
    name, number = plain, 1
    while _REGISTERED.setdefault(name, function) is not function:
        number += 1
        name = f"{plain}#{number}"
    return name


def installed(group: str) -> list[str]:
    """List the names of the installed entry points of a group."""
    return sorted(entry_points(group=group).names)


@dataclass(frozen=True)
class Plugin:
    """A Plugin calls a user's function and checks its result.

    The function is imported at its first use, so that merely reading a run folder runs nobody's code.
    """

    name: str
    group: str  # Entry points are looked up in this group.
    folder: Path | None  # Modules are also looked for here, beside the scenario file.
    checked: Callable[[Any, Any], Any]  # Given the result and the argument, it converts or raises InputError.

    def __call__(self, argument: Any) -> Any:
        function = self.function
        try:
            # It gets a copy, because kernels trust these arrays and it may write on them.
            result = function(copy.deepcopy(argument))
        except MemoryError:
            raise  # That is the machine's failure, not the function's.
        except Exception as error:
            raise InputError(f"{self.name} failed:\n{_user_traceback(error)}") from error
        try:
            return self.checked(result, argument)
        except ValueError as error:
            raise InputError(f"{self.name} returned something that is not valid: {error}") from None

    @functools.cached_property
    def function(self) -> Callable[[Any], Any]:
        """Import the user's function, or raise InputError with the reason."""
        if self.name in _REGISTERED:
            return _REGISTERED[self.name]
        module_name, _, attribute = self.name.partition(":")
        for folder in map(str, filter(None, (self.folder, Path.cwd()))):
            if attribute and folder not in sys.path:
                sys.path.append(folder)
        importlib.invalidate_caches()
        try:
            found = (
                importlib.import_module(module_name) if attribute else entry_points(group=self.group)[self.name].load()
            )
        except Exception as error:
            if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
                hint = "Name it without .py. It must be beside the scenario, in the working directory, or installed"
                raise InputError(f"there is no module {module_name!r}. {hint}") from None
            raise InputError(f"{self.name} cannot be imported:\n{_user_traceback(error)}") from error
        for part in attribute.split(".") if attribute else ():
            if not hasattr(found, part):
                names = [name for name in dir(found) if not name.startswith("_")]
                raise InputError(f"{module_name} has no {attribute!r}. {suggest(part, names)}")
            found = getattr(found, part)
        if not callable(found):
            raise InputError(f"{self.name} is not a function")
        return found  # type: ignore[no-any-return]


def _user_traceback(error: Exception) -> str:
    """Format the last frames of an error, without those of this module and of the import system."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__)[1:] if "importlib" not in frame.filename]
    return "".join([*traceback.format_list(frames[-5:]), *traceback.format_exception_only(error)]).rstrip()
