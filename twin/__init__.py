"""A digital twin of a mega-constellation's feeder links.

The names in `__all__`, with `twin.testing`, are the public API.
They load on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from twin.api import load, open_run, resume, run
    from twin.core.errors import InputError
    from twin.planning.problem import Plan, Problem
    from twin.planning.selection.view import View
    from twin.scenario.schema import Scenario
    from twin.stepping import Simulation
    from twin.storage.run import Run

__all__ = [
    "InputError",
    "Plan",
    "Problem",
    "Run",
    "Scenario",
    "Simulation",
    "View",
    "load",
    "open_run",
    "resume",
    "run",
]

_HOMES = {
    "Plan": "twin.planning.problem",
    "Problem": "twin.planning.problem",
    "View": "twin.planning.selection.view",
    "InputError": "twin.core.errors",
    "Run": "twin.storage.run",
    "Simulation": "twin.stepping",
    "Scenario": "twin.scenario.schema",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'twin' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "twin.api")), name)


def __dir__() -> list[str]:
    return __all__
